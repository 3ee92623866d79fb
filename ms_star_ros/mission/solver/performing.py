"""Does one task with a Planner."""

from collections.abc import Callable
from dataclasses import asdict

from ms_star_ros.mission.solver.blockage import Blockage
from ms_star_ros.mission.solver.extension import allowed_robots, extend
from ms_star_ros.mission.solver.tasks import Extend, Extended, HemmedIn, Reach, Solve, Task
from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.model.errors import InfeasibleError, ProblemError
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.planning.planner import Planner
from ms_star_ros.planning.reporting import failure


def perform(
    task: Task, planner: Planner, on_plan: Callable[[Plan], None], cancelled: Callable[[], bool]
) -> Plan | Extended | HemmedIn | bool:
    if isinstance(task, Blockage):
        return task.exists()
    if isinstance(task, Reach):
        return _can_reach(task, planner, cancelled)
    clock = Deadline()
    try:
        if isinstance(task, Extend):
            return extend(task, planner, cancelled)
        return _solve(task, planner, on_plan, cancelled)
    except InfeasibleError as error:
        return HemmedIn(failure(task.problem, error, clock))
    except StoppedError as error:
        return failure(task.problem, error, clock)
    except ProblemError as error:
        return Plan(Status.INVALID, str(error), fault=error.fault)


def _solve(
    task: Solve, planner: Planner, on_plan: Callable[[Plan], None], cancelled: Callable[[], bool]
) -> Plan:
    plan = planner.solve(task.problem, on_plan=on_plan, cancelled=cancelled, **asdict(task.options))
    if plan.fault and plan.fault.role == "robot":
        # This raises only if the robot cannot be placed on the graph at all.
        planner.layout(task.problem, task.options, Deadline(cancelled=cancelled))
    return plan


def _can_reach(task: Reach, planner: Planner, cancelled: Callable[[], bool]) -> bool:
    try:
        layout = planner.layout(task.problem, task.options, Deadline(cancelled=cancelled))
    except (InfeasibleError, StoppedError):
        return False
    return bool(allowed_robots(task.problem, layout).any())
