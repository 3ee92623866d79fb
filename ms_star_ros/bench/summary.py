"""Results as rows of text: by configuration and size, and configuration against configuration."""

import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from ms_star_ros.bench.results import Result, exceeds


def percentile_95(values: Sequence[float]) -> float:
    """By nearest rank, so that it is a time that was really measured."""
    return sorted(values)[math.ceil(0.95 * len(values)) - 1]


@dataclass(frozen=True)
class Column:
    """`statistic` over the runs that have a `value`. The heading has two lines."""

    heading: tuple[str, str]
    value: Callable[[Result], float | None]
    statistic: Callable[[Sequence[float]], float]
    style: str = ".3f"

    def cell(self, results: Iterable[Result]) -> str:
        values = [value for value in map(self.value, results) if value is not None]
        return format(self.statistic(values), self.style) if values else "-"


def _load_seconds(result: Result) -> float | None:
    """Only maps in metres take long enough to be worth a column."""
    return result.measures.load_seconds if result.plan and result.plan.cell_size else None


def _load_and_solve_seconds(result: Result) -> float | None:
    load, solve = _load_seconds(result), result.measures.seconds
    return None if load is None or solve is None else load + solve


def _length_ratio(result: Result) -> float | None:
    metres, reference = result.metres, result.reference.get("metres")
    return metres / reference if metres is not None and reference else None


def _cost_ratio(result: Result) -> float | None:
    """Lattices differ, so costs on a map in metres are not compared."""
    plan, reference = result.plan, result.reference.get("ignoring_conflicts")
    if not (plan and result.solved and reference) or plan.cell_size:
        return None
    return (plan.cost or 0) / reference


def _finish_ratio(result: Result) -> float | None:
    seconds, reference = result.finish_time, result.reference.get("seconds")
    return seconds / reference if seconds is not None and reference else None


def _infeasible(result: Result) -> bool | None:
    """None keeps the column out of a table that has no such problem."""
    return result.proved_infeasible or (False if "infeasible" in result.reference else None)


COLUMNS = (
    Column(("", "runs"), lambda result: 1, sum, "d"),
    Column(("", "solved"), lambda result: result.solved, sum, "d"),
    Column(("", "proved"), lambda result: result.proved, sum, "d"),
    Column(("", "infeasible"), _infeasible, sum, "d"),
    Column(("", "faults"), lambda result: bool(result.faults), sum, "d"),
    Column(("gap", "mean"), lambda result: result.gap, statistics.fmean, ".2%"),
    Column(("gap", "worst"), lambda result: result.gap, max, ".2%"),
    Column(("cost", "median"), _cost_ratio, statistics.median),
    Column(("cost", "worst"), _cost_ratio, max),
    Column(("finish", "median"), _finish_ratio, statistics.median),
    Column(("finish", "worst"), _finish_ratio, max),
    Column(("time", "median"), lambda result: result.measures.seconds, statistics.median),
    Column(("time", "95th"), lambda result: result.measures.seconds, percentile_95),
    Column(("time", "worst"), lambda result: result.measures.seconds, max),
    Column(("first", "worst"), lambda result: result.measures.first_plan_seconds, max),
    Column(("overrun", "worst"), lambda result: result.overrun, max),
    Column(("cancel", "worst"), lambda result: result.measures.cancel_seconds, max),
    Column(("MB", "worst"), lambda result: result.measures.peak_megabytes, max, ".0f"),
    Column(("load", "worst"), _load_seconds, max),
    Column(("total", "median"), _load_and_solve_seconds, statistics.median),
    Column(("total", "worst"), _load_and_solve_seconds, max),
    Column(("length", "median"), _length_ratio, statistics.median),
)


def by_configuration(results: Iterable[Result]) -> dict[str, list[Result]]:
    groups: dict[str, list[Result]] = {}
    for result in results:
        groups.setdefault(result.configuration.name, []).append(result)
    return groups


def by_size(results: Iterable[Result]) -> dict[tuple[int, int], list[Result]]:
    """Keyed and ordered by the numbers of robots and goals."""
    groups: dict[tuple[int, int], list[Result]] = {}
    for result in sorted(results, key=lambda result: (result.robots, result.goals)):
        groups.setdefault((result.robots, result.goals), []).append(result)
    return groups


def table_rows(results: Sequence[Result]) -> list[list[str]]:
    """Two lines of headings, then the figures. Columns with nothing to show are left out."""
    columns = [column for column in COLUMNS if column.cell(results) != "-"]
    rows = [
        ["", "", "", *(column.heading[0] for column in columns)],
        ["configuration", "robots", "goals", *(column.heading[1] for column in columns)],
    ]
    for name, runs in by_configuration(results).items():
        groups = {(str(size[0]), str(size[1])): group for size, group in by_size(runs).items()}
        if len(groups) > 1:
            groups["all", "all"] = runs
        for size, group in groups.items():
            rows.append([name, *size, *(column.cell(group) for column in columns)])
    return rows


def head_to_head(results: Sequence[Result]) -> list[str]:
    """One sentence for the first configuration against each of the others."""
    (name, ours), *others = by_configuration(results).items()
    return [f"{name} against {rival}: {_comparison(ours, theirs)}" for rival, theirs in others]


def _comparison(ours: Sequence[Result], theirs: Sequence[Result]) -> str:
    # Runs pair by position, since names may repeat. An interrupt can leave `ours` one longer.
    pairs = [pair for pair in zip(ours, theirs, strict=False) if pair[0].solved and pair[1].solved]
    if not pairs:
        return "no problem was solved by both"
    prices = [(_price(one), _price(other)) for one, other in pairs]
    costlier = sum(exceeds(one, other) for one, other in prices)
    cheaper = sum(exceeds(other, one) for one, other in prices)
    speed = statistics.geometric_mean(_seconds(other) / _seconds(one) for one, other in pairs)
    verdict = (
        f"of {len(pairs)} solved by both, {costlier} costlier and {cheaper} cheaper; "
        f"{speed:.2f} times as fast (geometric mean)"
    )
    leads = [_seconds(other) / time for one, other in pairs if (time := _time_to_match(one, other))]
    if leads:
        lead = statistics.geometric_mean(leads)
        verdict += (
            f", and {lead:.2f} times as fast to a plan as cheap, in the {len(leads)} with one"
        )
    return verdict


def _time_to_match(one: Result, other: Result) -> float | None:
    """The seconds until `one` first had a plan that is no costlier than the other's last."""
    if other.metres is not None:
        return None
    times = (time for time, cost in one.measures.improvements if not exceeds(cost, _price(other)))
    return next(times, None)


def _price(result: Result) -> float:
    """Metres or seconds where there are any, since lattices differ."""
    if result.plan and result.plan.objective == "makespan" and result.finish_time:
        return result.finish_time
    return result.metres or (result.plan and result.plan.cost) or 0.0


def _seconds(result: Result) -> float:
    return result.measures.seconds or 1e-9
