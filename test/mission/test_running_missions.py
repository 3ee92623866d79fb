"""Adding, cancelling and replacing goals, and the states that they go through."""

import math
from collections import Counter
from dataclasses import replace

import pytest

from ms_star_ros.dispatch.fleet_plan import FleetPlan
from ms_star_ros.fleet.causes import Cause, Code
from ms_star_ros.fleet.messages import GoalProgress, Handover, RobotProgress, StopState
from ms_star_ros.fleet.naming import FramedGrid, FramedPlace
from ms_star_ros.mission.cycle.run import Caller
from ms_star_ros.mission.goals.goal import GoalState
from ms_star_ros.mission.goals.tracker import ENDED_GOALS_KEPT
from ms_star_ros.mission.manager import Request
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.planning.planner import Planner
from support.missions import (
    EAST_GOALS,
    FLEET,
    NORTH_DOOR,
    SOUTH_DOOR,
    Planning,
    goal,
    occupancy,
    rooms,
)

PARCEL = goal("parcel", (2.0, 1.0), (7.0, 5.0), stay=2.0)


@pytest.fixture
def carrying():
    """Ada has picked the parcel up."""
    planning = Planning()
    planning.add(PARCEL)
    planning.move(ada=(2.0, 1.0), bob=(6.0, 5.0))
    planning.tell(planning.record("parcel", 1))
    assert planning.status("parcel")[2:5] == (GoalState.UNDER_WAY, "ada", 1)
    return planning


def test_a_burst_of_additions_is_one_plan_and_a_retry_is_none():
    planning = Planning()
    names = []
    for y in range(1, 6):
        added = planning.manager.add_goals([goal("", (6.0, y)), goal(f"n{y}", (2.0, y))])
        names += [each.name for each in added]
        planning.advance(planning.time + 0.05)
    assert set(planning.states().values()) == {"PENDING"}
    planning.wait()
    assert planning.states() == dict.fromkeys(names, "ASSIGNED")
    assert len(set(names)) == 10
    assert all(planning.tours().values())
    assert planning.status(planning.tours()["ada"][0]).eta == pytest.approx(2, abs=1)
    assert planning.add(goal("n1", (2.0, 1.0))) == ["n1"]
    assert len(planning.results) == 1


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (goal("parcel", (2.0, 1.0)), "another open goal is named 'parcel'"),
        (goal("good", (2.0, 2.0)), "another open goal is named 'good'"),
        (goal("x", (2.0, 2.0), robots=("eve",)), "goal x names 'eve'"),
        (goal("x", (2.0, 2.0), (math.nan, 0.0)), "not finite"),
        (goal("x", (2.0, 2.0), stay=-1.0), "the stay of goal x"),
        (goal("x", (2.0, 2.0), frame="odom"), "goal x is in frame 'odom'"),
    ],
)
def test_one_bad_goal_refuses_the_whole_addition(bad, cause):
    planning = Planning()
    planning.manager.add_goals([PARCEL])
    with pytest.raises(ProblemError, match=cause):
        planning.add(goal("good", (3.0, 3.0)), bad)
    assert planning.states().keys() == {"parcel"}


def test_a_cancel_is_all_or_nothing_and_frees_the_name(carrying):
    with pytest.raises(ProblemError, match="no goal named 'other'"):
        carrying.cancel("parcel", "other")
    late = carrying.record("parcel", 2)
    carrying.cancel("parcel")
    assert not carrying.last.planned.goals
    with pytest.raises(ProblemError, match="'parcel' has ended: it is CANCELLED"):
        carrying.cancel("parcel")
    carrying.add(PARCEL)
    carrying.tell(late)
    assert [status.state.name for status in carrying.statuses()] == ["CANCELLED", "ASSIGNED"]


def test_a_begun_delivery_waits_for_its_robot_and_the_rest_go_on(carrying):
    carrying.add(goal("hers", (2.0, 3.0), robots=("ada",)), goal("any", (3.0, 2.0)))
    assert carrying.tours()["ada"][0] == "parcel"
    assert carrying.last.progress[0].stop == 1
    assert carrying.last.planned.problem.goals[0].stops[0].point == (7, 5)
    carrying.replan("ada", automatic=True)
    assert carrying.states() == {"parcel": "BLOCKED", "hers": "BLOCKED", "any": "ASSIGNED"}
    assert "ada" in carrying.status("parcel").message
    carrying.replan(automatic=True)
    assert carrying.states() == {"parcel": "UNDER_WAY", "hers": "ASSIGNED", "any": "ASSIGNED"}


