"""Tours for an instance with times or loads. The search is in native/sequencing/scheduler.hpp."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ms_star_ros import _native
from ms_star_ros.graph.graph import ANYWHERE, Graph
from ms_star_ros.graph.instance import Instance, calls_of
from ms_star_ros.graph.one_way import UndecidedError
from ms_star_ros.graph.visits import Orders
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.options import Objective

# A sum of this power of the robots' times stands in for the greatest.
_MAKESPAN_POWER = 6
_TRIALS_PER_WORK = 2
_ROUNDS_BETWEEN_CHECKS = 500
_ROUNDING = 1e-9


class Aims(NamedTuple):
    """What counts beside the objective, in steps of waiting for a job of priority 0.

    A step of `driving` costs so much, and so does `switching` a job from its owner. A wait of
    1 / `ageing` steps counts twice. Two robots' stays at one place are a `changeover` apart,
    and in a dead end also the way out and in.
    """

    driving: float = 0.01
    switching: float = 0.0
    ageing: float = 0.0
    changeover: float = 1.0


class Call(NamedTuple):
    """A stay `begins` at that step, after the robot has idled so long for its time or its turn."""

    job: int
    stop: int
    begins: float
    idles: float


@dataclass(frozen=True)
class Schedule:
    """Each robot's calls, with conflicts ignored."""

    instance: Instance
    calls: list[list[Call]]

    @property
    def orders(self) -> Orders:
        jobs = self.instance.jobs
        return [[at.job for at in own if jobs[at.job].load or not at.stop] for own in self.calls]

    def done(self) -> dict[int, float]:
        jobs = self.instance.jobs
        return {at.job: at.begins + jobs[at.job].stays[at.stop] for own in self.calls for at in own}

    def followed(self) -> set[int]:
        """The robots whose last stop another one comes to later."""
        jobs, latest = self.instance.jobs, dict[int, tuple[float, int]]()
        for robot, own in enumerate(self.calls):
            for call in own:
                vertex = jobs[call.job].vertices[call.stop]
                latest[vertex] = max(latest.get(vertex, (-math.inf, 0)), (call.begins, robot))
        lasts = ((robot, own[-1]) for robot, own in enumerate(self.calls) if own)
        return {robot for robot, at in lasts if latest[jobs[at.job].vertices[at.stop]][1] != robot}

    def ends(self, deadline: Deadline) -> list[int]:
        """A destination's vertex for each robot. Raises UndecidedError if one has none left."""
        instance = self.instance
        if not instance.destinations:
            return [ANYWHERE] * len(self.calls)
        lasts = [
            instance.jobs[own[-1].job].vertices[-1] if own else start
            for start, own in zip(instance.starts, self.calls, strict=True)
        ]
        tables = [
            at.distance_table(instance.destinations, lasts, deadline) for at in instance.graphs
        ]
        costs = np.array(tables)[instance.layers, :, range(len(lasts))]
        if instance.makespan:
            costs = (costs + [[own[-1].begins if own else 0] for own in self.calls]) ** 3
        chosen, _ = _native.assign(np.where(_end_rights(instance), costs, math.inf), deadline.check)
        if not chosen:
            raise UndecidedError
        return [instance.destinations[end] for end in chosen]


