"""What `solve` promises its callers, on cells and edges."""

import itertools
import subprocess
import sys
from dataclasses import replace

import pytest

from ms_star_ros import Planner, ProblemError, _native, check_plan, solve
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.errors import Fault
from ms_star_ros.model.worlds import EdgeList
from support.small_worlds import cells, grid_problem, instance_of, problem

TWO_ROOMS = cells("..@..", "..@..")


def test_the_plan_credits_each_goal_once_and_in_order():
    task = problem(cells("....."), [(0, 0)], [(3, 0), (0, 0), (1, 0), (3, 0)], [(2, 0), (4, 0)])
    plan = solve(task).to_dict()
    assert (plan["status"], plan["cost"], plan["lower_bound"]) == ("optimal", 4, 4)
    assert plan["robots"]["r0"]["goals"] == [1, 2, 0, 3]


def test_with_nothing_to_do_robots_stay():
    plan = solve(problem(TWO_ROOMS, [(0, 0), (4, 1)]))
    assert (plan.status, plan.cost) == ("optimal", 0)
    assert [(own.path, own.destination) for own in plan.robots.values()] == [
        (((0, 0),), None),
        (((4, 1),), None),
    ]


def test_of_two_edges_between_the_same_vertices_the_cheaper_counts():
    assert solve(problem(EdgeList((("a", "b", 5), ("b", "a", 1.5))), ["a"], ["b"])).cost == 1.5


@pytest.mark.parametrize(
    ("task", "fault", "words"),
    [
        (
            problem(TWO_ROOMS, [(0, 0)], [(1, 1), (4, 0)]),
            Fault("goal", 1),
            "goal 1 at (4, 0) cannot be reached",
        ),
        (problem(TWO_ROOMS, [(0, 0)], [(2, 0)]), Fault("goal", 0), "is on a blocked cell"),
        (problem(TWO_ROOMS, [(2, 1)]), Fault("robot", 0), "robot r0 at (2, 1) starts on a blocked"),
        (
            problem(TWO_ROOMS, [(0, 0), (3, 0)], [], [(0, 0), (1, 0)]),
            Fault("robot", 1),
            "has no destination",
        ),
        (
            problem(TWO_ROOMS, [(0, 0), (1, 0)], [], [(1, 1), (1, 1)]),
            Fault("robot", 1),
            "coincides",
        ),
    ],
)
def test_an_impossible_mission_names_who_is_at_fault(task, fault, words):
    plan = solve(task)
    assert (plan.status, plan.fault, plan.robots) == ("infeasible", fault, {})
    assert words in plan.message


def test_unreachable_goals_can_be_skipped():
    plan = solve(problem(TWO_ROOMS, [(0, 0)], [(4, 0), (1, 1), (2, 0)]), skip_unreachable=True)
    assert (plan.status, plan.cost, plan.skipped_goals) == ("optimal", 2, (0, 2))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"time_limt": 1}, "did you mean time_limit"),
        ({"time_limit": 0}, "time_limit must be a finite number above 0"),
        ({"suboptimality": float("nan")}, "suboptimality must be"),
        ({"algorithm": "cbs"}, "one of anytime, ms-star, ms-star-c"),
        ({"allow_unknown": "yes"}, "true or false"),
        ({"occupied_threshold": 6.5}, "whole number"),
    ],
)
def test_a_bad_option_is_named(options, words):
    with pytest.raises(ProblemError, match=words):
        solve(problem(TWO_ROOMS, [(0, 0)]), **options)


def test_the_same_input_gives_the_same_plan_whatever_was_solved_before():
    task, planner = grid_problem(3, 24, 24, robots=12, goals=40), Planner()
    first = solve(task, time_limit=60)
    planner.solve(replace(task, goals=task.goals[:20]), time_limit=60)
    assert first.status == "optimal"
    assert planner.solve(task, time_limit=60, on_plan=lambda _: None).robots == first.robots


def test_each_reported_plan_is_valid_and_better_than_the_last():
    task, reports = grid_problem(4, 30, 30, robots=20, goals=60), []
    final = solve(task, time_limit=60, on_plan=reports.append)
    assert len(reports) > 1
    assert not any(check_plan(task, plan) for plan in reports)
    for before, after in itertools.pairwise(reports):
        assert after.cost <= before.cost and after.lower_bound >= before.lower_bound
        assert after.cost - after.lower_bound < before.cost - before.lower_bound
    assert reports[-1].robots == final.robots


