"""Simulates days with batteries, beside the same days with none and with the usual rule.

Run it as `python -m ms_star_ros.bench.charging SET.jsonl`.
"""

import argparse
import contextlib
import fnmatch
import math
import random
import statistics
import sys
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.bench.missions import Ground
from ms_star_ros.checking.check import check_plan
from ms_star_ros.files.problem_set import read_problem_set
from ms_star_ros.graph.instance import Instance
from ms_star_ros.model.battery import Battery
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import Floor
from ms_star_ros.planning import onward
from ms_star_ros.planning.charging import Charging
from ms_star_ros.sequencing.schedule import Call
from ms_star_ros.simulation.battery import SimulatedBattery
from ms_star_ros.simulation.day import simulate
from ms_star_ros.simulation.figures import day_figures

BATTERY = Battery(runtime=900, charge_time=180)
# The days are stretched by this, since a robot now spends a sixth of its time on a charger.
_STRETCH = 1.8
_USUAL_THRESHOLD = 0.3
_MOST_BELOW_RESERVE = 0.02


class UsualRule(Charging):
    """A robot takes no work below a threshold, and then none until it is full."""

    def allowed(self, instance: Instance) -> NDArray[np.bool_]:
        allowed = np.ones((len(instance.jobs), len(instance.starts)), bool)
        allowed[:, self._low()] = False
        allowed[[job.begun for job in instance.jobs]] = True
        return allowed

    def unsafe_job(
        self, instance: Instance, robot: int, tour: Sequence[Call], jobs: Collection[int]
    ) -> None:
        return None

    def must_charge_first(self, instance: Instance, robot: int, calls: Sequence[Call]) -> bool:
        return False

    def assign(self, idle: Collection[int], needed: Collection[int]) -> dict[int, Place]:
        chosen: dict[int, Place] = {}
        waiting = [robot for robot in self._low() if robot in idle]
        for robot in sorted(
            waiting, key=lambda at: (not self._power[at].charger, self._power[at].level)
        ):
            if free := [at for at in self._usable[robot] if at not in chosen.values()]:
                chosen[robot] = min(free, key=partial(self._cost, robot, kept=()))
        return chosen

    def _low(self) -> list[int]:
        return [
            at for at, own in self._power.items() if own.charger or own.level <= _USUAL_THRESHOLD
        ]


@contextlib.contextmanager
def _under_the_usual_rule() -> Iterator[None]:
    """Its robots drive on when they are empty, so that its days end and can be compared."""
    with (
        patch.object(onward, "Charging", UsualRule),
        patch.object(SimulatedBattery, "is_flat", False),
    ):
        yield


def with_batteries(problem: Problem, seed: int) -> Problem:
    """One charger for two robots, which start with 0.5 to 0.9 of a charge."""
    assert isinstance(problem.world, Floor)
    dice = random.Random(f"charges {seed}")
    robots = tuple(
        replace(at, battery=BATTERY, charge=dice.uniform(0.5, 0.9)) for at in problem.robots
    )
    taken = {stop.point for goal in (*problem.goals, *robots) for stop in goal.stops}
    chargers = Ground(problem.world).chargers(math.ceil(len(robots) / 2), taken, seed)
    return replace(problem, robots=robots, chargers=chargers)


class Run(NamedTuple):
    wait: float
    lowest: float
    fault: str


def _run(problem: Problem, is_usual: bool, *, delays: bool) -> Run:
    with _under_the_usual_rule() if is_usual else contextlib.nullcontext():
        plan = simulate(problem, delays=delays, threads=1)
    if faults := check_plan(problem, plan) if plan.found else [plan.message]:
        return Run(math.inf, 0.0, faults[0])
    day = day_figures(problem, plan)
    return Run(statistics.mean(day.waits.values()), day.lowest_level() if day.levels else 1.0, "")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", help="a set of days in metres")
    parser.add_argument("--select", default="*", help="a pattern for their names")
    parser.add_argument(
        "--seeds", type=int, nargs="+", default=range(5), help="of the chargers and the charges"
    )
    parser.add_argument("--delays", action="store_true")
    parser.add_argument("--processes", type=int, default=2, help="default: %(default)s")
    given, has_failed = parser.parse_args(), False
    try:
        entries = read_problem_set(given.days)
        days = [entry.load() for entry in entries if fnmatch.fnmatch(entry.name, given.select)]
    except ProblemError as error:
        parser.error(str(error))
    for day in days:
        goals = (replace(goal, not_before=goal.not_before * _STRETCH) for goal in day.goals)
        plain = replace(day, goals=tuple(goals))
        charged = [with_batteries(plain, seed) for seed in given.seeds]
        is_usual = [False] * (1 + len(charged)) + [True] * len(charged)
        with ProcessPoolExecutor(given.processes) as pool:
            run = partial(_run, delays=given.delays)
            base, *runs = pool.map(run, [plain, *charged, *charged], is_usual)
        planned, usual = runs[: len(charged)], runs[len(charged) :]
        print(f"{day.name}: a mean wait of {base.wait:.1f} s with no batteries {base.fault}")
        for rule, own in (("planned", planned), ("usual rule", usual)):
            waits, lowest = [at.wait / base.wait for at in own], min(at.lowest for at in own)
            each, mean = " ".join(f"{wait:.2f}" for wait in waits), statistics.mean(waits)
            print(f"  {rule}: {mean:.2f} times that ({each}); lowest level {lowest:.3f}")
            print(*(f"    {at.fault}\n" for at in own if at.fault), sep="", end="", flush=True)
        has_failed |= any(at.lowest < BATTERY.reserve - _MOST_BELOW_RESERVE for at in planned)
    return int(has_failed)


if __name__ == "__main__":
    sys.exit(main())
