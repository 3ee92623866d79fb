"""The policy and the heuristic of a state with a clock and loads, by dynamic programming."""

import math
from collections.abc import Iterator
from functools import cache

from ms_star_ros.graph.graph import ANYWHERE, Graph, Path
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.options import Objective
from ms_star_ros.search.orders.states import Duties, OrderSpace
from ms_star_ros.search.states import Duty, Policy, State

_WORK_PER_TOUR = 600
_MOST_TOURS_KEPT = 300_000

_Tour = tuple[float, tuple[Duty, ...]]


class OrderGuide:
    """The best tours with conflicts ignored, each to the nearest end that its robot may take."""

    def __init__(self, space: OrderSpace, deadline: Deadline) -> None:
        self._space, self._instance, self._deadline = space, space.instance, deadline
        self._is_waiting = space.instance.objective is Objective.WAITING
        self._is_timed = space.instance.graph.has_unit_costs
        self._tours: dict[object, _Tour] = {}
        self._distance = cache(self._search_distance)

    def sequence(self, state: State) -> None:
        if len(self._tours) > _MOST_TOURS_KEPT:
            self._tours.clear()
        active, instance = state.active_robots, self._instance

        @cache
        def share_out(first: int, jobs: int) -> tuple[float, tuple[tuple[Duty, ...], ...]]:
            if first == len(active):
                return math.inf if jobs else 0.0, ()
            best: tuple[float, tuple[tuple[Duty, ...], ...]] = math.inf, ()
            for own in [jobs] if first == len(active) - 1 else _subsets(jobs):
                self._deadline.check(_WORK_PER_TOUR // 10)
                cost, calls = self._tour_from(state, active[first], own)
                if cost < best[0]:
                    rest, tours = share_out(first + 1, jobs & ~own)
                    best = min(best, (instance.combine([cost, rest]), (calls, *tours)))
            return best

        cost, tours = share_out(0, ~state.claimed & (1 << len(instance.jobs)) - 1)
        state.h = max(cost - state.g, 0) if instance.makespan else cost
        state.policy = [Policy([step.vertex], {}) for step in state.steps]
        for robot, calls in zip(active, tours if cost < math.inf else (), strict=False):
            state.policy[robot] = self._policy(state, robot, calls)

    def _tour_from(self, state: State, robot: int, jobs: int) -> _Tour:
        vertex, (duties, staying) = state.steps[robot].vertex, state.steps[robot].cargo
        free_at = state.time + staying + state.steps[robot].steps_to_go
        cost, calls = self._best_tour(robot, vertex, free_at, duties, jobs)
        cost += 0 if self._is_waiting else staying * self._instance.graph.wait_cost
        return cost + (state.spent[robot] if state.spent else 0), calls

    def _best_tour(self, robot: int, vertex: int, time: float, duties: Duties, jobs: int) -> _Tour:
        if not (duties or jobs):
            to_end = self._nearest_end(robot, vertex)[0]
            return to_end if to_end == math.inf or not self._is_waiting else 0.0, ()
        time = time if self._is_waiting else min(time, self._space.last_release) * self._is_timed
        if (key := (robot, vertex, time, duties, jobs)) not in self._tours:
            self._deadline.check(_WORK_PER_TOUR)
            self._tours[key] = min(self._ways_on(*key), default=(math.inf, ()))
        return self._tours[key]

    def _ways_on(
        self, robot: int, vertex: int, time: float, duties: Duties, jobs: int
    ) -> Iterator[_Tour]:
        for call in self._space.next_calls(robot, duties, jobs):
            job = self._instance.jobs[call.job]
            there, stay = job.vertices[call.stop], job.stays[call.stop]
            if (way := self._distance(self._instance.graph_of(robot), vertex, there)) == math.inf:
                continue
            idle = max(job.release - time - way, 0) if self._is_timed and not call.stop else 0
            done, cost = (
                time + way + idle + stay,
                way + (idle + stay) * self._instance.graph.wait_cost,
            )
            if self._is_waiting:
                cost = job.waiting_cost(done) * (call.stop == len(job.stays) - 1)
            left = self._space.duties_after(duties, call), jobs & ~(1 << call.job)
            rest, later = self._best_tour(robot, there, done, *left)
            yield cost + rest, (call, *later)

    def _policy(self, state: State, robot: int, calls: tuple[Duty, ...]) -> Policy:
        here, graph = state.steps[robot], self._instance.graph_of(robot)
        path = [here.vertex] * (1 + here.cargo.staying + here.steps_to_go)
        begins = dict[int, tuple[Duty, ...]]()

        def way_to(vertex: int) -> Path:
            return graph.aims_along(graph.distances.path_through([(path[-1], 0), (vertex, 0)]))[1:]

        for call in calls:
            job = self._instance.jobs[call.job]
            path += way_to(job.vertices[call.stop])
            path += path[-1:] * (0 if call.stop else job.release - state.time - len(path) + 1)
            begins[len(path) - 1] = (*begins.get(len(path) - 1, ()), call)
            path += path[-1:] * job.stays[call.stop]
        return Policy(path + way_to(self._nearest_end(robot, path[-1])[1]), begins)

    def _nearest_end(self, robot: int, vertex: int) -> tuple[float, int]:
        instance, graph = self._instance, self._instance.graph_of(robot)
        ends = [
            at for end, at in enumerate(instance.destinations) if instance.may_end_at(robot, end)
        ]
        if not (ends or vertex in graph.no_parking):
            return 0.0, vertex
        return min((self._distance(graph, vertex, at), at) for at in ends or [ANYWHERE])

    def _search_distance(self, graph: Graph, here: int, there: int) -> float:
        return float(graph.distance_table([there], [here], self._deadline)[0, 0])


def _subsets(mask: int) -> Iterator[int]:
    subset = mask
    while subset:
        yield subset
        subset = (subset - 1) & mask
    yield 0
