"""Times a huge floor and a change to it, and counts the crowded floors that get no plan."""

import argparse
import random
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from scipy import ndimage

from ms_star_ros.bench.dispatch import crowded_floor
from ms_star_ros.bench.floor_plans import OCCUPIED, floor_plan
from ms_star_ros.bench.missions import Ground
from ms_star_ros.mission.solver.blockage import Blockage
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Problem
from ms_star_ros.model.worlds import Floor
from ms_star_ros.planning.feasibility import state_instance
from ms_star_ros.planning.planner import Planner
from ms_star_ros.sequencing.tasks import Tasks

_PATCHES, _PATCH_CELLS = 10, 20


def time_huge_floor(metres: float, radius: float, seed: int) -> dict[str, float]:
    """Seconds, for 20 robots and 50 goals. Each patch is one more obstacle, anywhere."""
    floor = Floor(floor_plan(metres, metres, seed), radius)
    mission = Ground(floor).mission(20, 50, seed)
    patched = list(islice(_patches(mission, floor, seed), _PATCHES))
    is_free = floor.grid.values == 0
    seconds = {"distance transform": _seconds(lambda: ndimage.distance_transform_edt(is_free))}
    for what, work in (("lattice and distances", _prepare), ("first plan", _plan_once)):
        planner = Planner()
        new, same, *changed = (
            _seconds(partial(work, planner, problem)) for problem in (mission, mission, *patched)
        )
        for which, own in (("new", new), ("same", same), ("patched", statistics.mean(changed))):
            seconds[f"{what}, {which} map"] = own
    plan = planner.solve(mission, suboptimality=1)
    checks = (_seconds(_blockage(mission, plan, problem).exists) for problem in patched)
    seconds["whether the plan still holds, patched map"] = statistics.mean(checks)
    return seconds


def _blockage(mission: Problem, plan: Plan, patched: Problem) -> Blockage:
    """What the node asks of each map that comes. It plans again only if the way is blocked."""
    assert isinstance(mission.world, Floor) and isinstance(patched.world, Floor)
    starts = {robot.name: robot.point for robot in mission.robots}
    visited = [False] * len(mission.goals)
    return Blockage(mission.world, patched.world, Options(), plan.robots, starts, visited)


def _patches(mission: Problem, floor: Floor, seed: int) -> Iterator[Problem]:
    rng, values = random.Random(seed), floor.grid.values
    while True:
        row, column = (rng.randrange(side - _PATCH_CELLS) for side in values.shape)
        values = values.copy()
        values[row : row + _PATCH_CELLS, column : column + _PATCH_CELLS] = OCCUPIED
        yield replace(mission, world=replace(floor, grid=replace(floor.grid, values=values)))


def _prepare(planner: Planner, problem: Problem) -> None:
    """All that a map costs, from reading its cells to the distances between the places."""
    layout = planner.layout(problem, Options(), Deadline())
    layout.graph.threads = Options().threads
    Tasks.of(state_instance(problem, layout, skip_unreachable=False)[0], Deadline())


def _plan_once(planner: Planner, problem: Problem) -> None:
    plans: list[object] = []
    plan = planner.solve(problem, on_plan=plans.append, cancelled=lambda: bool(plans))
    assert plan.found, plan.message


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--metres", type=float, default=200, help="the side of the huge floor")
    parser.add_argument("--robot-radius", type=float, default=0.22)
    parser.add_argument("--runs", type=int, default=3, help="huge floors; the median is shown")
    parser.add_argument("--crowded", type=int, default=2000, help="crowded floors to generate")
    arguments = parser.parse_args()
    runs = [
        time_huge_floor(arguments.metres, arguments.robot_radius, seed)
        for seed in range(arguments.runs)
    ]
    for name in runs[0] if runs else ():
        print(f"{name}: {statistics.median(run[name] for run in runs):.3f} s", flush=True)
    refused = 0
    for seed in range(arguments.crowded):
        plan = Planner().solve(crowded_floor(seed), suboptimality=1)
        if not plan.found:
            refused += 1
            print(f"seed {seed}: {plan.status}: {plan.message}")
    print(f"{refused} of {arguments.crowded} crowded floors have no plan")
    return 1 if refused else 0


if __name__ == "__main__":
    sys.exit(main())
