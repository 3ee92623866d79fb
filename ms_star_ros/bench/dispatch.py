"""Measures the dispatch logic under random delays: `python -m ms_star_ros.bench.dispatch SET`."""

import argparse
import math
import random
import statistics
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ms_star_ros.bench.floor_plans import floor_plan
from ms_star_ros.bench.missions import Ground
from ms_star_ros.dispatch.fleet_plan import FleetPlan
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.files.problem_set import read_problem_set
from ms_star_ros.fleet.geometry import Piece, Points, Polyline
from ms_star_ros.fleet.messages import PublishedPlan
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import Problem
from ms_star_ros.model.worlds import Floor
from ms_star_ros.planning.planner import solve
from ms_star_ros.simulation.fleet import STEP, SimulatedFleet
from ms_star_ros.simulation.motion_checks import find_stays, least_gap
from ms_star_ros.simulation.robot import Delays, SimulatedRobot

DELAYS = Delays(speed_variation=0.5, stall_rate=0.05, stall_duration=8.0)
# No planner and no timeouts, so that no replan can hide a deadlock.
SETTINGS = Settings(stall_timeout=math.inf)
# Metres that rounding may take off two radii before it counts as a contact.
CONTACT_SLACK = 0.005
# A run that takes this many times its plan, and a minute more, counts as a deadlock.
PATIENCE = 20


@dataclass
class Tally:
    """Counts runs, but for `unplanned`. An overlap is what a gap lacks of two radii, in metres."""

    unplanned: list[str] = field(default_factory=list)
    overlaps: list[float] = field(default_factory=list)
    whole_tour_overlaps: list[float] = field(default_factory=list)
    deadlocks: int = 0
    missed_stops: int = 0
    slowdowns: list[float] = field(default_factory=list)

    @property
    def contacts(self) -> int:
        return sum(overlap > CONTACT_SLACK for overlap in self.overlaps)

    @property
    def whole_tour_contacts(self) -> int:
        return sum(overlap > CONTACT_SLACK for overlap in self.whole_tour_overlaps)

    @property
    def is_clean(self) -> bool:
        return not (self.unplanned or self.contacts or self.deadlocks or self.missed_stops)

    def lines(self) -> list[str]:
        median, worst = statistics.median(self.slowdowns or [0]), max(self.slowdowns, default=0)
        return [
            f"{len(self.overlaps)} runs of {len(self.slowdowns)} missions",
            f"with the dispatcher: {self.contacts} runs with contact, {self.deadlocks} deadlocks, "
            f"{self.missed_stops} stops missed or cut short; {_deepest(self.overlaps)}",
            f"driving whole tours: {self.whole_tour_contacts} runs with contact; "
            f"{_deepest(self.whole_tour_overlaps)}",
            f"with no delays, beside the plan's time: median {median:+.1%}, worst {worst:+.1%}",
            *(f"no plan for {problem}" for problem in self.unplanned),
        ]


def crowded_floor(seed: int) -> Problem:
    """Four to eight robots in a few small rooms, whose doors let one through at a time."""
    dice = random.Random(seed)
    grid = floor_plan(dice.uniform(4, 7), dice.uniform(3, 5), seed, room_size=2.2, door_width=0.7)
    return Ground(Floor(grid)).mission(dice.randint(4, 8), dice.randint(6, 14), seed)


def measure(problems: Sequence[tuple[str, Problem]], runs: int) -> Tally:
    """Shares the runs among the problems. Each run has a seed of its own."""
    tally = Tally()
    for index, (name, problem) in enumerate(problems[:runs]):
        plan = solve(problem, time_limit=5)
        if not plan.found:
            tally.unplanned.append(f"{name}: {plan.message}")
            continue
        assert isinstance(problem.world, Floor)
        fleet_plan = FleetPlan.of(
            PublishedPlan(plan, 0, problem.world.robot_radius, problem.goals, problem.ends)
        )
        planned = max(STEP, *(tour.trajectory[-1][0] for tour in fleet_plan.tours.values()))
        punctual = _dispatched(problem, fleet_plan, planned, Delays(), 0)
        tally.slowdowns.append(punctual.now() / planned - 1)
        for seed in range(index, runs, len(problems)):
            _judge(tally, fleet_plan, _dispatched(problem, fleet_plan, planned, DELAYS, seed))
            gap = least_gap(_whole_tours(problem, fleet_plan, seed))
            tally.whole_tour_overlaps.append(2 * fleet_plan.robot_radius - gap)
    return tally


def _dispatched(
    problem: Problem, plan: FleetPlan, planned: float, delays: Delays, seed: int
) -> SimulatedFleet:
    assert isinstance(problem.world, Floor)
    run = SimulatedFleet(problem.world, problem.robots, delays, seed, settings=SETTINGS)
    run.dispatcher.offer(plan, run.now())
    run.run(PATIENCE * planned + 60)
    return run


def _judge(tally: Tally, plan: FleetPlan, run: SimulatedFleet) -> None:
    tracks = run.tracks
    tally.overlaps.append(2 * plan.robot_radius - least_gap(tracks))
    tally.deadlocks += not run.finished
    times = STEP * np.arange(len(tracks), dtype=np.float64)
    for name, track in zip(run.robots, tracks.T, strict=True):
        tour = plan.tours[name]
        stops = [(complex(*tour.trajectory[stop.entry][1:]), stop.stay) for stop in tour.stops]
        made = find_stays(times, track, stops, SETTINGS.arrival_tolerance)
        tally.missed_stops += len(stops) - len(made)


def _whole_tours(problem: Problem, plan: FleetPlan, seed: int) -> Points:
    """The same robots with the same delays, each sent its whole tour as one path."""
    assert isinstance(problem.world, Floor)
    robots = []
    for start in problem.robots:
        robots.append(SimulatedRobot.at(start, problem.world.speed, DELAYS, seed))
        line = Polyline(complex(x, y) for _, x, y in plan.tours[start.name].trajectory)
        robots[-1].follow(Piece(line, 0.0))
    tracks = [[robot.pose.position for robot in robots]]
    while not all(robot.arrived for robot in robots):
        for robot in robots:
            robot.step(STEP)
        tracks.append([robot.pose.position for robot in robots])
    return np.array(tracks)


def _deepest(overlaps: list[float]) -> str:
    return f"deepest overlap {1000 * max([0, *overlaps]):.0f} mm"


def _suites(paths: list[Path], crowded: int) -> Iterator[tuple[str, list[tuple[str, Problem]]]]:
    for path in paths:
        problems = [(entry.name, entry.load()) for entry in read_problem_set(path)]
        if not all(isinstance(problem.world, Floor) for _, problem in problems):
            raise ProblemError(f"{path}: every problem must be on a map in metres")
        yield path.name, problems
    if crowded:
        yield "crowded floors", [(f"seed {seed}", crowded_floor(seed)) for seed in range(crowded)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", type=Path, metavar="SET", help="problems in metres")
    parser.add_argument("--crowded", type=int, default=250, help="crowded floors to generate")
    parser.add_argument("--runs", type=int, default=1000, help="runs of each set")
    arguments = parser.parse_args()
    clean = True
    try:
        for title, problems in _suites(arguments.sets, arguments.crowded):
            tally = measure(problems, arguments.runs)
            print(f"{title}:", *tally.lines(), sep="\n  ", flush=True)
            clean &= tally.is_clean
    except ProblemError as error:
        parser.error(str(error))
    return 0 if clean else 1


if __name__ == "__main__":
    sys.exit(main())
