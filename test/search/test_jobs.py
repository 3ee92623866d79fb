"""Stays, deliveries, rights and the makespan, against a brute-force search."""

import itertools
from dataclasses import replace

import pytest

from ms_star_ros import ProblemError, check_plan, make_problem, solve
from ms_star_ros.planning.layouts import DiscreteLayout
from ms_star_ros.search import routing, turns
from ms_star_ros.sequencing import sequences
from support.job_search import job_optimum
from support.small_worlds import grid_problem, weighted_problem, with_jobs


def small_problem(seed):
    if seed % 3 == 0:
        return with_jobs(grid_problem(seed, width=3, height=3, robots=2, goals=3), seed)
    return with_jobs(weighted_problem(seed, vertices=5, robots=1 + seed % 3, goals=2), seed)


def assert_optimal(task, optimum, **options):
    reports = []
    plan = solve(task, time_limit=60, on_plan=reports.append, **options)
    if optimum is None:
        assert plan.status == "infeasible"
    else:
        assert (plan.status, plan.cost) == ("optimal", pytest.approx(optimum, rel=1e-9, abs=0))
        assert max(report.lower_bound for report in reports) <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(90))
def test_the_three_algorithms_agree_with_brute_force(seed):
    task = small_problem(seed)
    optimum = job_optimum(task)
    assert_optimal(task, optimum)
    assert_optimal(task, optimum, algorithm="ms-star-c")
    plan = solve(task, time_limit=60, algorithm="ms-star")
    assert plan.found == (optimum is not None)
    if plan.found:
        assert plan.lower_bound <= optimum * (1 + 1e-9) and plan.cost >= optimum * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(150, 190))
def test_the_programs_agree_with_brute_force_too(seed, monkeypatch):
    """Problems this small would be sequenced by subsets."""
    monkeypatch.setattr(sequences, "_MOST_STEPS_OVER_SUBSETS", 0)
    task = small_problem(seed)
    assert_optimal(task, job_optimum(task))


@pytest.mark.parametrize("seed", range(20))
def test_robots_that_may_not_rotate_agree_with_brute_force(seed, monkeypatch):
    monkeypatch.setattr(DiscreteLayout, "may_rotate", False)
    task = with_jobs(weighted_problem(seed, vertices=4, robots=3, goals=2), seed)
    task = replace(task, objective="makespan")
    assert_optimal(task, job_optimum(task, may_rotate=False))


@pytest.mark.parametrize("seed", range(40))
def test_a_first_plan_is_found_even_if_routing_never_does(seed, monkeypatch):
    task = replace(small_problem(seed), objective="makespan")
    monkeypatch.setattr(routing.Routing, "solution", lambda self: None)
    reports = []
    plan = solve(task, time_limit=60, on_plan=reports.append, cancelled=lambda: bool(reports))
    assert plan.found == (job_optimum(task) is not None)
    assert not plan.found or check_plan(task, plan) == []


@pytest.mark.parametrize("seed", range(20))
def test_a_crowd_with_own_docks_gets_a_first_plan(seed):
    task, reports = with_jobs(grid_problem(seed, 8, 8, robots=18, goals=12, blocked=0.15), seed), []
    plan = solve(task, time_limit=5, on_plan=reports.append, cancelled=lambda: bool(reports))
    assert check_plan(task, plan) == [] if plan.found else "usable destination" in plan.message


def test_a_robot_that_is_in_a_begun_stay_does_not_step_aside():
    task = make_problem(
        grid=["....", "@.@@"],
        robots={"ada": [1, 0], "bob": [0, 0]},
        goals=[{"at": [1, 0], "stay": 9, "robots": ["ada"]}, {"at": [3, 0], "robots": ["bob"]}],
    )
    assert solve(task).cost == 3 + 11
    task = replace(task, goals=(replace(task.goals[0], begun=True), task.goals[1]))
    for algorithm in ("anytime", "ms-star-c"):
        plan = solve(task, algorithm=algorithm)
        assert (plan.cost, plan.robots["ada"].path[:10]) == (10 + 12, ((1, 0),) * 10)


def test_the_makespan_shares_out_what_the_total_gives_to_one_robot():
    task = make_problem(
        grid=["." * 9] * 9,
        robots={"ada": [4, 0], "bob": [5, 0]},
        goals=[[0, 8], [8, 8]],
        return_home=True,
    )
    total, soonest = solve(task), solve(task, objective="makespan")
    assert (total.cost, sorted(len(robot.goals) for robot in total.robots.values())) == (32, [0, 2])
    assert (soonest.status, soonest.objective, soonest.cost) == ("optimal", "makespan", 24)
    assert [len(robot.path) - 1 for robot in soonest.robots.values()] == [24, 22]


def test_stays_at_one_place_add_up_and_count_at_the_last():
    goals = [{"at": [2, 0], "stay": 3}, {"at": [2, 0], "stay": 4}]
    plan = solve(make_problem(grid=["..."], robots={"ada": [0, 0]}, goals=goals))
    assert (plan.status, plan.cost) == ("optimal", 9)


