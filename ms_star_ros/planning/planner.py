"""The one way in: `solve`, and a `Planner` that keeps what it knows of a map."""

import contextlib
import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from ms_star_ros.graph.discrete import DiscreteGraph, graph_of
from ms_star_ros.graph.instance import Instance
from ms_star_ros.model import limits
from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.model.errors import Fault, InfeasibleError, ProblemError
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.model.problem import Problem
from ms_star_ros.model.worlds import CellMap, EdgeList, Floor
from ms_star_ros.planning.feasibility import blocked_refusal, state_instance
from ms_star_ros.planning.floor_layout import SHIFTED, USUAL, FloorLayouts, Variant
from ms_star_ros.planning.layouts import DiscreteLayout, Layout
from ms_star_ros.planning.reporting import Reporter, failure
from ms_star_ros.search.algorithms import search
from ms_star_ros.search.completion import BlockedError
from ms_star_ros.search.incumbent import Incumbent
from ms_star_ros.sequencing.atsp import lkh_sequencer
from ms_star_ros.sequencing.exact import sequence_exactly
from ms_star_ros.sequencing.lkh_process import find_lkh, running_lkh
from ms_star_ros.sequencing.sequences import Sequencer
from ms_star_ros.sequencing.simplex import own_thread_pool

Search = Callable[[Instance, Incumbent, float], None]
"""Improves the incumbent. It gives a first plan up after so many seconds of the deadline."""


