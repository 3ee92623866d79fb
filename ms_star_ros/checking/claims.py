"""Checks of what a plan says about itself, which are the same in every world."""

import math
from collections import Counter
from collections.abc import Iterator

from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.model.problem import Problem


def roster_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    """The other checks need these to pass: robots and indices are those of the problem."""
    names = [robot.name for robot in problem.robots]
    for name in sorted(plan.robots.keys() - set(names)):
        yield f"robot {name} is not in the problem"
    for name in names:
        own = plan.robots.get(name)
        if own is None or not own.path:
            yield f"robot {name} has no path"
        elif own.destination is not None and not 0 <= own.destination < len(problem.destinations):
            yield f"robot {name} names destination {own.destination}, which is not in the problem"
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


def cost_faults(plan: Plan, true_cost: float) -> Iterator[str]:
    if plan.cost is None or not math.isclose(plan.cost, true_cost, rel_tol=1e-9):
        yield f"the cost is given as {plan.cost}, but the paths cost {true_cost:.12g}"


def bound_faults(plan: Plan) -> Iterator[str]:
    cost, bound = plan.cost, plan.lower_bound
    if cost is not None and bound is not None and bound > cost:
        yield f"the lower bound {bound} is above the plan's own cost {cost}"
    elif (plan.status == Status.OPTIMAL) != (cost == bound):
        yield f"the status is {plan.status}, with cost {cost} and lower bound {bound}"