@pytest.mark.parametrize("by_request", [True, False])
def test_a_new_mission_cancels_what_it_drops_but_finishes_what_is_begun(carrying, by_request):
    carrying.add(goal("dropped", (3.0, 2.0)))
    if by_request:
        carrying.request(goal("", (2.0, 2.0)))
    else:
        carrying.send_list([(2.0, 2.0)])
    assert carrying.states() == {
        "dropped": "CANCELLED",
        "parcel": "UNDER_WAY",
        "goal_1": "ASSIGNED",
    }
    assert carrying.tours()["ada"][0] == "parcel"


def test_a_goal_that_is_begun_during_the_search_for_a_request_is_finished_too():
    planning = Planning()
    planning.add(PARCEL)
    planning.manager.request(
        Request(goals=(goal("new", (2.0, 5.0)),)), planning.parameters, Caller()
    )
    planning.tell(planning.record("parcel", 1))
    assert planning.tours() == {"ada": ["parcel"], "bob": ["new"]}
    assert len(planning.results) == 2


def test_a_robot_that_begins_a_delivery_while_a_plan_finds_it_blocked_gets_no_other():
    planning = Planning(fleet={"ada": (1.0, 1.0)})
    planning.add(PARCEL, goal("crate", (2.0, 2.0), (2.0, 5.0)))
    planning.latency, picked_up, before = 1.0, planning.record("parcel", 1), len(planning.results)
    planning.manager.set_zone("spill", True, [(4.5, 0.0), (8.0, 0.0), (8.0, 6.0), (4.5, 6.0)])
    planning.wait(0.5)
    planning.tell(picked_up)
    planning.wait(4)
    assert {len(result.plan.robots["ada"].goals) for result in planning.results[before:]} == {0}


@pytest.mark.parametrize("by_request", [True, False])
def test_a_robot_that_cannot_finish_its_delivery_does_nothing_else_meanwhile(by_request):
    planning = Planning(options={"skip_unreachable": True})
    (planning.request if by_request else planning.add)(PARCEL, goal("near", (1.0, 2.0)))
    planning.tell(replace(planning.record("parcel", 1), robot="ada"))
    planning.show(rooms(SOUTH_DOOR, NORTH_DOOR))
    assert planning.tours() == {"ada": [], "bob": ["near"]}
    assert planning.states()["parcel"] == "BLOCKED"
    planning.show(rooms())
    assert planning.status("parcel")[2:4] == (GoalState.UNDER_WAY, "ada")


def test_a_robot_finishes_the_stop_that_it_stands_at_though_the_next_is_shut_off():
    planning = Planning(return_home=True)
    planning.add(replace(PARCEL, confirm=True))
    planning.move(ada=PARCEL.point)
    planning.tell(planning.record("parcel", 0, StopState.AT_STOP))
    planning.show(rooms(SOUTH_DOOR, NORTH_DOOR))
    assert (planning.states(), planning.tours()["ada"]) == ({"parcel": "AT_STOP"}, ["parcel"])
    planning.tell(planning.record("parcel", 1), plan_id=planning.last.id, visited=(0,))
    assert planning.states() == {"parcel": "BLOCKED"}
    planning.show(rooms())
    assert planning.states() == {"parcel": "UNDER_WAY"}


def test_a_dispatcher_that_starts_late_revives_no_goal_and_may_take_an_arrival_back():
    planning = Planning()
    planning.add(goal("a", (2.0, 5.0)), PARCEL)
    planning.move(bob=(2.0, 5.0))
    told = {"plan_id": planning.last.id, "checkpoint": planning.last.checkpoint}
    planning.tell(planning.record("parcel", 0, StopState.AT_STOP), **told)
    assert [status.state.name for status in planning.statuses()] == ["DONE", "AT_STOP"]
    planning.tell(plan_id=planning.last.id)
    assert planning.states()["parcel"] == "ASSIGNED"


def test_without_auto_plan_a_new_list_starts_no_plan():
    planning = Planning(auto_plan=False)
    planning.request(goal("a", (2.0, 2.0)))
    planning.send_list(EAST_GOALS)
    assert len(planning.results) == 1


def test_a_goal_is_taken_up_once_the_robot_that_blocked_it_is_pushed_clear():
    planning = Planning(floor=rooms(NORTH_DOOR), fleet={"ada": (1.0, 1.0), "bob": (4.0, 1.0)})
    planning.add(goal("a", (7.0, 1.0)))
    planning.replan("bob")
    assert planning.states() == {"a": "BLOCKED"}
    planning.move(bob=(6.0, 4.0))
    assert planning.states() == {"a": "ASSIGNED"}