def test_stays_of_hours_at_one_place_are_queued():
    goals = [{"at": [1, 0], "stay": 10_000}, {"at": [1, 0], "stay": 5_000}]
    task = make_problem(grid=["....", "...."], robots=[[0, 0], [3, 0]], goals=goals)
    assert solve(task, objective="makespan", suboptimality=1, time_limit=60).cost <= 15_003


def test_many_goals_on_one_cell_are_proved():
    goals = [[0, 11], [11, 0], [11, 11], [3, 8], [8, 3], [9, 9], *[[5, 5]] * 12]
    goals += [{"at": [5, 5], "then": [[5, 5]]}] * 12
    task = make_problem(grid=["." * 12] * 12, robots=[[0, 0], [1, 0], [0, 1]], goals=goals)
    assert solve(task, objective="makespan", time_limit=60).status == "optimal"


def test_the_bound_knows_that_robots_queue_for_one_stop():
    robots = {f"r{x}": [x, 0] for x in range(5)}
    goals = [{"at": [2, 4], "stay": 30, "robots": [name]} for name in robots]
    task = make_problem(grid=["." * 5] * 6, robots=robots, goals=goals, objective="makespan")
    plan = solve(task, suboptimality=0.1, time_limit=60)
    assert 4 + 5 * 30 <= plan.lower_bound <= 4 + 5 * 30 + 4 <= plan.cost


def test_an_idle_robot_steps_off_its_dock_and_comes_back():
    task = make_problem(
        grid=[".....", "@@.@@"],
        robots={"ada": [0, 0], "bob": [2, 0]},
        goals=[{"at": [4, 0], "robots": ["ada"]}],
        return_home=True,
    )
    plan = solve(task)
    assert (plan.status, plan.cost) == ("optimal", 8 + 7)
    assert (2, 1) in plan.robots["bob"].path


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"goals": {"far": {"at": [29, 0], "robots": ["ada"]}}},
            "goal far at (29, 0) cannot be done by a robot that may take it: robots ada and bob",
        ),
        (
            {"destinations": [{"at": [9, 0], "robots": ["ada"]}, [8, 0]]},
            "robots ada and bob have no room to pass each other",
        ),
        (
            {"destinations": [{"at": [x, 0], "robots": ["ada"]} for x in (8, 9)]},
            "no usable destination allows robot bob",
        ),
    ],
)
def test_an_impossible_mission_names_the_goal_or_the_robots(keys, words):
    plan = solve(make_problem(grid=["." * 30], robots={"ada": [0, 0], "bob": [1, 0]}, **keys))
    assert plan.status == "infeasible"
    assert words in plan.message


def test_lkh_says_that_it_cannot_take_jobs():
    pytest.importorskip("elkai")
    with pytest.raises(ProblemError, match="lkh sequencer takes only plain goals"):
        solve(grid_problem(1, 5, 5, 2, 3), objective="makespan", sequencer="lkh")


@pytest.mark.parametrize("objective", ["total", "makespan"])
def test_one_thread_or_two_give_the_same_plan(objective, monkeypatch):
    monkeypatch.setattr(turns, "_WORK_BEFORE_OVERLAP", 0)
    task = replace(grid_problem(3, 16, 16, robots=6, goals=16), destinations=(), return_home=True)
    plans = [solve(task, objective=objective, threads=n, time_limit=60) for n in (1, 2, 2)]
    for one, other in itertools.pairwise(plans):
        assert (one.status, one.robots) == ("optimal", other.robots)


def test_deliveries_to_a_hub_get_a_first_plan_that_keeps_it_busy():
    goals = [{"at": (n % 20, n // 20), "then": [{"at": (10, 10), "stay": 8}]} for n in range(60)]
    robots = [(2 * n, 19) for n in range(10)]
    task = make_problem(grid=["." * 20] * 20, robots=robots, goals=goals, objective="makespan")
    plans = []
    solve(task, time_limit=60, on_plan=plans.append, cancelled=lambda: bool(plans))
    assert check_plan(task, plans[0]) == []
    assert plans[0].cost <= 60 * 12  # a stay, and four steps to change over


@pytest.mark.parametrize("return_home", [False, True])
def test_a_later_plan_for_a_hub_changes_over_in_about_two_steps(return_home):
    goals = [{"at": (n % 10, n // 10), "then": [{"at": (5, 5), "stay": 8}]} for n in range(30)]
    robots = [(2 * n, 9) for n in range(5)]
    task = make_problem(
        grid=["." * 10] * 10,
        robots=robots,
        goals=goals,
        objective="makespan",
        return_home=return_home,
    )
    plans = []
    solve(
        task,
        time_limit=60,
        on_plan=plans.append,
        cancelled=lambda: len({at.cost for at in plans}) > 1,
    )
    assert check_plan(task, plans[-1]) == []
    assert plans[-1].cost <= 30 * 10 + 20 < plans[0].cost