class Scheduler:
    """It starts from `orders`, which need not have all jobs. Each job needs an `allowed` robot.

    Where robots cannot drive back, it leaves out the jobs that it finds no place for, and raises
    UndecidedError if the `orders` cannot be driven.
    """

    def __init__(
        self,
        instance: Instance,
        deadline: Deadline,
        aims: Aims = Aims(),  # noqa: B008
        orders: Orders | None = None,
        allowed: NDArray[np.bool_] | None = None,
        owners: Mapping[int, int] | None = None,
        seed: int = 1,
    ) -> None:
        self._instance, self._deadline = instance, deadline
        stops = list(dict.fromkeys(vertex for job in instance.jobs for vertex in job.vertices))
        places = list(dict.fromkeys([*stops, *instance.starts]))
        number = {vertex: index for index, vertex in enumerate(places)}
        travel = np.zeros((len(instance.graphs), len(places), len(places)))
        for table, graph in zip(travel, instance.graphs, strict=True):
            table[:, : len(stops)] = graph.distance_table(stops, places, deadline).T
            # No tour leads to a start, but these count in the length of a typical leg.
            table[: len(stops), len(stops) :] = table[len(stops) :, : len(stops)].T
        tours = _first_tours(instance, orders or [[] for _ in instance.starts])
        is_waiting, wait_cost = instance.objective is Objective.WAITING, instance.graph.wait_cost
        stations = {
            at
            for job in instance.jobs
            for at, stay in zip(job.vertices, job.stays, strict=True)
            if stay
        }
        depths = (_dead_end(instance.graph, at) if at in stations else 0 for at in places)
        changeovers = [aims.changeover + 2.0 * depth for depth in depths]
        self._search = _native.Scheduler(
            travel,
            [
                _native.Vehicle(
                    number[start], instance.capacity(robot), fixed, to_end, instance.layers[robot]
                )
                for robot, (start, (_, fixed), to_end) in enumerate(
                    zip(instance.starts, tours, _to_ends(instance, places, deadline), strict=True)
                )
            ],
            [
                _native.Order(
                    [number[vertex] for vertex in job.vertices],
                    [stay * wait_cost for stay in job.stays],
                    job.weight * is_waiting,
                    job.since,
                    job.release,
                    job.due,
                    job.load,
                    job.begun,
                    (owners or {}).get(index, -1),
                )
                for index, job in enumerate(instance.jobs)
            ],
            allowed_robots(instance) if allowed is None else allowed,
            _native.Aims(*aims[:3], *_finish_cost(instance, travel[0]), changeovers),
            [calls for calls, _ in tours],
            seed,
        )
        if not math.isfinite(self.cost):
            raise UndecidedError
        deadline.check(len(instance.jobs) * len(places))

    @property
    def cost(self) -> float:
        """Only for comparison with another of its own."""
        return self._search.cost()

    def improve(self, rounds: int, heat: float) -> None:
        """A long run is made in parts, each of which cools from less heat than the one before."""
        for done in range(0, rounds, size := max(_ROUNDS_BETWEEN_CHECKS, rounds // 20)):
            work = self._search.anneal(min(size, rounds - done), heat * (1 - done / rounds))
            self._deadline.check(work // _TRIALS_PER_WORK)

    def schedule(self) -> Schedule:
        tours = zip(self._search.tours(), self._search.times(), strict=True)
        calls = [[Call(*at, *when) for at, when in zip(*tour, strict=True)] for tour in tours]
        return Schedule(self._instance, calls)


def allowed_robots(instance: Instance) -> NDArray[np.bool_]:
    """For each job and robot, whether it may take the job and can get to it."""
    graph, parts = instance.graph, instance.graph.components[list(instance.goals)]
    allowed = parts[:, None] == graph.components[list(instance.starts)]
    for robot, start in enumerate(() if instance.is_reversible else instance.starts):
        allowed[:, robot] = np.isin(parts, list(graph.onward(start)))
    for index, job in enumerate(instance.jobs):
        if job.robots is not None:
            allowed[index, sorted(set(range(len(instance.starts))) - job.robots)] = False
    return np.asarray(allowed)


def _first_tours(instance: Instance, orders: Orders) -> list[tuple[list[tuple[int, int]], int]]:
    """Each robot's calls, with all that it has begun, and how many of the first are fixed."""
    jobs, tours = instance.jobs, []
    begun = [(min(job.robots or (0,)), index) for index, job in enumerate(jobs) if job.begun]
    for robot, order in enumerate(orders):
        own = [index for owner, index in begun if owner == robot]
        listed = [*calls_of(order, jobs)]
        # An order may end short of a job's last stop, which was blocked when it was made.
        rest = [(at, stop) for at in dict.fromkeys(order) for stop in jobs[at].stop_numbers]
        missing = [(at, stop) for at in own if at not in order for stop in jobs[at].stop_numbers]
        calls = list(dict.fromkeys([*missing, *listed, *rest]))
        is_held = [
            at for at, _ in calls if at in own and jobs[at].vertices[0] == instance.starts[robot]
        ]
        first = [call for call in calls if call[0] in own and not jobs[call[0]].load]
        first = first or [(at, 0) for at in is_held[:1]]
        others = [call for call in calls if call not in first]
        others.sort(key=lambda call: instance.graph.depth(jobs[call[0]].vertices[call[1]]))
        tours.append((_that_fit(instance, robot, [*first, *others]), len(first)))
    return tours


def _that_fit(
    instance: Instance, robot: int, calls: list[tuple[int, int]]
) -> list[tuple[int, int]]:
    """Without the jobs that have lost their room to a load that was taken on out of turn."""
    jobs, left_out = instance.jobs, set()
    on_board = {job: jobs[job].load for job, _ in calls if jobs[job].begun and jobs[job].load}
    for index, stop in calls:
        job, room = jobs[index], instance.capacity(robot) - sum(on_board.values())
        if not (stop or job.begun):
            needs_it_all = not job.load and len(job.vertices) > 1
            if (on_board and needs_it_all) or job.load > max(room, 0) + _ROUNDING:
                left_out.add(index)
            elif job.load:
                on_board[index] = job.load
        if stop == len(job.vertices) - 1:
            on_board.pop(index, None)
    return [call for call in calls if call[0] not in left_out]


def _dead_end(graph: Graph, vertex: int) -> int:
    """The steps to the mouth of the dead end that the vertex is in, where robots cannot pass."""
    depths = []
    for here in (neighbours := graph.steps(vertex).keys() - {vertex}):
        before, depth = vertex, 1
        while len(onward := graph.steps(here).keys() - {here, before}) == 1 and here != vertex:
            if before not in graph.steps(here):
                break
            before, here, depth = here, min(onward), depth + 1
        depths += [depth] if onward else []
    return depths[0] if len(depths) == 1 and len(neighbours) <= 2 else 0


def _end_rights(instance: Instance) -> NDArray[np.bool_]:
    rights = np.ones((len(instance.starts), len(instance.destinations)), bool)
    for end, robots in enumerate(instance.destination_robots):
        if robots is not None:
            rights[:, end] = False
            rights[list(robots), end] = True
    return rights


def _to_ends(instance: Instance, places: list[int], deadline: Deadline) -> list[list[float]]:
    """For each robot, the cost from each place to the nearest end that it may take."""
    is_free = instance.objective is Objective.WAITING and instance.is_reversible
    if not instance.destinations or is_free:
        return [[] for _ in instance.starts]
    tables = [at.distance_table(instance.destinations, places, deadline) for at in instance.graphs]
    rights = _end_rights(instance)
    kinds = [(layer, own.tobytes()) for layer, own in zip(instance.layers, rights, strict=True)]
    nearest = dict(zip(kinds, rights, strict=True))
    costs = {kind: tables[kind[0]][own].min(axis=0).tolist() for kind, own in nearest.items()}
    return [costs[kind] for kind in kinds]


def _finish_cost(instance: Instance, travel: NDArray[np.float64]) -> tuple[float, float]:
    """The factor and the power of what a robot's finishing time costs."""
    if not instance.makespan:
        return float(instance.objective is Objective.TOTAL), 1
    leg = travel.mean(where=np.isfinite(travel)) * (1 + len(instance.jobs) / len(instance.starts))
    typical = max(float(leg), 1.0, *(job.release for job in instance.jobs))
    return typical ** (1 - _MAKESPAN_POWER), _MAKESPAN_POWER
