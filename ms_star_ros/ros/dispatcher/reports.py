"""The dispatcher's progress, as a Progress message and as diagnostics."""

from collections.abc import Iterable

from ms_star_ros.fleet.messages import FleetProgress
from ms_star_ros.msg import Mission, Progress
from ms_star_ros.ros.conversions import fleet_messages, goal_progress_message
from ms_star_ros.ros.diagnostics import OK, WARN, Health


def progress_message(progress: FleetProgress, mission: Mission) -> Progress:
    return Progress(
        state=int(progress.state),
        message=progress.message,
        robots=fleet_messages(progress.robots),
        plan_id=progress.plan_id,
        mission=mission,
        visited_goals=progress.visited,
        checkpoint=progress.checkpoint,
        goals=[goal_progress_message(goal) for goal in progress.goals],
    )


def health(progress: FleetProgress, troubles: Iterable[str], *, needs_attention: bool) -> Health:
    complaints, values = [text for text in troubles if text], {}
    for name, robot in progress.robots.items():
        awaited = robot.waiting_for and f" for {robot.waiting_for}"
        values[name] = robot.state.name.lower() + awaited
        if robot.is_amiss:
            complaints.append(f"{name}: {robot.message}")
    level = WARN if complaints or needs_attention else OK
    return Health(level, "; ".join([progress.message, *complaints]), values)
