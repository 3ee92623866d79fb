"""The dispatcher's status, as a Progress message and as diagnostics."""

from collections.abc import Mapping

from geometry_msgs.msg import Point

from ms_star_ros.dispatch.status import FleetStatus, RobotStatus
from ms_star_ros.msg import Plan, Progress, RobotProgress
from ms_star_ros.ros.conversions import goal_progress_message
from ms_star_ros.ros.diagnostics import OK, WARN, Health


def progress_message(status: FleetStatus, plan: Plan, troubles: Mapping[str, str]) -> Progress:
    robots = [
        RobotProgress(
            name=name,
            state=getattr(RobotProgress, robot.state.name),
            waiting_for=robot.waiting_for,
            message=_complaint(robot, troubles.get(name, "")),
            plan_time=float(robot.plan_time),
            piece=[Point(x=at.real, y=at.imag) for at in robot.piece.line.corners()]
            if robot.piece
            else [],
        )
        for name, robot in status.robots.items()
    ]
    return Progress(
        state=getattr(Progress, status.state.name),
        message=status.message,
        robots=robots,
        plan_id=plan.id,
        mission=plan.mission,
        visited_goals=status.visited_goals,
        checkpoint=plan.checkpoint,
        goals=[goal_progress_message(goal) for goal in status.goals],
    )


def health(status: FleetStatus, troubles: Mapping[str, str], awaited: str) -> Health:
    complaints = [text for text in (troubles.get(""), status.trouble, awaited) if text]
    values = {}
    for name, robot in status.robots.items():
        values[name] = robot.state.name.lower() + (
            robot.waiting_for and f" for {robot.waiting_for}"
        )
        if complaint := _complaint(robot, troubles.get(name, "")):
            complaints.append(f"{name}: {complaint}")
    level = WARN if complaints or status.needs_attention else OK
    return Health(level, "; ".join([status.message, *complaints]), values)


def _complaint(robot: RobotStatus, trouble: str) -> str:
    return ", and ".join(filter(None, (robot.message, trouble)))
