"""The one way in: `solve`, and a `Planner` that keeps what it knows of a map."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from ms_star_ros.floor.lattice import Lattice
from ms_star_ros.floor.obstacles import Obstacles
from ms_star_ros.graph.discrete import DiscreteGraph, graph_of
from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.model.errors import Fault, InfeasibleError, ProblemError
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Problem
from ms_star_ros.model.worlds import CellMap, EdgeList, Floor, World
from ms_star_ros.planning.feasibility import state_instance
from ms_star_ros.planning.floor_layout import FloorLayout
from ms_star_ros.planning.layouts import DiscreteLayout, Layout
from ms_star_ros.planning.reporting import Reporter, failure
from ms_star_ros.search.algorithms import search
from ms_star_ros.sequencing.atsp import lkh_sequencer
from ms_star_ros.sequencing.exact import sequence_exactly
from ms_star_ros.sequencing.lkh_process import find_lkh, running_lkh
from ms_star_ros.sequencing.sequences import Sequencer


def solve(
    problem: Problem,
    *,
    on_plan: Callable[[Plan], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    **options: Any,
) -> Plan:
    """Plan a mission. Raises ProblemError for bad options; any other outcome is a status.

    `on_plan` gets each better plan or bound as the search goes on. `cancelled` is polled, and
    once it is true the best plan so far is returned. docs/cli.md lists the options.
    """
    return Planner().solve(problem, on_plan=on_plan, cancelled=cancelled, **options)


class Planner:
    """Keeps the graph and the distances of the last map, so that replanning on it is quick.

    It serves one call at a time.
    """

    def __init__(self) -> None:
        self._graph: Lattice | DiscreteGraph | None = None
        self._key: object = None

    def solve(
        self,
        problem: Problem,
        *,
        on_plan: Callable[[Plan], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
        **options: Any,
    ) -> Plan:
        """As the function `solve`."""
        chosen = Options.named(options)
        deadline = Deadline(chosen.time_limit, cancelled)
        problem = _as_asked(problem, chosen)
        with _sequencer(chosen) as sequencer:
            try:
                layout = self.layout(problem, chosen, deadline)
                instance, _, skipped = state_instance(
                    problem, layout, skip_unreachable=chosen.skip_unreachable
                )
            except (InfeasibleError, StoppedError) as error:
                return failure(problem, error, deadline)
            stops = [vertex for job in instance.jobs for vertex in job.vertices]
            instance.graph.distances.keep_only([*stops, *instance.destinations])
            reporter = Reporter(problem, layout, skipped, chosen, deadline, on_plan)
            try:
                search(instance, chosen, sequencer, reporter.best, deadline)
            except StoppedError as stop:
                return reporter.final(stop)
            return reporter.final(None)

    def layout(self, problem: Problem, options: Options, deadline: Deadline) -> Layout:
        """The problem on the graph that is kept. This is not part of the public API."""
        world = problem.world
        deadline.check()
        key = _graph_key(world, options)
        if self._graph is None or key != self._key:
            self._graph = None  # so that two large graphs are never in memory at once
            if isinstance(world, Floor):
                self._graph = Lattice(Obstacles(world, options), deadline)
            else:
                self._graph = graph_of(world)
            self._key = key
        graph = self._graph
        if not isinstance(graph, Lattice):
            return DiscreteLayout(problem, graph)
        assert isinstance(world, Floor)
        return FloorLayout(problem, world, graph, options, deadline)


def _as_asked(problem: Problem, options: Options) -> Problem:
    if problem.off_map_goals and not options.skip_unreachable:
        goal, message = next(iter(problem.off_map_goals.items()))
        raise ProblemError(message, Fault("goal", goal))
    if options.objective in ("", problem.objective):
        return problem
    return replace(problem, objective=options.objective)


@contextlib.contextmanager
def _sequencer(options: Options) -> Iterator[Sequencer]:
    if options.sequencer == "exact":
        yield sequence_exactly
    else:
        with running_lkh(find_lkh(options.lkh_executable)) as solve_atsp:
            yield lkh_sequencer(solve_atsp)


def _graph_key(world: World, options: Options) -> object:
    """All that the graph depends on. It copies the cells, which a caller may edit in place."""
    if isinstance(world, CellMap):
        return world.free.shape, world.free.tobytes()
    if isinstance(world, EdgeList):
        return world
    grids = [
        (grid.resolution, grid.origin, grid.values.shape, grid.values.tobytes())
        for grid in (world.grid, world.keepout)
        if grid is not None
    ]
    reading = options.occupied_threshold, options.allow_unknown, options.map_kind
    return grids, reading, world.robot_radius, world.standing_robots
