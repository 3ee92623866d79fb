"""Between the records and the solver: the task for a problem, and the causes in its outcome."""

from ms_star_ros.fleet.causes import Cause, Code
from ms_star_ros.mission.cycle.problems import MissionProblem
from ms_star_ros.mission.cycle.reasons import capacity
from ms_star_ros.mission.cycle.run import PlanResult
from ms_star_ros.mission.goals.goal import Goal
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.solver.assignment import Policy
from ms_star_ros.mission.solver.tasks import Blocked, Extend, Outcome, Solve
from ms_star_ros.mission.state.state import MissionState
from ms_star_ros.model.problem import format_position
from ms_star_ros.model.worlds import Floor

_FOUND_BY_SOLVER = Code.UNREACHABLE, Code.KEEP_OUT, Code.ROBOT_IN_THE_WAY, Code.NO_PASSING


def task_for(
    planned: MissionProblem,
    state: MissionState,
    settings: PlannerSettings,
    policy: Policy,
    last: PlanResult | None,
    now: float,
) -> Solve | Extend:
    problem = planned.with_estimates(
        settings.options.goal_tolerance + settings.visit_tolerance, now
    )
    index_of = {goal: index for index, goal in enumerate(planned.goals)}
    known = {
        at: goal.cause.code
        for goal, at in index_of.items()
        if goal.cause and _keeps_its_cause(goal)
    }
    is_same_floor = last and last.planned and _key(last.planned.floor) == _key(planned.floor)
    explained = frozenset(known if is_same_floor else ())
    if not state.mission.is_running:
        return Solve(problem, settings.options, explained)
    tours = {
        robot.name: [index_of[at] for at in state.tracker.tour(robot.name) if at in index_of]
        for robot in problem.robots
    }
    return Extend(
        problem,
        settings.options,
        explained,
        policy,
        tours,
        ages=[now - goal.opened_at for goal in planned.goals],
        former_robots=[set(goal.former_robots) for goal in planned.goals],
        known_blocked=known,
        capacity=capacity(len(problem.robots)),
    )


def causes_of(outcome: Outcome, planned: MissionProblem) -> dict[Goal, Cause]:
    """Why each goal that is blocked is so."""
    causes = dict(planned.blocked)
    owners = [name for name, points in planned.roster.obstacles().items() for _ in points]
    for index, why in outcome.blocked.items():
        goal = planned.goals[index]
        if why is None and goal.cause and _keeps_its_cause(goal):
            causes[goal] = goal.cause
            continue
        why = why or Blocked(Code.UNREACHABLE, "cannot be reached")
        number = planned.stops[index][why.stop]
        stop = f"stop {number}" if goal.place.then else "the goal"
        where = f"{stop} at {format_position(goal.place.stops[number].point)}"
        words = why.words
        if why.standing_robot is not None:
            words = f"cannot be reached past {owners[why.standing_robot]}, which is out of service"
        causes[goal] = Cause(why.code, f"{where} {words}")
    return causes


def _keeps_its_cause(goal: Goal) -> bool:
    return goal.cause is not None and goal.cause.code in _FOUND_BY_SOLVER


def _key(floor: Floor) -> object:
    return floor.grid, floor.keepout, floor.standing_robots, floor.robot_radius
