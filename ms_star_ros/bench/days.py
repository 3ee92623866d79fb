"""Simulates each day of a set, and holds its waits against the set's references.

Run it as `python -m ms_star_ros.bench.days SET.jsonl`.
"""

import argparse
import json
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ms_star_ros.bench.forecasts import Forecasts
from ms_star_ros.checking.check import check_plan
from ms_star_ros.files.plan_file import save_plan
from ms_star_ros.files.problem_file import problem_from_mapping
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Options
from ms_star_ros.simulation.day import run_day
from ms_star_ros.simulation.figures import day_figures
from ms_star_ros.simulation.robot import NO_DELAYS, USUAL_DELAYS


class Result(NamedTuple):
    """`ratios` has each figure over that of the day's reference, if it gives one."""

    line: str
    ratios: dict[str, float]
    is_valid: bool


def judge_day(numbered: tuple[int, str], given: argparse.Namespace) -> Result:
    number, data = numbered[0], json.loads(numbered[1])
    problem = problem_from_mapping(data, given.days.parent, f"line {number}")
    began, forecasts = time.process_time(), Forecasts()
    told_at = [began]
    delays = USUAL_DELAYS if given.delays else NO_DELAYS
    plan = run_day(
        problem,
        Options(threads=1),
        0,
        delays,
        given.seed,
        lambda *_: told_at.append(time.process_time()),
        forecasts.watch,
    )
    seconds, name = time.process_time() - began, problem.name or f"line {number}"
    if faults := check_plan(problem, plan):
        return Result(f"{name}: {faults[0]}", {}, is_valid=False)
    if given.records:
        save_plan(plan, given.records / f"{number}.json")
    waits = list(day_figures(problem, plan).waits.values()) or [0.0]
    figures = {"waiting": plan.cost or 0, "mean": statistics.mean(waits), "longest": max(waits)}
    reference = data.get("reference", {})
    ratios = {key: value / reference[key] for key, value in figures.items() if reference.get(key)}
    told = (
        f"{key} {value:.1f}" + f" ({ratios.get(key, 0):.3f})" * (key in ratios)
        for key, value in figures.items()
    )
    parts = ", ".join(told), *forecasts.errors(problem, plan), f"{seconds:.0f} s of CPU"
    if not plan.cell_size:  # there, progress is told once for each plan
        parts += (f"slowest plan {max(np.diff(told_at)):.2f} s",)
    return Result(f"{name}: {'; '.join(parts)}", ratios, is_valid=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", type=Path, help="a set of problems, one to a line")
    parser.add_argument("--delays", action="store_true")
    parser.add_argument("--seed", type=int, default=0, help="of the delays")
    parser.add_argument("--records", type=Path, help="a folder for the plans, by line number")
    parser.add_argument("--processes", type=int, default=2, help="default: %(default)s")
    given, results = parser.parse_args(), []
    try:
        lines = [each for each in enumerate(given.days.read_text().splitlines(), 1) if each[1]]
        with ProcessPoolExecutor(given.processes) as pool:
            for result in pool.map(partial(judge_day, given=given), lines):
                print(result.line, flush=True)
                results.append(result)
    except (OSError, ProblemError, ValueError) as error:
        parser.error(str(error))
    for key in ("waiting", "mean", "longest"):
        if ratios := [result.ratios[key] for result in results if key in result.ratios]:
            mean, median = statistics.mean(ratios), statistics.median(ratios)
            figures = f"mean {mean:.3f}, median {median:.3f}, worst {max(ratios):.3f}"
            print(f"{key} over the reference: {figures}")
    return int(not all(result.is_valid for result in results))


if __name__ == "__main__":
    sys.exit(main())
