"""Checks of what a plan says about itself, which are the same in every world."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ms_star_ros.checking.orders import done_times, waiting_cost
from ms_star_ros.model.errors import Fault
from ms_star_ros.model.plan import Plan, RobotPlan, Status
from ms_star_ros.model.problem import Place, Problem

_WHAT_COSTS = {
    "total": "the paths cost",
    "makespan": "the costliest path costs",
    "waiting": "the goals' waits come to",
}


def roster_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    """The other checks need these to pass: robots, indices and credits fit the problem."""
    yield from list(mismatch_faults(problem, plan)) or _credit_faults(problem, plan)


def mismatch_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    """What shows that the plan was made for another problem."""
    yield from _robot_faults(problem, plan)
    yield from _index_faults(problem, plan)


def _robot_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    names = [robot.name for robot in problem.robots]
    for name in sorted(plan.robots.keys() - set(names)):
        yield f"robot {name} is not in the problem"
    for name in names:
        own = plan.robots.get(name)
        if own is None or not own.path:
            yield f"robot {name} has no path"
        elif own.destination is not None and not 0 <= own.destination < len(problem.ends):
            yield f"robot {name} names destination {own.destination}, which is not in the problem"
        elif own.destination is not None and not allowed_ends(problem, name, own):
            end = problem.describe(Fault("destination", own.destination))
            yield f"robot {name} may not take {end}"


def _index_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    credited = Counter(goal for own in plan.robots.values() for goal in own.goals)
    credited.update(plan.skipped_goals)
    for goal, times in credited.items():
        if not 0 <= goal < len(problem.goals):
            yield f"goal {goal} is not in the problem"
        elif times > 1:
            yield f"goal {goal} is listed {times} times"
    for move in plan.moved:
        if not 0 <= move.index < len(problem.places(move.role)):
            yield f"the moved {move.role} {move.index} is not in the problem"
        elif not 0 <= move.stop < len(problem.places(move.role)[move.index].stops):
            yield f"the moved {move.role} {move.index} has no stop {move.stop}"


def _credit_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    uncredited = set(range(len(problem.goals))) - set(plan.skipped_goals)
    for name, own in plan.robots.items():
        uncredited -= set(own.goals)
        for goal in own.goals:
            if not problem.goals[goal].allows(name):
                yield f"robot {name} may not take {problem.describe(Fault('goal', goal))}"
        stops = sum(len(problem.goals[goal].stops) for goal in own.goals)
        is_timed, entries = (
            problem.has_orders or plan.objective == "waiting",
            own.trajectory or own.path,
        )
        if is_timed and not all(0 <= at < len(entries) for at in own.stop_waypoints):
            yield f"robot {name} has stop_waypoints beyond its tour"
        if (own.stop_waypoints or problem.has_orders) and len(own.stop_waypoints) != stops:
            yield f"robot {name} has {len(own.stop_waypoints)} stop_waypoints for {stops} stops"
    # Where passing through is all that any goal asks, other solvers need not say who did.
    has_jobs = any(goal.stay or goal.robots or goal.then or goal.confirm for goal in problem.goals)
    if has_jobs or problem.has_orders:
        for goal in sorted(uncredited):
            yield f"{problem.describe(Fault('goal', goal))} is credited to no robot"


def allowed_ends(problem: Problem, robot: str, own: RobotPlan) -> list[int]:
    """Indices into `problem.ends`: the one that the plan names, or else all the robot may take."""
    candidates: Iterable[int] = range(len(problem.ends))
    if own.destination is not None:
        candidates = [own.destination]
    elif problem.return_home:
        # Homes are in the order of the robots.
        candidates = problem.rights(Place(own.path[0], robots=(robot,))) or candidates
    return [index for index in candidates if problem.ends[index].allows(robot)]


def cost_faults(problem: Problem, plan: Plan, robot_costs: Sequence[float]) -> Iterator[str]:
    costs = {"total": sum(robot_costs), "makespan": max(robot_costs)}
    if problem.objective == "waiting" or plan.objective == "waiting":
        costs["waiting"] = waiting_cost(problem, done_times(problem, plan))
    right = [
        objective
        for objective, cost in costs.items()
        if plan.cost is not None and math.isclose(plan.cost, cost, rel_tol=1e-9, abs_tol=1e-6)
    ]
    if problem.objective not in right:
        paths = _WHAT_COSTS[problem.objective]
        hint = f"; was it planned with the option objective set to {right[0]}?" if right else ""
        yield f"the cost is given as {plan.cost}, but {paths} {costs[problem.objective]:.12g}{hint}"


def bound_faults(plan: Plan) -> Iterator[str]:
    cost, bound = plan.cost, plan.lower_bound
    if cost is not None and bound is not None and bound > cost:
        yield f"the lower bound {bound} is above the plan's own cost {cost}"
    elif (plan.status == Status.OPTIMAL) != (cost == bound):
        yield f"the status is {plan.status}, with cost {cost} and lower bound {bound}"
