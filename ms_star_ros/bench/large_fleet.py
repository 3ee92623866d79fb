"""How long plans and takeovers take while a large fleet delivers in a store, in simulated time.

Run it as `python -m ms_star_ros.bench.large_fleet`.
"""

import argparse
import gc
import itertools
import statistics
import sys
from collections.abc import Iterator

import numpy as np

from ms_star_ros.bench.dispatch import CONTACT_SLACK
from ms_star_ros.bench.missions import Ground
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.mission.goals.goal import GoalState
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.model.options import Options
from ms_star_ros.model.worlds import Floor, OccupancyGrid
from ms_star_ros.simulation.fleet import SimulatedFleet
from ms_star_ros.simulation.motion_checks import least_gap
from ms_star_ros.simulation.robot import USUAL_DELAYS

_CELLS_A_METRE = 20
# Seconds: at each stop, and between two batches of orders.
_STAY, ORDER_PERIOD = 5.0, 5.0


def store() -> Floor:
    """50 by 30 m, with shelves of 9 by 1 m and aisles of 2 m."""
    y, x = np.mgrid[: 30 * _CELLS_A_METRE, : 50 * _CELLS_A_METRE] / _CELLS_A_METRE
    is_shelf = (x > 4) & (x < 46) & ((x - 4) % 11 < 9) & (y > 2) & (y < 28) & (y % 3 >= 2)
    return Floor(OccupancyGrid(100 * is_shelf.astype(np.int8), 1 / _CELLS_A_METRE))


def deliveries(ground: Ground, seed: int) -> Iterator[FramedPlace]:
    for number in itertools.count():
        pickup, drop = (at.point for at in ground.mission(1, 2, f"{seed}/{number}").goals)
        then = (FramedPlace(drop, stay=_STAY),)
        yield FramedPlace(pickup, f"order_{number}", stay=_STAY, then=then)


def run_fleet(ground: Ground, floor: Floor, robots: int, seconds: float, seed: int) -> bool:
    """As many deliveries are kept open as there are robots. Returns whether they stayed apart."""
    settings = PlannerSettings(Options(threads=1), floor.robot_radius, floor.speed)
    starts = ground.mission(robots, 0, seed).robots
    fleet = SimulatedFleet(floor, starts, USUAL_DELAYS, seed, planner_settings=settings)
    assert fleet.planner
    planner, orders, most_blocked = fleet.planner, deliveries(ground, seed), 0
    while fleet.now() < seconds:
        if missing := robots - len(planner.tracker.open):
            planner.manager.add_goals(list(itertools.islice(orders, missing)))
        fleet.run(ORDER_PERIOD)
        states = [goal.state for goal in planner.tracker.open.values()]
        most_blocked = max(most_blocked, states.count(GoalState.BLOCKED))
    gap, (first, *later) = least_gap(fleet.tracks), planner.solver_seconds
    print(
        f"{robots} robots, seed {seed}: first plan {first:.2f} s; {_told('later plans', later)}; "
        f"{_told('takeovers', fleet.takeover_seconds)}; {len(planner.tracker.ended)} done, "
        f"at most {most_blocked} blocked; least gap {gap:.3f} m",
        flush=True,
    )
    return gap >= 2 * floor.robot_radius - CONTACT_SLACK


def _told(what: str, seconds: list[float]) -> str:
    median, worst = statistics.median(seconds or [0]), max(seconds, default=0)
    return f"{len(seconds)} {what}, median {median:.3f} s, worst {worst:.3f} s"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, nargs="+", default=[100, 200])
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--seconds", type=float, default=60.0, help="default: %(default)s")
    given = parser.parse_args()
    if min(*given.robots, given.seconds) <= 0:
        parser.error("--robots and --seconds must be above 0")
    ground, runs = Ground(floor := store()), itertools.product(given.robots, given.seeds)
    gc.freeze()  # as the nodes do
    are_apart = [run_fleet(ground, floor, robots, given.seconds, seed) for robots, seed in runs]
    return int(not all(are_apart))


if __name__ == "__main__":
    sys.exit(main())
