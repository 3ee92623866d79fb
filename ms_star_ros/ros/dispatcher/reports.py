"""The dispatcher's progress, as a Progress message and as diagnostics."""

from collections.abc import Iterable

from builtin_interfaces.msg import Time
from std_msgs.msg import Header

from ms_star_ros.fleet.messages import FleetProgress
from ms_star_ros.msg import Mission, Progress
from ms_star_ros.ros.conversions import fleet_messages, goal_progress_message
from ms_star_ros.ros.diagnostics import OK, TROUBLE_KEY, WARN, Health

# Progress goes out several times a second, so a longer checkpoint is only on mission_checkpoint.
_LONGEST_CHECKPOINT = 20_000


class ProgressMessages:
    """Makes the messages, and knows since when each robot has had its state and cause."""

    def __init__(self) -> None:
        self._since: dict[tuple[str, int, str], Time] = {}

    def make(self, progress: FleetProgress, mission: Mission, header: Header) -> Progress:
        robots = {(at.name, at.state, at.cause): at for at in fleet_messages(progress.robots)}
        self._since = {key: self._since.get(key, header.stamp) for key in robots}
        for key, robot in robots.items():
            robot.since = self._since[key]
        return Progress(
            header=header,
            state=int(progress.state),
            message=progress.message,
            robots=list(robots.values()),
            plan_id=progress.plan_id,
            mission=mission,
            visited_goals=progress.visited,
            checkpoint=progress.checkpoint * (len(progress.checkpoint) <= _LONGEST_CHECKPOINT),
            goals=[goal_progress_message(goal) for goal in progress.goals],
        )


def health(progress: FleetProgress, troubles: Iterable[str], *, needs_attention: bool) -> Health:
    complaints = [text for text in troubles if text]
    values = {TROUBLE_KEY: "; ".join(complaints)} if complaints else {}
    for name, robot in progress.robots.items():
        awaited = robot.waiting_for and f" for {robot.waiting_for}"
        values[name] = robot.state.name.lower() + awaited
        if robot.is_amiss:
            complaints.append(f"{name}: {robot.message}")
    level = WARN if complaints or needs_attention else OK
    return Health(level, "; ".join([progress.message, *complaints]), values)