def test_cancelling_returns_the_plan_in_hand():
    task, reports = grid_problem(4, 30, 30, robots=20, goals=60), []
    plan = solve(task, time_limit=60, on_plan=reports.append, cancelled=lambda: bool(reports))
    assert (plan.status, plan.cost) == ("feasible", reports[0].cost)
    assert "cancelled" in plan.message


def test_stopping_before_the_first_plan_says_why():
    task = grid_problem(4, 30, 30, robots=20, goals=60)
    assert solve(task, cancelled=lambda: True).status == "cancelled"
    assert solve(task, time_limit=1e-9).status == "timeout"


def test_suboptimality_stops_the_search_early():
    plan = solve(grid_problem(4, 30, 30, robots=20, goals=60), time_limit=60, suboptimality=5)
    assert plan.lower_bound < plan.cost <= 6 * plan.lower_bound
    assert "suboptimality" in plan.message


def test_the_memory_limit_ends_a_search_and_says_so():
    task = grid_problem(1, 9, 9, robots=30, goals=5, blocked=0.3)
    plan = solve(task, algorithm="ms-star-c", time_limit=60, memory_limit=1)
    assert plan.status == "timeout"
    assert "memory limit of 1 MB" in plan.message


def test_replanning_keeps_the_graph_and_the_distances():
    task, planner = grid_problem(5, 20, 20, robots=3, goals=10), Planner()
    task = replace(task, destinations=task.robots)
    plan = planner.solve(task)
    distances = planner._graph.graph.distances
    searches = distances.fields_started
    moved = [replace(robot, position=plan.robots[robot.name].path[:2][-1]) for robot in task.robots]
    assert planner.solve(replace(task, robots=tuple(moved))).status == "optimal"
    assert planner._graph.graph.distances is distances
    assert distances.fields_started == searches


@pytest.mark.parametrize("seed", range(20))
def test_a_floor_packed_with_robots_gets_a_first_plan(seed):
    task, reports = grid_problem(seed, 8, 8, robots=30, goals=10), []
    plan = solve(task, time_limit=60, on_plan=reports.append, cancelled=lambda: bool(reports))
    assert check_plan(task, plan) == []


@pytest.mark.parametrize("seed", range(40))
def test_settling_makes_any_paths_conflict_free(seed):
    instance = instance_of(grid_problem(seed, 5, 5, robots=9, goals=9))
    ends = instance.destinations or instance.starts[::-1]
    tours = zip(instance.starts, itertools.cycle(instance.goals + ends), ends, strict=False)
    paths = [instance.graph.distances.path_through([(stop, 0) for stop in tour]) for tour in tours]
    settled = _native.settle(paths, Deadline().check)
    assert [path[0] for path in settled] == list(instance.starts)
    assert sorted(path[-1] for path in settled) == sorted(path[-1] for path in paths)
    assert set().union(*settled) == set().union(*paths)
    steps = [
        [path[min(time, len(path) - 1)] for path in settled]
        for time in range(max(map(len, settled)))
    ]
    for before, after in itertools.pairwise(steps):
        moves = {here: there for here, there in zip(before, after, strict=True) if here != there}
        assert len(set(after)) == len(after)
        assert all(there in instance.graph.steps(here) for here, there in moves.items())
        while moves:  # neither a swap nor a longer rotation
            into_free = [here for here, there in moves.items() if there not in moves]
            assert into_free
            del moves[into_free[0]]


def test_solving_imports_no_ros():
    script = "import sys, ms_star_ros; ms_star_ros.solve; assert 'rclpy' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize("order", ["ours(); theirs(); ours()", "theirs(); ours(); theirs()"])
def test_a_caller_may_use_highs_with_other_threads(order):
    script = f"""
import highspy, ms_star_ros

def theirs():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 3)
    highs.minimize(highs.addVariable(lb=2))
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

def ours():
    goals = [[x, y] for x in (1, 4, 7) for y in (2, 5, 8)]
    grid, robots, ends = ["." * 9] * 9, [[0, 0], [8, 0]], [[3, 3], [6, 0]]
    task = ms_star_ros.make_problem(grid=grid, robots=robots, goals=goals, destinations=ends)
    assert ms_star_ros.solve(task).status == "optimal"

{order}
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