def test_a_failed_stop_ends_the_goal_and_its_other_stops_are_dropped():
    planning = Planning()
    planning.add(PARCEL)
    planning.tell(planning.record("parcel", 0, StopState.AT_STOP))
    assert planning.states() == {"parcel": "AT_STOP"}
    planning.tell(planning.record("parcel", 0, StopState.FAILED))
    assert planning.states() == {"parcel": "FAILED"}
    assert not planning.last.planned.goals


def test_others_are_planned_round_a_robot_that_waits_to_be_confirmed():
    planning = Planning(fleet={"ada": (4.0, 1.0), "bob": (2.0, 1.0)})
    door = goal("door", (4.0, 1.0), confirm=True, robots=("ada",))
    planning.add(door, goal("beyond", (6.0, 1.0), robots=("bob",)))
    waiting = planning.record("door", 0, StopState.AT_STOP)
    planning.tell(waiting, robots={"bob": RobotProgress(waiting_for="ada")})
    planning.wait(60)
    assert max(y for _, _, y in planning.last.plan.robots["bob"].trajectory) > 4
    assert len(planning.results) <= 5


def test_a_plan_starts_at_the_handover_and_leaves_a_goal_to_the_robot_that_arrives():
    planning = Planning()
    planning.add(PARCEL)
    arriving = GoalProgress(planning.last.progress[0].id, "parcel", "bob", 0, StopState.ARRIVING)
    ahead = FramedPlace((1.0, 2.0), "ada"), FramedPlace((2.0, 1.0), "bob")
    planning.dispatcher = lambda _, answer: answer(Handover(7, ahead, (arriving,)))
    planning.add(goal("more", (2.0, 3.0)))
    assert planning.last.planned.handover_id == 7
    assert planning.last.plan.robots["ada"].trajectory[0][1:] == (1, 2)
    assert planning.tours() == {"ada": ["more"], "bob": ["parcel"]}


@pytest.mark.parametrize(("load", "is_bound"), [(0.5, True), (0.6, False), (None, False)])
def test_a_robot_that_arrives_at_a_pickup_is_bound_to_it_only_if_it_has_room(load, is_bound):
    planning = Planning(fleet={"ada": (1.0, 1.0)})
    planning.add(goal("held", (2.0, 1.0), (7.0, 1.0), load=0.5))
    planning.add(goal("next", (2.0, 2.0), (7.0, 2.0), load=load))
    on_board, arriving = planning.record("held", 1), planning.record("next", 0, StopState.ARRIVING)
    ahead = (FramedPlace((2.0, 2.0), "ada"),)
    planning.dispatcher = lambda _, answer: answer(Handover(7, ahead, (on_board, arriving)))
    planning.replan()
    calls = [(each.name, stop) for each, stop in planning.tracker.calls("ada")]
    assert (calls[0] == ("next", 0)) is is_bound


