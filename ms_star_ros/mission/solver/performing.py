"""Does one task with a Planner."""

from collections.abc import Callable
from dataclasses import asdict

from ms_star_ros.fleet.causes import Cause, Code
from ms_star_ros.mission.solver.extension import extend
from ms_star_ros.mission.solver.reach import allowed_robots, explain
from ms_star_ros.mission.solver.tasks import Blocked, Extend, Outcome, Solve, Survey, Surveyed, Task
from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.model.problem import Problem
from ms_star_ros.planning.floor_layout import TrappedError
from ms_star_ros.planning.planner import Planner
from ms_star_ros.planning.reporting import failure

# Seconds beyond its time limit that a search may spend on the causes of a failure.
_OVERTIME = 1.0


def perform(
    task: Task, planner: Planner, on_plan: Callable[[Plan], None], cancelled: Callable[[], bool]
) -> Outcome | Surveyed:
    if isinstance(task, Survey):
        is_met = (_is_met(wish, task, planner) for wish in task.wishes)
        return Surveyed(task.blockage.exists(), any(is_met))
    clock = Deadline()
    try:
        if isinstance(task, Extend):
            return extend(task, planner, cancelled)
        return _solve(task, planner, on_plan, cancelled)
    except TrappedError as error:
        cause = Cause(
            Code.KEEP_OUT if error.refusal.blames_keepout else Code.TRAPPED, error.refusal.words
        )
        trapped = task.problem.robots[error.robot].name, cause
        return Outcome(failure(task.problem, error, clock), trapped=trapped)
    except StoppedError as error:
        return Outcome(failure(task.problem, error, clock))
    except ProblemError as error:
        return Outcome(Plan(Status.INVALID, str(error), fault=error.fault))


def _solve(
    task: Solve, planner: Planner, on_plan: Callable[[Plan], None], cancelled: Callable[[], bool]
) -> Outcome:
    problem = task.problem
    plan = planner.solve(problem, on_plan=on_plan, cancelled=cancelled, **asdict(task.options))
    at_fault = [plan.fault.index] if plan.fault and plan.fault.role == "goal" else []
    blocked: dict[int, Blocked | None] = dict.fromkeys([*plan.skipped_goals, *at_fault])
    if not (plan.fault or blocked.keys() - task.explained):
        return Outcome(plan, blocked)
    try:
        layout = planner.layout(problem, task.options, Deadline(_OVERTIME, cancelled))
    except StoppedError:
        return Outcome(plan, blocked)
    except TrappedError:
        if not plan.found:
            raise
        return Outcome(plan, blocked)  # it was found on another lattice
    is_reached = [column.any() for column in allowed_robots(problem, layout).T]
    blocked |= explain(layout, [goal for goal in blocked if not is_reached[goal]], task.explained)
    blocked |= {
        goal: Blocked(Code.NO_PASSING, plan.message) for goal in at_fault if is_reached[goal]
    }
    return Outcome(plan, blocked)


def _is_met(wish: Problem, task: Survey, planner: Planner) -> bool:
    try:
        layout = planner.layout(wish, task.options, Deadline())
    except TrappedError:
        return False
    return not wish.goals or bool(allowed_robots(wish, layout).any())
