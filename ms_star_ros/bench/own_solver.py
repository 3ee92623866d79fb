"""One measured run of this planner, in a process of its own."""

import functools
import math
import resource
import time
from dataclasses import asdict, replace

import numpy as np

from ms_star_ros.bench.processes import call_in_new_process
from ms_star_ros.bench.replanning import part_way
from ms_star_ros.bench.trial import Configuration, Measures, Trial
from ms_star_ros.files.problem_set import ProblemEntry
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import CellMap, Floor, OccupancyGrid
from ms_star_ros.planning.planner import Planner, solve


def run_own(entry: ProblemEntry, configuration: Configuration) -> Trial:
    call = functools.partial(_measure, entry, configuration)
    return call_in_new_process(call, configuration.timeout, preload=__name__)


def _measure(entry: ProblemEntry, configuration: Configuration) -> Trial:
    started = time.monotonic()
    problem = entry.load(skip_unreachable=configuration.options.skip_unreachable)
    load_seconds = time.monotonic() - started
    _warm_up(configuration.options, in_metres=isinstance(problem.world, Floor))

    planner = Planner()
    trial = _timed_solve(planner, problem, configuration)
    if configuration.replan_at is None:
        return replace(trial, measures=replace(trial.measures, load_seconds=load_seconds))
    if not trial.plan.found:
        return trial
    rest = part_way(problem, trial.plan, configuration.replan_at)
    remaining = rest.robots, rest.goals, rest.destinations
    return replace(_timed_solve(planner, rest, configuration), remaining=remaining)


def _timed_solve(planner: Planner, problem: Problem, configuration: Configuration) -> Trial:
    improvements: list[tuple[float, float]] = []
    cancel_after = math.inf if configuration.cancel_after is None else configuration.cancel_after
    started = time.monotonic()

    def elapsed() -> float:
        return time.monotonic() - started

    def note(plan: Plan) -> None:
        if plan.cost is not None and (not improvements or plan.cost < improvements[-1][1]):
            improvements.append((elapsed(), plan.cost))

    plan = planner.solve(
        problem,
        on_plan=note,
        cancelled=lambda: elapsed() >= cancel_after,
        **asdict(configuration.options),
    )
    seconds = elapsed()
    note(plan)
    measures = Measures(
        seconds=seconds,
        wall_seconds=seconds,
        first_plan_seconds=min(improvements[0][0], seconds) if improvements else None,
        cancel_seconds=seconds - cancel_after if seconds >= cancel_after else None,
        peak_megabytes=resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6,
        improvements=tuple(improvements),
    )
    return Trial(plan, measures)


def _warm_up(options: Options, *, in_metres: bool) -> None:
    """Solve a toy on another map, so that late imports and the paging-in of code are not timed."""
    free = np.ones((8, 8), dtype=np.bool_)
    world = Floor(OccupancyGrid((~free).astype(np.int8), 1.0)) if in_metres else CellMap(free)
    robots = (Place((1, 1), "one"), Place((1, 2), "two"))
    goals = tuple(Place((x, y)) for x in (5, 6) for y in (1, 5, 6))
    solve(Problem(world, robots, goals, robots), **asdict(replace(options, time_limit=2.0)))
