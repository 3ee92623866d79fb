"""A shift of deliveries in simulated time, with stalls, cancels and failed stops.

Run it as `python -m ms_star_ros.bench.shift MAP.yaml`.
"""

import argparse
import statistics
import sys
from functools import partial

import numpy as np

from ms_star_ros.bench.charging import with_batteries
from ms_star_ros.bench.dispatch import CONTACT_SLACK
from ms_star_ros.bench.missions import Ground
from ms_star_ros.bench.shift.orders import random_orders
from ms_star_ros.bench.shift.run import Shift
from ms_star_ros.files.map_server import load_map
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Options
from ms_star_ros.model.worlds import Floor
from ms_star_ros.simulation.fleet import SimulatedFleet
from ms_star_ros.simulation.robot import Delays

# Some stalls outlast the dispatcher's stall_timeout, and take their robot out of service.
_DELAYS = Delays(speed_variation=0.3, stall_rate=0.002, stall_duration=12.0)
_DRAIN_ERROR = 0.25


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", help="a map_server YAML file")
    parser.add_argument("--robots", type=int, default=20, help="default: %(default)s")
    parser.add_argument("--deliveries", type=int, default=2000, help="default: %(default)s")
    parser.add_argument("--per-hour", type=float, default=800, help="default: %(default)s")
    parser.add_argument(
        "--batteries",
        action="store_true",
        help="those of bench.charging, with a drain that is up to a quarter off",
    )
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    if min(given.robots, given.deliveries, given.per_hour) <= 0:
        parser.error("--robots, --deliveries and --per-hour must be above 0")
    try:
        floor = Floor(load_map(given.map)[0])
        ground = Ground(floor)
        site = ground.mission(given.robots, 0, given.seed)
        site = with_batteries(site, given.seed) if given.batteries else site
    except ProblemError as error:
        parser.error(str(error))
    settings = PlannerSettings(Options(threads=1), floor.robot_radius, floor.speed)
    fleet = SimulatedFleet(
        floor, site.robots, _DELAYS, given.seed, planner_settings=settings, chargers=site.chargers
    )
    paces = np.linspace(1 - _DRAIN_ERROR, 1 + _DRAIN_ERROR, len(fleet.batteries))
    for battery, pace in zip(fleet.batteries.values(), paces.tolist(), strict=True):
        battery.pace = pace
    orders = random_orders(ground, given.deliveries, given.per_hour, given.seed)
    figures = Shift(fleet, orders, given.seed).run(partial(print, flush=True))

    waits = list(figures.waits.values()) or [0.0]
    has_contact = figures.least_gap < 2 * floor.robot_radius - CONTACT_SLACK
    print(f"{figures.deliveries_an_hour:.0f} deliveries an hour, over {figures.seconds:.0f} s")
    print(f"wait: mean {statistics.mean(waits):.1f} s, longest {max(waits):.0f} s")
    print(", ".join(f"{count} {state}" for state, count in figures.ends.items()))
    print(f"passed to another robot: {figures.passed_on}; replans for faults: {len(fleet.replans)}")
    print(f"least gap {figures.least_gap:.3f} m; contact: {has_contact}")
    print(f"deadlock: {figures.is_deadlocked}; not ended once: {figures.not_ended_once}")
    print(f"stops credited with no robot there: {figures.stops_not_reached}")
    if given.batteries:
        print(f"lowest level: {figures.lowest_level:.3f}")
    has_failed = has_contact or not figures.lowest_level
    return int(has_failed or bool(figures.not_ended_once + figures.stops_not_reached))


if __name__ == "__main__":
    sys.exit(main())