def solve(
    problem: Problem,
    *,
    on_plan: Callable[[Plan], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    **options: Any,
) -> Plan:
    """Plan a mission. Raises ProblemError for bad options; any other outcome is a status.

    `on_plan` gets each better plan or bound as the search goes on. `cancelled` is polled, and
    once it is true the best plan so far is returned. docs/parameters.md has the options.
    """
    return Planner().solve(problem, on_plan=on_plan, cancelled=cancelled, **options)


class Planner:
    """Keeps the graph and the distances of the last map, so that replanning on it is quick.

    It serves one call at a time.
    """

    def __init__(self) -> None:
        self._graph: DiscreteGraph | None = None
        self._key: object = None
        self._floors = FloorLayouts()

    def solve(
        self,
        problem: Problem,
        *,
        on_plan: Callable[[Plan], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
        **options: Any,
    ) -> Plan:
        """As the function `solve`."""
        if not isinstance(problem, Problem):
            kind = type(problem).__name__
            raise TypeError(f"expected a Problem from load_problem or make_problem, not a {kind}")
        chosen = Options.named(options)
        deadline = Deadline(chosen.time_limit, cancelled)
        problem = as_asked(problem, chosen)
        with own_thread_pool(), _sequencer(chosen) as sequencer:

            def search_until(clock: Deadline) -> Search:
                return lambda instance, best, timeout: search(
                    instance, chosen, sequencer, best, clock, timeout
                )

            plan = self.plan_by(search_until(deadline), problem, chosen, deadline, on_plan)
            for variant in SHIFTED if _may_be_sooner_elsewhere(problem, plan, chosen) else ():
                clock = Deadline(deadline.remaining() / 4, cancelled)
                other = self._attempt(problem, chosen, search_until(clock), clock, None, variant)
                plan = replace(plan, seconds=round(deadline.elapsed(), 6))
                if other.status is Status.OPTIMAL and _is_sooner(other, plan):
                    plan = replace(other, seconds=plan.seconds)
                    if on_plan:
                        on_plan(plan)
            return plan

    def plan_by(
        self,
        method: Search,
        problem: Problem,
        options: Options,
        deadline: Deadline,
        on_plan: Callable[[Plan], None] | None = None,
    ) -> Plan:
        """This is not part of the public API."""
        refusal, variants = None, [USUAL]
        if isinstance(problem.world, Floor):
            variants += [variant._replace(opens_all_gaps=True) for variant in SHIFTED]
        for variant in variants:
            is_last = variant is variants[-1]
            plan = self._attempt(
                problem, options, method, deadline, on_plan, variant, is_last=is_last
            )
            if plan.status != Status.TIMEOUT:
                return plan
            # With time left, it was a limit of the lattice, which another may not have.
            refusal = refusal or plan
            if deadline.remaining() <= 0:
                break
        return replace(refusal or plan, seconds=plan.seconds)

    def layout(
        self, problem: Problem, options: Options, deadline: Deadline, variant: Variant = USUAL
    ) -> Layout:
        """The problem on the graph that is kept. This is not part of the public API."""
        world = problem.world
        deadline.check()
        if isinstance(world, Floor):
            return self._floors.layout(problem, options, deadline, variant)
        if isinstance(world, EdgeList) and problem.objective == "waiting":
            world = world.in_steps()
        key = _graph_key(world)
        if self._graph is None or key != self._key:
            self._graph = None  # so that two large graphs are never in memory at once
            self._graph, self._key = graph_of(world), key
        return DiscreteLayout(problem, self._graph)

    def _attempt(
        self,
        problem: Problem,
        options: Options,
        method: Search,
        deadline: Deadline,
        on_plan: Callable[[Plan], None] | None,
        variant: Variant,
        *,
        is_last: bool = False,
    ) -> Plan:
        try:
            layout = self.layout(problem, options, deadline, variant)
        except (InfeasibleError, StoppedError) as error:
            return failure(problem, error, deadline)
        try:
            instance, goals, skipped = state_instance(
                problem, layout, skip_unreachable=options.skip_unreachable
            )
        except InfeasibleError as error:
            error.proved = layout.proves(error.fault)
            return failure(problem, error, deadline)
        _check_standing(instance)
        if options.sequencer == "lkh" and not instance.is_plain:
            raise ProblemError(
                "the lkh sequencer takes only plain goals, for any robot, at least total cost, "
                "with no one-way or slow moves; use the exact sequencer"
            )
        stops = [vertex for job in instance.jobs for vertex in job.vertices]
        for graph in instance.graphs:
            graph.threads = options.threads
            graph.distances.keep_only([*stops, *instance.destinations])
        reporter = Reporter(problem, layout, instance, goals, skipped, options, deadline, on_plan)
        # Another lattice may have the room that this one lacks, so it must not use up the time.
        timeout = math.inf if is_last else deadline.elapsed() + deadline.remaining() / 3
        try:
            method(instance, reporter.best, timeout)
        except StoppedError as stop:
            return reporter.final(stop)
        except BlockedError as blocked:
            return failure(problem, blocked_refusal(problem, layout, goals, blocked), deadline)
        return reporter.final(None)


def _check_standing(instance: Instance) -> None:
    releases = heapq.nlargest(len(instance.starts), (job.release for job in instance.jobs))
    steps = sum(releases) + sum(sum(job.stays) for job in instance.jobs)
    if steps > limits.MAX_STEPS_OF_STANDING:
        raise ProblemError(
            f"its stays and start times may keep robots standing for {steps:,} steps, but the "
            f"limit is {limits.MAX_STEPS_OF_STANDING:,}; shorten them, or check the speed"
        )


def _may_be_sooner_elsewhere(problem: Problem, plan: Plan, options: Options) -> bool:
    """At a zone's border or a low speed, it matters much where the lattice's lines lie."""
    floor = problem.world
    wants_the_best = options.algorithm == "anytime" and not options.suboptimality
    return (
        isinstance(floor, Floor)
        and bool(floor.zones or floor.speed_mask or len(set(problem.speeds)) > 1)
        and (problem.objective, plan.status) == ("makespan", Status.OPTIMAL)
        and wants_the_best
    )


def _is_sooner(plan: Plan, than: Plan) -> bool:
    does_as_much = len(plan.skipped_goals) <= len(than.skipped_goals)
    return does_as_much and (plan.finish_time or 0) < (than.finish_time or 0)


def as_asked(problem: Problem, options: Options) -> Problem:
    """With the objective of the options. Raises ProblemError for what no search can take."""
    if problem.off_map_goals and not options.skip_unreachable:
        goal, message = next(iter(problem.off_map_goals.items()))
        raise ProblemError(message, Fault("goal", goal))
    for index, place in enumerate(problem.goals):
        if place.not_before > limits.MAX_NOT_BEFORE:
            words = f"not_before is over the limit of {limits.MAX_NOT_BEFORE:,} from the start"
            raise ProblemError(
                f"{problem.describe(Fault('goal', index))}: {words}", Fault("goal", index)
            )
    if options.objective not in ("", problem.objective):
        problem = replace(problem, objective=options.objective)
    is_ranked = any(goal.priority or goal.due is not None for goal in problem.goals)
    if is_ranked and problem.objective != "waiting":
        warning = f"priority and due have no effect, as the objective is {problem.objective}"
        problem = replace(problem, warnings=(*problem.warnings, warning))
    return problem


@contextlib.contextmanager
def _sequencer(options: Options) -> Iterator[Sequencer]:
    if options.sequencer == "exact":
        yield sequence_exactly
    else:
        with running_lkh(find_lkh(options.lkh_executable)) as solve_atsp:
            yield lkh_sequencer(solve_atsp)


def _graph_key(world: CellMap | EdgeList) -> object:
    """All that the graph depends on. It copies the cells, which a caller may edit in place."""
    return (world.free.shape, world.free.tobytes()) if isinstance(world, CellMap) else world
