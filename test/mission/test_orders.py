"""Priorities, times, loads and stations in a running mission, with both nodes' logic."""

from collections import Counter
from dataclasses import replace

import pytest

from ms_star_ros.fleet.causes import Code
from ms_star_ros.fleet.naming import FramedGrid
from ms_star_ros.mission.goals.goal import GoalState
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.planning.planner import Planner
from ms_star_ros.simulation.motion_checks import least_gap
from ms_star_ros.simulation.robot import Delays
from support.fleets import RADIUS, status
from support.missions import DEAD_END, NORTH_DOOR, SOUTH_DOOR, Planning, goal, occupancy, rooms
from support.running import Fleet

OPEN = FramedGrid(occupancy(), "map")
FOUR = {f"r{index}": (1.0, 1.0 + index) for index in range(4)}
STATION = (4.0, 3.0)


def with_stays(order, seconds):
    return replace(order, stay=seconds, then=tuple(replace(at, stay=seconds) for at in order.then))


def done(fleet):
    return [each.name for each in fleet.planner.tracker.ended if each.state is GoalState.DONE]


def test_robots_do_other_work_while_a_station_waits_for_finish_stop():
    fleet = Fleet(FOUR, OPEN)
    first = fleet.add(goal("first", STATION, confirm=True))
    assert fleet.run(20, lambda: first.state is GoalState.AT_STOP)
    fleet.add(*(goal(f"from_{n}", STATION, (7.0, 1.0 + n), confirm=True) for n in range(4)))
    fleet.run(2)
    fleet.add(*(goal(f"other_{n}", (1.0 + n, 5.5), (1.0 + n, 0.5), stay=1.0) for n in range(6)))
    assert fleet.run(120, lambda: len(done(fleet)) == 6)

    def confirm():
        for each in fleet.planner.tracker.open.values():
            if each.state is GoalState.AT_STOP:
                fleet.confirm(each.name)
        return len(done(fleet)) == 11

    assert fleet.run(120, confirm)


def test_a_robot_that_waits_for_a_station_says_so():
    fleet = Fleet({"ada": (3.0, 3.0), "bob": (1.0, 3.0)}, OPEN)
    fleet.add(
        goal("long", STATION, stay=12.0, robots=("ada",), priority=2),
        goal("next", STATION, stay=1.0, robots=("bob",)),
    )
    assert fleet.run(30, lambda: status(fleet, "bob").causes)
    told = status(fleet, "bob")
    assert (told.causes[0].code, told.waiting_for) == (Code.STATION, "ada")
    assert told.message == "waits for its turn at the stop where ada stands"


