"""Checks of times and loads, and the cost of waiting. Times are steps, or seconds in metres."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from ms_star_ros.model.plan import Plan, RobotPlan
from ms_star_ros.model.problem import Place, Problem

Spans = Mapping[int, Sequence[tuple[float, float]]]
"""For each goal of a robot, when each of its stays begins and ends."""

_LATENESS, _ROUNDING = 10, 1e-9


def spans_of(problem: Problem, own: RobotPlan) -> Spans:
    """By the plan's `stop_waypoints`."""
    times = (own.trajectory[at][0] if own.trajectory else at for at in own.stop_waypoints)
    return {
        goal: [
            (t, t + stop.stay) for stop, t in zip(problem.goals[goal].stops, times, strict=False)
        ]
        for goal in own.goals
    }


def done_times(problem: Problem, plan: Plan) -> dict[int, float]:
    tours = (spans_of(problem, own) for own in plan.robots.values())
    return {goal: stays[-1][1] for spans in tours for goal, stays in spans.items() if stays}


def waiting_cost(problem: Problem, done: Mapping[int, float]) -> float:
    total: float = 0
    for index, time in done.items():
        goal = problem.goals[index]
        late = 0 if goal.due is None else max(time - goal.due, 0)
        total += 10**goal.priority * (time - goal.not_before + _LATENESS * late)
    return total


def order_faults(problem: Problem, robot: Place, own: RobotPlan, slack: float) -> Iterator[str]:
    """Words to follow the robot's name. Whether it is at its stops is for the caller to check."""
    spans = spans_of(problem, own)
    stays = sorted((*stay, goal) for goal, its in spans.items() for stay in its)
    for (_, ends, one), (begins, _, other) in pairwise(stays):
        if begins < ends - slack:
            yield f"makes stops of goals {one} and {other} at once"
    before = -slack
    for index, its in spans.items():
        goal, begins, ends = problem.goals[index], its[0][0], its[-1][1]
        if begins < goal.not_before - slack:
            yield f"begins goal {index} at {begins:g}, before its not_before of {goal.not_before:g}"
        if any(later[0] < earlier[1] - slack for earlier, later in pairwise(its)):
            yield f"makes the stops of goal {index} out of order"
        if begins < before:
            yield f"does not list goal {index} in the order begun"
        before = begins - slack
        during = [
            other
            for other, theirs in spans.items()
            if other != index and theirs[0][0] < ends - slack and begins < theirs[-1][1] - slack
        ]
        if during and goal.then and not goal.load:
            yield f"does goal {during[0]} during goal {index}, which has no load and so fills it"
        loads = (problem.goals[at].load for at in (index, *during) if spans[at][0][0] <= begins)
        on_board = sum(load or 0 for load in loads)
        if on_board > robot.capacity + _ROUNDING and not goal.begun:
            yield f"carries {on_board:g} with goal {index}, but has room for {robot.capacity:g}"
