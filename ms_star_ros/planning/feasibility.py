"""Decides by counting whether a mission is possible. This relies on interchangeable robots.

A plan exists exactly when each connected component that has a goal has a robot, and each has as
many destinations as robots.
"""

from collections import Counter

from ms_star_ros.graph.mission import Mission
from ms_star_ros.model.errors import Fault, InfeasibleError
from ms_star_ros.model.problem import Problem
from ms_star_ros.planning.layouts import Layout


def possible_mission(
    problem: Problem, layout: Layout, *, skip_unreachable: bool
) -> tuple[Mission, tuple[int, ...]]:
    """The mission to search, and the goals left out of it. Raises InfeasibleError."""
    components = layout.graph.components
    robots_in = Counter(components[layout.starts].tolist())

    def reachable(places: list[int | None]) -> dict[int, int]:
        return {
            index: vertex
            for index, vertex in enumerate(places)
            if vertex is not None and components[vertex] in robots_in
        }

    goals, destinations = reachable(layout.goals), reachable(layout.destinations)
    skipped = tuple(goal for goal in range(len(layout.goals)) if goal not in goals)
    if skipped and not skip_unreachable:
        fault = Fault("goal", skipped[0])
        more = f" (and {len(skipped) - 1} more cannot be reached)" if len(skipped) > 1 else ""
        raise InfeasibleError(f"{_explain(problem, layout, fault)}{more}", fault)

    ends = tuple(dict.fromkeys(destinations.values()))
    ends_in = Counter(components[list(ends)].tolist())
    for robot, component in reversed(list(enumerate(components[layout.starts].tolist()))):
        if problem.destinations and ends_in[component] < robots_in[component]:
            fault = Fault("robot", robot)
            message = (
                f"{problem.describe(fault)} has no destination left: its part of the map has "
                f"{robots_in[component]} robot(s) and {ends_in[component]} usable destination(s)"
            )
            raise InfeasibleError(message + _lost_destination(problem, layout, destinations), fault)

    starts = set(layout.starts)
    unvisited = dict.fromkeys(vertex for vertex in goals.values() if vertex not in starts)
    return Mission(layout.graph, tuple(layout.starts), tuple(unvisited), ends), skipped


def _explain(problem: Problem, layout: Layout, fault: Fault) -> str:
    return f"{problem.describe(fault)} {layout.why_unreachable(fault)}"


def _lost_destination(problem: Problem, layout: Layout, reachable: dict[int, int]) -> str:
    """Why the first destination that does not count does not, if there is one."""
    seen = set()
    for index, place in enumerate(problem.destinations):
        fault = Fault("destination", index)
        if place.position in seen:
            return f"; {problem.describe(fault)} coincides with another"
        if index not in reachable:
            return f"; {_explain(problem, layout, fault)}"
        seen.add(place.position)
    return ""
