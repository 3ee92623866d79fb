"""Does one task with a Planner."""

from collections.abc import Callable, Iterable
from dataclasses import asdict

from ms_star_ros.fleet.causes import Cause, Code
from ms_star_ros.floor.refusals import Blame
from ms_star_ros.mission.solver.tasks import Blocked, Outcome, Survey, Surveyed, Task
from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.model.problem import Problem
from ms_star_ros.planning.feasibility import state_instance
from ms_star_ros.planning.floor_layout import FloorLayout, TrappedError
from ms_star_ros.planning.onward import OnwardPlanner, without_ends
from ms_star_ros.planning.planner import Planner
from ms_star_ros.planning.reporting import failure

# Seconds beyond its time limit that a plan may spend on saying why goals are unreachable.
_OVERTIME, _EXPLAINING_TIME = 1.0, 0.2
_TOO_FAR = "begins more work than a charge lasts for, with the ways from and to a charger"
_CODES = {
    Blame.KEEP_OUT: Code.KEEP_OUT,
    Blame.CLOSED_ZONE: Code.ZONE_CLOSED,
    Blame.ONE_WAY: Code.ONE_WAY,
}


def perform(
    task: Task,
    planner: Planner,
    on_plan: Callable[[Plan], None],
    cancelled: Callable[[], bool],
) -> Outcome | Surveyed:
    if isinstance(task, Survey):
        is_met = (_is_met(wish, task.options, planner) for wish in task.wishes)
        return Surveyed(task.blockage.exists(), any(is_met))
    problem, options = task.problem, task.options
    clock = Deadline(options.time_limit, cancelled)
    try:
        if task.in_force is not None:
            part = OnwardPlanner(planner, problem, options, clock).plan(task.in_force)
            blocked = _explain(problem, options, planner, part.unreachable, part.impassable)
            blocked |= dict.fromkeys(part.too_far, Blocked(Code.TOO_FAR, _TOO_FAR))
            return Outcome(part.plan, blocked, part)
        plan = planner.solve(problem, on_plan=on_plan, cancelled=cancelled, **asdict(options))
        if plan.fault and plan.fault.role == "robot":
            planner.layout(problem, options, Deadline(_OVERTIME))  # to learn if it is trapped
        at_fault = {at.index: plan.message for at in [plan.fault] if at and at.role == "goal"}
        return Outcome(plan, _explain(problem, options, planner, plan.skipped_goals, at_fault))
    except TrappedError as error:
        code = _CODES.get(error.refusal.blames, Code.TRAPPED)
        trapped = problem.robots[error.robot].name, Cause(code, error.refusal.words)
        return Outcome(failure(problem, error, clock), trapped=trapped)
    except StoppedError as error:
        return Outcome(failure(problem, error, clock))
    except ProblemError as error:
        # A running mission poses problems of its own, whose places have other indices.
        fault = error.fault if task.in_force is None else None
        return Outcome(Plan(Status.INVALID, str(error), fault=fault))


def _explain(
    problem: Problem,
    options: Options,
    planner: Planner,
    unreachable: Iterable[int],
    at_fault: dict[int, str],
) -> dict[int, Blocked | None]:
    """None for a goal for which there is no time. If one `at_fault` has a way, robots block it."""
    blocked: dict[int, Blocked | None] = dict.fromkeys([*unreachable, *at_fault])
    if not blocked:
        return blocked
    try:
        layout, lost = _reach(problem, options, planner, Deadline(_OVERTIME))
    except (StoppedError, TrappedError):  # the plan may be from another lattice
        return blocked
    clock = Deadline(_EXPLAINING_TIME)
    for goal in blocked:
        if goal in at_fault and goal not in lost:
            words = f"cannot be driven to: {at_fault[goal]}"
            blocked[goal] = Blocked(Code.NO_PASSING, words)
        elif goal in lost and clock.remaining() > 0:
            refusal = layout.refusal_of_goal(goal)
            code = _CODES.get(refusal.blames, Code.UNREACHABLE)
            code = code if refusal.standing_robot is None else Code.ROBOT_IN_THE_WAY
            blocked[goal] = Blocked(code, refusal.words, refusal.stop, refusal.standing_robot)
    return blocked


def _reach(
    problem: Problem, options: Options, planner: Planner, deadline: Deadline
) -> tuple[FloorLayout, tuple[int, ...]]:
    """Also the goals to which no way leads."""
    layout = planner.layout(problem := without_ends(problem, problem.goals), options, deadline)
    assert isinstance(layout, FloorLayout)
    return layout, state_instance(problem, layout, skip_unreachable=True)[2]


def _is_met(wish: Problem, options: Options, planner: Planner) -> bool:
    try:
        return len(_reach(wish, options, planner, Deadline())[1]) < max(len(wish.goals), 1)
    except TrappedError:
        return False
