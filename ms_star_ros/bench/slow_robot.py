"""Whether a slow robot holds its fleet up: each mission with it at work, and with it parked."""

import argparse
import statistics
import sys
from dataclasses import replace

from ms_star_ros.files.problem_set import read_problem_set
from ms_star_ros.model.problem import Problem
from ms_star_ros.model.worlds import Floor
from ms_star_ros.planning.planner import solve

_SHARE_OF_SPEED = 1 / 3
_MOST_RATIO = 1.1


def finish_times(problem: Problem, slow: int, time_limit: float) -> list[float]:
    """With the slow robot at work, and with it parked. The floor's zones are left out."""
    assert isinstance(problem.world, Floor)
    robots = list(problem.robots)
    robots[slow] = replace(robots[slow], speed=problem.world.speed * _SHARE_OF_SPEED)
    problem = replace(problem, world=replace(problem.world, zones=()), robots=tuple(robots))
    others = tuple(robot.name for robot in robots if robot is not robots[slow])
    parked = replace(problem, goals=tuple(replace(goal, robots=others) for goal in problem.goals))
    plans = (solve(each, time_limit=time_limit) for each in (problem, parked))
    return [plan.finish_time or float("inf") for plan in plans]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", help="a set of missions in metres")
    parser.add_argument("--time-limit", type=float, default=5)
    arguments, ratios = parser.parse_args(), []
    for entry in read_problem_set(arguments.problems):
        problem = entry.load()
        for slow, robot in enumerate(problem.robots):
            working, parked = finish_times(problem, slow, arguments.time_limit)
            ratios.append(working / parked)
            print(f"{entry.name}, {robot.name}: {working:.1f} s, {parked:.1f} s parked")
    print(f"{len(ratios)} runs: median {statistics.median(ratios):.3f}, worst {max(ratios):.3f}")
    return int(max(ratios) > _MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
