from dataclasses import replace

import numpy as np
import pytest

from ms_star_ros.bench.figure import draw_results, results_figure
from ms_star_ros.bench.results import Result, judged
from ms_star_ros.bench.summary import head_to_head, percentile_95, table_rows
from ms_star_ros.bench.trial import Configuration, Measures, Trial
from ms_star_ros.model.plan import Plan, RobotPlan, Status
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import CellMap

CORRIDOR = Problem(CellMap(np.ones((1, 3), dtype=bool)), (Place((0, 0), "ada"),), (Place((2, 0)),))
WALK = Plan(Status.OPTIMAL, "", 2, 2, robots={"ada": RobotPlan(((0, 0), (1, 0), (2, 0)), (0,))})
JUMP = replace(WALK, robots={"ada": RobotPlan(((0, 0), (0, 0), (2, 0)), (0,))})


def result(name="ours", seconds=1.0, cost=100, goals=5, **rest):
    status = Status.TIMEOUT if cost is None else Status.FEASIBLE if cost > 100 else Status.OPTIMAL
    rest = {"plan": Plan(status, cost=cost, lower_bound=100), **rest}
    return Result("problem", Configuration(name), 2, goals, Measures(seconds), **rest)


def figures(results):
    above, below, *rows = table_rows(results)
    headings = [" ".join(words).strip() for words in zip(above, below, strict=True)]
    return [dict(zip(headings, row, strict=True)) for row in rows]


@pytest.mark.parametrize(
    ("plan", "reference", "fault"),
    [
        (JUMP, {}, "ada"),
        (WALK, {"best_known": 1}, "the lower bound 2 is above best_known 1"),
        (Plan(Status.TIMEOUT, lower_bound=3), {"best_known": 2}, "above best_known"),
        (WALK, {"lower_bound": 3}, "the cost 2 is below the reference's bound 3"),
        (Plan(Status.INFEASIBLE), {"metres": 2}, "the reference knows a plan"),
        (WALK, {"infeasible": True}, "the reference calls the problem infeasible"),
        (Plan(Status.INVALID, "too big"), {}, "refused the problem: too big"),
    ],
)
def test_a_wrong_answer_is_a_fault_and_does_not_count(plan, reference, fault):
    verdict = judged(result(reference=reference), CORRIDOR, Trial(plan, Measures()))
    assert fault in verdict.faults[0]
    assert (verdict.solved, verdict.proved, verdict.gap) == (False, False, None)


def test_a_plan_that_breaks_the_checker_is_a_fault():
    verdict = judged(result(), CORRIDOR, Trial(replace(WALK, robots=None), Measures()))
    assert verdict.faults[0].startswith("the plan could not be checked")


def test_rounding_in_a_reference_is_no_fault():
    reference = {"best_known": 2 - 1e-12, "lower_bound": 2 + 1e-12}
    assert judged(result(reference=reference), CORRIDOR, Trial(WALK, Measures())).proved


def test_the_table_counts_the_time_of_failed_runs_too():
    runs = [result(goals=10, seconds=10.5, cost=None), result(), result(seconds=3, cost=102)]
    small, large, whole = figures(runs)
    assert (small["goals"], large["goals"], large["gap worst"]) == ("5", "10", "-")
    assert whole == {
        "configuration": "ours",
        "robots": "all",
        "goals": "all",
        "runs": "3",
        "solved": "2",
        "proved": "1",
        "faults": "0",
        "gap mean": "1.00%",
        "gap worst": "2.00%",
        "overrun worst": "0.500",
        "time median": "3.000",
        "time 95th": "10.500",
        "time worst": "10.500",
    }


def test_maps_in_metres_add_loading_and_length():
    tour = RobotPlan((), trajectory=((0, 0, 0), (10, 3, 4), (12, 3, 5)))
    plan = Plan(Status.OPTIMAL, cost=12, lower_bound=12, cell_size=0.5, robots={"ada": tour})
    run = replace(result(plan=plan, reference={"metres": 8}), measures=Measures(1, load_seconds=2))
    [row] = figures([run])
    assert (row["total median"], row["length median"]) == ("3.000", "0.750")


def test_costs_and_finish_times_are_set_against_the_reference():
    tour = RobotPlan((), trajectory=((0, 0, 0), (12, 3, 4)))
    timed = Plan(Status.OPTIMAL, cost=9, lower_bound=9, cell_size=0.5, robots={"ada": tour})
    runs = [result(cost=cost, reference={"ignoring_conflicts": 100}) for cost in (100, 101, 110)]
    runs.append(result(plan=timed, reference={"seconds": 10, "ignoring_conflicts": 1}))
    for status in (Status.INFEASIBLE, Status.TIMEOUT):
        runs.append(result(plan=Plan(status), reference={"infeasible": True}))
    [row] = figures(runs)
    assert (row["cost median"], row["cost worst"]) == ("1.010", "1.100")
    assert (row["finish worst"], row["infeasible"]) == ("1.200", "1")


def test_head_to_head_tells_how_soon_a_plan_was_as_cheap():
    ours = replace(result(), measures=Measures(4, improvements=((0.1, 120), (0.5, 104), (3, 100))))
    [verdict] = head_to_head([ours, result("peer", 8, 104)])
    assert verdict.endswith("and 16.00 times as fast to a plan as cheap, in the 1 with one")


def test_the_95th_percentile_is_by_nearest_rank():
    assert [percentile_95(range(1, count + 1)) for count in (1, 20, 21, 600)] == [1, 19, 20, 570]


def test_head_to_head_takes_only_what_both_solve():
    ours = [result(), result(cost=101), result(), result()]
    theirs = [result("peer", 2, 104), result("peer", 8), result("peer", 60, None)]
    assert head_to_head(ours + theirs) == [
        "ours against peer: of 2 solved by both, 1 costlier and 1 cheaper; "
        "4.00 times as fast (geometric mean)"
    ]


def test_the_figure_shows_every_configuration_on_one_scale():
    runs = [result(seconds=0.02), result("peer", 30), result("peer", 60, None)]
    _, success, _, time = results_figure(runs).axes
    assert success.lines[0].get_xydata().tolist() == [[5, 50]]
    assert time.lines[0].get_xydata().tolist() == [[5, 45]]
    assert time.get_ylim() == (0.01, 100)


def test_the_figure_is_drawn_even_if_every_run_crashed(tmp_path):
    draw_results([result(seconds=None, plan=None)], tmp_path / "runs.png")
    assert (tmp_path / "runs.png").read_bytes().startswith(b"\x89PNG")
