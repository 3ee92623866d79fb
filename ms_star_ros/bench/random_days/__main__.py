"""Random days of radio gaps, stalls, false poses, locks, masks, zones, failing docks and kills.

Run it as `python -m ms_star_ros.bench.random_days`.
"""

import argparse
import math
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from ms_star_ros.bench.random_days.day import play_day


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=2000, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0, help="of the first day")
    parser.add_argument("--processes", type=int, default=2, help="default: %(default)s")
    given = parser.parse_args()
    if min(given.days, given.processes) < 1:
        parser.error("--days and --processes must be at least 1")
    failed, least_gap, counts = 0, math.inf, Counter[str]()
    with ProcessPoolExecutor(given.processes) as pool:
        seeds = range(given.seed, given.seed + given.days)
        for seed, (faults, gap, events) in zip(seeds, pool.map(play_day, seeds), strict=True):
            failed, least_gap, counts = failed + bool(faults), min(least_gap, gap), counts + events
            if faults:
                print(f"day {seed}: {faults[0]}", flush=True)
    print(f"{given.days - failed} of {given.days} days passed; least gap {least_gap:.3f} m")
    print(", ".join(f"{count} {name}" for name, count in sorted(counts.items())))
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