def test_a_long_queue_is_planned_a_part_at_a_time_and_each_goal_ends_once():
    planning = Planning()
    planning.tell()
    names = planning.add(*(goal("", (5 + n % 8 / 4, 1 + n // 8 / 2)) for n in range(40)))
    assert Counter(planning.states().values()) == {"ASSIGNED": 32, "PENDING": 8}
    while planning.tracker.open:
        tours = planning.tours().values()
        planning.tell(*(planning.record(name, 1) for tour in tours for name in tour[:5]))
    assert sorted(status.name for status in planning.statuses()) == sorted(names)
    assert not planning.manager.mission.goals


def test_only_the_last_thousand_ended_goals_are_kept():
    planning = Planning()
    added = planning.manager.add_goals([goal("", (2.0, 2.0))] * (ENDED_GOALS_KEPT + 5))
    names = [each.name for each in added]
    planning.cancel(*names)
    assert [status.name for status in planning.statuses()] == names[5:]


def test_homes_are_kept_by_replans_and_additions_and_a_newcomer_gets_its_own():
    planning = Planning()
    planning.request(goal("a", (7.0, 3.0)), return_home=True, objective="makespan")
    assert planning.last.planned.problem.objective == "makespan"
    planning.move(ada=(3.0, 3.0), bob=(6.0, 2.0), eve=(7.0, 5.0))
    assert planning.ends() == {**FLEET, "eve": (7, 5)}
    planning.move(eve=(6.0, 4.0))
    planning.add(goal("b", (5.0, 3.0)))
    planning.replan("bob")
    assert planning.ends() == {"ada": FLEET["ada"], "eve": (7, 5)}


def test_a_robot_that_joins_on_the_home_of_another_gets_a_different_one():
    planning = Planning()
    planning.request(goal("a", (7.0, 3.0)), return_home=True)
    planning.move(ada=(3.0, 3.0), bob=FLEET["bob"], eve=FLEET["ada"])
    assert planning.ends() == {**FLEET, "eve": (3, 3)}


def test_a_home_that_is_taken_stops_no_work():
    planning = Planning(return_home=True, options={"goal_tolerance": 0.0})
    planning.add(goal("a", (7.0, 3.0)))
    planning.move(ada=(3.0, 3.0), bob=FLEET["ada"])
    planning.replan("bob")
    assert planning.tours() == {"ada": ["a"]}
    assert "do not go to their destinations" in planning.last.plan.warnings[0]


@pytest.mark.parametrize("has_work", [False, True])
def test_a_robot_that_is_shut_out_of_its_home_keeps_no_other_from_its_own(has_work):
    planning = Planning(return_home=True)
    planning.add(goal("first", (2.0, 3.0)))
    planning.move(ada=(7.0, 3.0), bob=(2.0, 3.0))
    planning.show(rooms(SOUTH_DOOR, NORTH_DOOR))
    if has_work:
        planning.add(goal("east", (6.0, 2.0)), goal("west", (3.0, 2.0), (3.0, 4.0)))
    planning.replan()
    assert planning.ends() == {"ada": (6, 2) if has_work else (7, 3), "bob": FLEET["bob"]}
    [warning] = planning.last.plan.warnings
    assert warning.startswith("robot ada cannot go to a destination")
    last = planning.last
    tours = FleetPlan.of(last).tours
    assert [stop.goal_name for stop in tours["bob"].stops] == ["west", "west"] * has_work


def test_destinations_that_are_left_are_shared_out_among_the_robots():
    planning = Planning(fleet={**FLEET, "eve": (1.0, 3.0)})
    docks = tuple(map(FramedPlace, [(7.0, 3.0), (2.0, 0.8), (2.0, 5.2)]))
    planning.request(goal("a", (3.0, 3.0)), destinations=docks)
    planning.add(goal("b", (3.0, 3.5)))
    planning.show(rooms(SOUTH_DOOR, NORTH_DOOR))
    assert set(planning.ends().values()) > {(2.0, 0.8), (2.0, 5.2)}


def test_a_cancel_holds_for_a_goal_that_a_request_is_about_to_drop():
    planning = Planning()
    planning.add(goal("kept", (2.0, 2.0)), goal("dropped", (3.0, 2.0)))
    request = Request(goals=(goal("kept", (2.0, 2.0)),))
    planning.manager.request(request, planning.parameters, Caller())
    planning.cancel("dropped", "kept")
    assert [status.state.name for status in planning.statuses()] == ["CANCELLED"] * 2


def test_a_goal_that_another_robot_bars_for_good_is_blocked_and_the_rest_go_on():
    corridor = FramedGrid(occupancy((0, 0, 4, 0.7), (0, 1.3, 4, 2), width=4, height=2), "map")
    planning = Planning(
        floor=corridor, fleet={"ada": (0.5, 1.0), "bob": (2.0, 1.0)}, options={"time_limit": 2}
    )
    planning.add(goal("beyond", (3.7, 1.0), robots=("ada",)))
    planning.add(goal("near", (1.2, 1.0)))
    assert planning.states() == {"beyond": "BLOCKED", "near": "ASSIGNED"}
    assert all(result.plan.found for result in planning.results)


LANE = (0, 0, 8, 0.7), (1.5, 1.3, 8, 1.6)
LANE_DOOR = (0, 1.3, 1.5, 1.6)


@pytest.mark.parametrize("when", ["added", "assigned", "begun"])
def test_a_goal_that_robots_bar_blocks_no_other(when):
    shut = FramedGrid(occupancy(*LANE, LANE_DOOR), "map")
    planning = Planning(
        floor=shut if when == "added" else FramedGrid(occupancy(*LANE), "map"),
        fleet={"ada": (2.0, 1.0), "bob": (6.0, 1.0), "eve": (3.0, 4.0)},
    )
    planning.add(
        goal("far", (2.0, 1.0), (7.6, 1.0), robots=("ada",), stay=1.0),
        goal("near", (3.0, 1.0), robots=("ada",)),
        goal("easy", (7.0, 5.0), robots=("eve",)),
    )
    if when == "begun":
        planning.tell(planning.record("far", 1))
    planning.show(shut)
    near = "BLOCKED" if when == "begun" else "ASSIGNED"
    assert planning.states() == {"far": "BLOCKED", "near": near, "easy": "ASSIGNED"}
    assert "no room to pass" in planning.status("far").message


def three_robots_for_two_docks():
    planning = Planning()
    docks = tuple(map(FramedPlace, FLEET.values()))
    planning.request(goal("a", (7.0, 3.0)), destinations=docks)
    planning.add(goal("b", (7.0, 1.0)))
    planning.move(eve=(2.0, 3.0))
    return planning


def test_a_robot_that_joins_with_no_destination_left_stops_no_work():
    planning = three_robots_for_two_docks()
    assert set(planning.ends().values()) == {*FLEET.values(), (2, 3)}
    assert set(planning.states().values()) == {"ASSIGNED"}
    assert "fewer destinations than robots" in planning.last.plan.warnings[0]


def test_a_goal_that_waits_for_a_plan_says_why_there_is_none():
    planning = Planning()
    planning.logic.site.keepout = FramedGrid(occupancy(), "elsewhere")
    planning.add(goal("a", (2.0, 2.0)))
    assert planning.states() == {"a": "PENDING"}
    assert "keep-out mask is in frame 'elsewhere'" in planning.status("a").message


def test_a_mask_that_is_lifted_while_a_plan_awaits_its_handover_frees_its_goals():
    planning, answers = Planning(), []
    planning.listener.receive_keepout(FramedGrid(occupancy((5, 2, 8, 4)), "map"))
    planning.add(goal("masked", (6.5, 3.0)))
    assert planning.states() == {"masked": "BLOCKED"}
    planning.dispatcher = lambda _, answer: answers.append(answer)
    planning.add(goal("other", (2.0, 2.0)))
    planning.listener.receive_keepout(None)
    planning.dispatcher = None
    answers.pop()(Handover())
    planning.wait(2)
    assert set(planning.states().values()) == {"ASSIGNED"}


def test_a_removal_is_repeated_until_the_dispatcher_has_a_plan_without_that_robot():
    planning = Planning()
    planning.add(goal("a", (2.0, 2.0)))
    fleet, with_ada = planning.logic.site.fleet, planning.last.id
    del planning.poses["ada"]
    planning.report()
    fleet.remove("ada")
    planning.tell(plan_id=with_ada)
    assert "ada" not in planning.last.fleet
    planning.tell(plan_id=0)  # a dispatcher that has restarted
    assert fleet.removed == {"ada"}
    planning.tell(plan_id=planning.last.id)
    assert not fleet.removed


def test_a_blocked_goal_keeps_its_reason_through_later_plans():
    planning = Planning(floor=rooms((5, 2, 8, 4)))
    planning.add(goal("in_a_shelf", (6.5, 3.0)))
    reason = planning.status("in_a_shelf").message
    planning.add(goal("other", (2.0, 2.0)))
    assert "no room" in reason
    assert planning.status("in_a_shelf").message == reason


def test_a_running_mission_goes_on_without_auto_plan(tmp_path):
    first = Planning(tmp_path / "state", rooms(SOUTH_DOOR, NORTH_DOOR), auto_plan=False)
    first.add(goal("a", (7.0, 1.0)))
    first.show(rooms())
    assert first.states() == {"a": "ASSIGNED"}
    assert Planning(tmp_path / "state", auto_plan=False).states() == {"a": "ASSIGNED"}


def test_goals_that_robots_bar_are_not_each_tried_again_by_later_plans(monkeypatch):
    fleet = {"ada": (2.0, 1.0), "bob": (6.0, 1.0), "eve": (3.0, 4.0)}
    planning = Planning(floor=FramedGrid(occupancy(*LANE, LANE_DOOR), "map"), fleet=fleet)
    planning.add(*(goal("", (7.6, 1.0), robots=("ada",)) for _ in range(6)))
    searches, solve = [], Planner.plan_by
    monkeypatch.setattr(Planner, "plan_by", lambda *a, **k: searches.append(1) or solve(*a, **k))
    planning.add(goal("easy", (7.0, 5.0)))
    assert Counter(planning.states().values()) == {"BLOCKED": 6, "ASSIGNED": 1}
    assert len(searches) == 1


def test_a_robot_whose_delivery_has_fallen_off_the_map_takes_no_other_goal():
    planning = Planning()
    planning.add(goal("parcel", (2.0, 1.0), (7.0, 1.0)))
    planning.tell(planning.record("parcel", 1))
    planning.show(rooms(width=6.0))
    planning.add(goal("any", (1.5, 1.0)), goal("hers", (2.0, 2.0), robots=("ada",)))
    assert planning.tours() == {"ada": [], "bob": ["any"]}
    assert planning.states() == {"parcel": "BLOCKED", "any": "ASSIGNED", "hers": "BLOCKED"}


def test_robots_that_join_at_one_door_get_ends_apart():
    planning = three_robots_for_two_docks()
    planning.move(eve=(3.0, 3.0), fay=(2.0, 3.0))
    assert set(planning.ends().values()) == {*FLEET.values(), (2, 3), (3, 3)}


def test_many_unreachable_goals_hide_no_later_one():
    planning = Planning(floor=rooms(SOUTH_DOOR, NORTH_DOOR))
    planning.add(*[goal("", (7.0, 1.0))] * 90, goal("near", (2.0, 2.0)))
    assert Counter(planning.states().values()) == {"BLOCKED": 90, "ASSIGNED": 1}


def test_the_same_list_again_is_explained_and_repeat_opens_it():
    planning = Planning()
    planning.send_list(EAST_GOALS)
    planning.move(ada=EAST_GOALS[0], bob=EAST_GOALS[1])
    planning.move(**FLEET)
    planning.send_list(EAST_GOALS)
    planning.send_list(EAST_GOALS)
    [warning] = planning.warnings
    assert "`repeat`" in warning
    assert len(planning.results) == 1
    planning.set(repeat=True)
    planning.wait(1)
    assert [status.state.name for status in planning.statuses()] == ["DONE"] * 2 + ["ASSIGNED"] * 2
    assert planning.states().keys() == {"goal_1", "goal_2"}


@pytest.mark.parametrize("running", [False, True])
def test_a_click_in_a_wall_is_refused_and_the_mission_goes_on(running):
    planning = Planning(options={"goal_tolerance": 0.1})
    planning.send_list(EAST_GOALS)
    if running:
        planning.add(goal("added", (2.0, 2.0)))
    planning.results.clear()
    planning.click(4.0, 3.0)
    refusal, *plans = planning.results
    assert (refusal.plan.status, refusal.culprit.point) == ("invalid", (4, 3))
    assert "no room" in refusal.plan.message
    assert [result.plan.found for result in plans] == [True] * running
    assert Counter(planning.states().values()) == {"FAILED": 1, "ASSIGNED": 2 + running}


def test_a_point_cancels_the_goal_beside_it():
    planning = Planning()
    planning.click(2.0, 3.0)
    with pytest.raises(ProblemError, match="no open goal to cancel"):
        planning.listener.receive_cancel_point(FramedPlace((3.0, 3.0)))
    planning.listener.receive_cancel_point(FramedPlace((2.1, 3.1)))
    planning.wait()
    assert planning.states() == {"goal_1": "CANCELLED"}
    assert not planning.last.planned.goals


def test_a_robot_that_rolls_on_after_it_was_left_out_is_avoided_where_it_stands():
    planning = Planning(fleet={"ada": (1.0, 3.0), "bob": (2.0, 3.8)})
    planning.add(goal("a", (3.0, 3.0)))
    planning.replan("bob")
    planning.move(bob=(2.0, 4.0))
    assert len(planning.results) == 2
    planning.move(bob=(2.0, 3.35))
    assert [result.unavailable[0].point for result in planning.results[1:]] == [(2, 3.8), (2, 3.35)]


def test_the_dispatchers_replans_call_back_no_robot_that_was_taken_out_by_hand():
    planning = Planning(fleet={"ada": FLEET["ada"]}, names=("ada", "bob"))
    planning.send_list(EAST_GOALS)
    planning.replan("bob")
    planning.replan(automatic=True)
    planning.move(bob=FLEET["bob"])
    planning.click(50.0, 1.0)
    assert planning.last.plan.status == "invalid"
    assert planning.last.fleet["bob"].causes == (Cause(Code.TAKEN_OUT),)
    planning.replan(automatic=True)
    assert planning.tours().keys() == {"ada"}
    planning.replan()
    assert planning.tours().keys() == {"ada", "bob"}
