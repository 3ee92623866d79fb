"""The one way in: `solve`, and a `Planner` that keeps what it knows of a map."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ms_star_ros.floor.lattice import Lattice
from ms_star_ros.floor.obstacles import Obstacles
from ms_star_ros.graph.discrete import DiscreteGraph, graph_of
from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.model.errors import InfeasibleError
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Problem
from ms_star_ros.model.worlds import CellMap, Floor, World
from ms_star_ros.planning.feasibility import possible_mission
from ms_star_ros.planning.floor_layout import FloorLayout
from ms_star_ros.planning.layouts import DiscreteLayout, Layout
from ms_star_ros.planning.outcome import Outcome, failure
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
        self._known: tuple[World, Options, Lattice | DiscreteGraph] | None = None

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
        with _sequencer(chosen) as sequencer:
            try:
                layout = self._layout(problem, chosen, deadline)
                mission, skipped = possible_mission(
                    problem, layout, skip_unreachable=chosen.skip_unreachable
                )
            except (InfeasibleError, StoppedError) as error:
                return failure(problem, error, deadline)
            mission.graph.distances.keep_only(mission.goals + mission.destinations)
            outcome = Outcome(problem, layout, skipped, chosen, deadline, on_plan)
            try:
                search(mission, chosen, sequencer, outcome.best, deadline)
            except StoppedError as stop:
                return outcome.final(stop)
            return outcome.final(None)

    def _layout(self, problem: Problem, options: Options, deadline: Deadline) -> Layout:
        world = problem.world
        deadline.check()
        if self._known is None or not _gives_same_graph(world, options, *self._known[:2]):
            self._known = None  # so that two large graphs are never in memory at once
            if isinstance(world, Floor):
                self._known = world, options, Lattice(Obstacles(world, options), deadline)
            else:
                self._known = world, options, graph_of(world)
        graph = self._known[2]
        if not isinstance(graph, Lattice):
            return DiscreteLayout(problem, graph)
        assert isinstance(world, Floor)
        return FloorLayout(problem, world, graph, options, deadline)


@contextlib.contextmanager
def _sequencer(options: Options) -> Iterator[Sequencer]:
    if options.sequencer == "exact":
        yield sequence_exactly
    else:
        with running_lkh(find_lkh(options.lkh_executable)) as solve_atsp:
            yield lkh_sequencer(solve_atsp)


def _gives_same_graph(world: World, options: Options, known: World, known_options: Options) -> bool:
    if isinstance(world, CellMap) and isinstance(known, CellMap):
        return np.array_equal(world.free, known.free)
    if not (isinstance(world, Floor) and isinstance(known, Floor)):
        return world == known
    settings, known_settings = (
        (
            floor.robot_radius,
            floor.standing_robots,
            own.occupied_threshold,
            own.allow_unknown,
            own.map_kind,
        )
        for floor, own in ((world, options), (known, known_options))
    )
    same_mask = world.keepout.same_as(known.keepout) if world.keepout else known.keepout is None
    return settings == known_settings and same_mask and world.grid.same_as(known.grid)