def serve_a_dead_end(stay, **options):
    starts = {f"r{index}": (0.6 + 0.8 * (index % 2), 0.8 + index // 2) for index in range(10)}
    fleet = Fleet(starts, FramedGrid(occupancy(*DEAD_END), "map"), **options)
    pickups = [(2.2 + 0.7 * (n % 3), 0.6 + 0.8 * (n // 3)) for n in range(20)]
    fleet.add(*(with_stays(goal(f"n{n}", at, (7.6, 3.0)), stay) for n, at in enumerate(pickups)))
    assert fleet.run(500, lambda: len(done(fleet)) == 20)
    return fleet


def test_twenty_deliveries_to_a_dead_end_are_served_in_turn():
    assert least_gap(serve_a_dead_end(1.0).tracks) >= 2 * RADIUS - 0.005


def test_loaded_robots_that_crowd_round_a_dead_end_always_get_a_plan():
    fleet = serve_a_dead_end(0.1, planning={"speed": 6.0}, delays=Delays(0.3, 0, 0), seed=7)
    assert all(result.plan.found for result in fleet.planner.results)


def test_goals_behind_a_shut_door_cost_later_plans_nothing_until_it_opens(monkeypatch):
    planning = Planning(floor=rooms(SOUTH_DOOR, NORTH_DOOR))
    shut_in = [goal("", (5.5 + n % 40 / 20, 1 + n // 40 / 5), stay=1.0) for n in range(800)]
    planning.add(*shut_in, goal("near", (2.0, 2.0), stay=1.0))
    planning.wait(2)
    assert Counter(planning.states().values()) == {"BLOCKED": 800, "ASSIGNED": 1}
    sizes, layout = [], Planner.layout
    monkeypatch.setattr(Planner, "layout", lambda *a: sizes.append(len(a[1].goals)) or layout(*a))
    planning.add(goal("more", (2.0, 4.0)))
    assert max(sizes) == 2
    planning.show(rooms())
    assert "BLOCKED" not in planning.states().values()


def test_an_urgent_order_is_the_next_that_a_robot_begins():
    fleet = Fleet({"ada": (1.0, 1.0)}, OPEN)
    fleet.add(*(goal(f"n{n}", (2.0, 1.0 + n), (3.0, 1.0 + n), stay=1.0) for n in range(5)))
    assert fleet.run(20, lambda: done(fleet))
    fleet.add(goal("urgent", (7.0, 5.0), (7.0, 1.0), priority=2))
    assert fleet.run(200, lambda: len(done(fleet)) == 6)
    assert done(fleet).index("urgent") <= 2


@pytest.mark.parametrize("running", [True, False])
def test_no_stay_begins_before_its_time_and_the_robot_is_there_by_then(running):
    fleet = Fleet({"ada": (1.0, 1.0)}, OPEN)
    order = goal("later", (5.0, 1.0), stay=1.0, not_before=60.0)
    (fleet.add if running else fleet.request)(order)
    fleet.run(1)
    later = fleet.planner.tracker.named("later")
    assert fleet.run(70, lambda: later.state is GoalState.AT_STOP)
    assert 60 <= fleet.now() < 61
    assert not fleet.replans


def test_a_goal_that_is_not_due_for_long_keeps_no_robot_from_other_work():
    fleet = Fleet({"ada": (1.0, 1.0)}, OPEN)
    later = fleet.add(goal("later", (2.0, 1.0), not_before=1e6))
    fleet.add(goal("now", (7.0, 5.0)))
    assert fleet.run(30, lambda: done(fleet) == ["now"])
    assert (later.state, later.cause) == (GoalState.PENDING, None)


@pytest.mark.parametrize(("capacity", "most_on_board"), [(3, 3), (2, 2), (1, 1)])
def test_a_robot_takes_as_many_loads_in_one_trip_as_it_has_room_for(capacity, most_on_board):
    fleet = Fleet({"ada": (1.0, 1.0)}, OPEN, capacity=capacity)
    parcels = [goal(f"n{n}", (1.5, 1.0 + n), (7.0, 1.0 + n), load=1.0) for n in range(3)]
    fleet.add(*(with_stays(parcel, 1.0) for parcel in parcels))
    on_board = []

    def watch():
        on_board.append(sum(each.stop for each in fleet.planner.tracker.open.values()))
        return len(done(fleet)) == 3

    assert fleet.run(120, watch)
    assert max(on_board) == most_on_board


def test_a_cancelled_load_is_told_of_and_can_be_sent_back_first():
    fleet = Fleet({"ada": (1.0, 1.0)}, OPEN)
    parcel = fleet.add(goal("parcel", (2.0, 1.0), (7.0, 1.0)), goal("next", (6.0, 2.0), stay=1.0))
    assert fleet.run(30, lambda: parcel.stop and fleet.at("ada").real > 4)
    fleet.add(goal("back", (2.0, 1.0), stay=1.0, priority=3, robots=("ada",)))
    fleet.planner.manager.cancel_goals(["parcel"])
    assert (parcel.cause.code, "on board ada" in parcel.cause.text) == (Code.LOAD_ON_BOARD, True)
    assert fleet.run(60, lambda: not fleet.planner.tracker.open)
    assert done(fleet) == ["back", "next"]


def test_a_far_goal_is_not_put_off_for_ever_by_a_stream_of_near_ones():
    fleet = Fleet({"ada": (1.0, 1.0)}, OPEN)
    far = fleet.add(goal("far", (7.5, 5.5), stay=1.0))
    for number in range(400):
        while len(fleet.planner.tracker.open) < 3:
            fleet.add(
                goal(
                    f"near_{number}_{len(fleet.planner.tracker.open)}",
                    (1.0, 1.0 + number % 2),
                    stay=2.0,
                )
            )
        if fleet.run(2, lambda: not far.is_open):
            break
    assert far.state is GoalState.DONE


def test_eta_and_done_in_count_the_queue_at_a_station():
    fleet = Fleet({"ada": (3.0, 3.0), "bob": (2.0, 3.0)}, OPEN)
    fleet.add(goal("long", STATION, stay=60.0, robots=("ada",), priority=2))
    queued = fleet.add(goal("queued", STATION, stay=5.0, robots=("bob",)))
    foreseen = []
    while queued.is_open:
        fleet.run(2)
        told = [each for each in fleet.planner.logic.open_statuses() if each.name == "queued"]
        foreseen += [fleet.now() + each.done_in for each in told]
    assert max(abs(time - fleet.now()) for time in foreseen) < 5


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"load": 2.0}, "goal x has a load of 2, but no robot has a capacity above 1"),
        ({"load": -1.0}, "load must be a finite number above 0"),
        ({"priority": 4}, "priority must be a whole number of at least 0 and at most 3"),
    ],
)
def test_bad_terms_refuse_the_whole_addition(terms, cause):
    planning = Planning()
    with pytest.raises(ProblemError, match=cause):
        planning.add(goal("good", (2.0, 2.0)), goal("x", (2.0, 1.0), (3.0, 1.0), **terms))
    assert not planning.states()


def test_the_state_file_keeps_an_orders_terms(tmp_path):
    order = goal("x", (2.0, 1.0), (3.0, 1.0), priority=2, not_before=50.0, due=90.0, load=0.5)
    Planning(tmp_path / "state").add(order)
    assert Planning(tmp_path / "state").tracker.named("x").place == order


def test_a_preview_reads_times_on_the_nodes_clock():
    planning = Planning(now=5000.0)
    planning.request(goal("later", (2.0, 1.0), not_before=planning.time + 20), preview=True)
    assert 19 < max(own.trajectory[-1][0] for own in planning.last.plan.robots.values()) < 25
