"""Times how soon two threads reach the gap that one thread ends with."""

import argparse
import math
import statistics
import sys
import time

from ms_star_ros.bench.runner import is_selected
from ms_star_ros.files.problem_set import read_problem_set
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Problem
from ms_star_ros.planning.planner import solve


def narrowing(
    problem: Problem, threads: int, time_limit: float, enough: float = -1
) -> tuple[float, float]:
    """The last gap, and the seconds until it was reached. It stops at a gap of `enough`."""
    gap, seconds, started = math.inf, math.inf, time.monotonic()

    def note(plan: Plan) -> None:
        nonlocal gap, seconds
        if gap > enough and plan.cost is not None:
            own = plan.cost / (plan.lower_bound or 1e-9) - 1 if plan.cost else 0
            if own < gap:
                gap, seconds = own, time.monotonic() - started

    solve(
        problem,
        threads=threads,
        time_limit=time_limit,
        on_plan=note,
        cancelled=lambda: gap <= enough,
    )
    return gap, seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", help="problem sets, as `ms-star generate` makes them")
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--select", action="append", help="a pattern for the problems' names")
    arguments = parser.parse_args()
    limit, shares = arguments.time_limit, []
    for entry in (entry for file in arguments.sets for entry in read_problem_set(file)):
        if not is_selected(entry, arguments.select or ()):
            continue
        problem = entry.load()
        gap, one = narrowing(problem, 1, limit)
        if not 0 < gap < math.inf:
            print(f"{entry.name}: {'has no plan' if gap else 'is proved'} with one thread")
            continue
        reached, two = narrowing(problem, 2, limit, gap)
        two = two if reached <= gap else math.inf
        shares.append((two / limit, two / one))
        print(
            f"{entry.name}: gap {gap:.2%} after {one:.2f} s with one thread and {two:.2f} s with "
            f"two: {two / limit:.2f} of the limit, {two / one:.2f} of that time",
            flush=True,
        )
    for name, own in zip(("the limit", "that time"), zip(*shares, strict=True), strict=False):
        print(f"of {name}: median {statistics.median(own):.2f}, worst {max(own):.2f}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
