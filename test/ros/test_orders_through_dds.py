"""Priorities, times, loads, places and stations, with both nodes."""

from collections import Counter

from rclpy.serialization import serialize_message

from ms_star_ros.msg import Goal, GoalState, Stop
from ms_star_ros.ros.conversions import pose_message, time_message
from ms_star_ros.srv import AddGoals, FinishStop
from support.fleets import RADIUS
from support.missions import DEAD_END, DIVIDER, NORTH_DOOR, SOUTH_DOOR
from support.planner import grid_with
from support.radio_fleet import RadioFleet

SPEED = 3.0
CLEAR = 2 * RADIUS - 0.005


def order(name, at, *then, stay=0.2, **fields):
    stops = [Stop(pose=pose_message(*point), stay=stay) for point in then]
    return Goal(name=name, pose=pose_message(*at), stay=stay, then=stops, **fields)


def done(fleet):
    return [name for name, goal in fleet.states().items() if goal.state == GoalState.DONE]


def test_six_deliveries_are_done_while_four_wait_for_a_station(stage):
    starts, station = {f"r{n}": (1.0, 1.0 + n) for n in range(4)}, (4.0, 3.0)
    with RadioFleet(stage, starts, SPEED, grid_with()) as fleet:
        fleet.connect()
        fleet.send(order("first", station, confirm=True))
        stage.until(lambda: fleet.states()["first"].state == GoalState.AT_STOP)
        fleet.send(*(order(f"from_{n}", station, (7.0, 1.0 + n)) for n in range(4)))
        fleet.send(*(order(f"other_{n}", (1.0 + n, 5.5), (1.0 + n, 0.5)) for n in range(6)))
        stage.until(lambda: len(done(fleet)) == 6)
        assert stage.call(FinishStop, "finish_stop", goal="first", succeeded=True).accepted
        fleet.until_done()
        assert fleet.least_gap >= CLEAR


def test_twenty_deliveries_to_a_dead_end_are_served_in_turn(stage):
    starts = {f"r{n}": (0.6 + 0.8 * (n % 2), 0.8 + n // 2) for n in range(10)}
    with RadioFleet(stage, starts, 2 * SPEED, grid_with(*DEAD_END)) as fleet:
        fleet.connect()
        pickups = [(2.2 + 0.7 * (n % 3), 0.6 + 0.8 * (n // 3)) for n in range(20)]
        fleet.send(*(order(f"n{n}", at, (7.6, 3.0), stay=0.1) for n, at in enumerate(pickups)))
        for count in range(1, 21):
            stage.until(lambda: len(done(fleet)) >= count)  # noqa: B023
        assert fleet.least_gap >= CLEAR


def test_a_near_goal_is_done_though_800_are_behind_a_shut_door(stage):
    with RadioFleet(
        stage, {"ada": (1.0, 1.0)}, SPEED, grid_with(*DIVIDER, SOUTH_DOOR, NORTH_DOOR)
    ) as fleet:
        fleet.connect()
        shut_in = (order(f"n{n}", (5.5 + n % 40 / 20, 1 + n // 40 / 5)) for n in range(800))
        fleet.send(*shut_in, order("near", (2.0, 2.0)))
        stage.until(lambda: done(fleet) == ["near"])
        states = Counter(goal.state for goal in fleet.states().values())
        assert states == {GoalState.BLOCKED: 800, GoalState.DONE: 1}
        assert max(len(serialize_message(progress)) for progress in fleet.progress) < 50_000

        fleet.restart("planner")  # which has only the dispatcher to learn of them from
        fleet.send(order("after", (2.0, 3.0)))
        stage.until(lambda: "after" in done(fleet) and len(fleet.open_goals()) == 800)


def test_an_urgent_order_goes_first_and_none_begins_before_its_time(stage):
    with RadioFleet(stage, {"ada": (1.0, 1.0)}, SPEED) as fleet:
        fleet.connect()
        fleet.send(
            order("near", (1.5, 1.0), (1.5, 2.0)),
            order("urgent", (5.0, 3.0), (5.0, 1.0), priority=2),
        )
        stage.until(lambda: fleet.states()["near"].done_in > fleet.states()["urgent"].done_in > 0)
        fleet.until_done()
        assert done(fleet) == ["urgent", "near"]

        begins = stage.node.get_clock().now().nanoseconds * 1e-9 + 3
        fleet.send(order("later", (2.0, 2.0), confirm=True, not_before=time_message(begins)))
        stage.until(lambda: fleet.states()["later"].state == GoalState.AT_STOP)
        assert stage.node.get_clock().now().nanoseconds * 1e-9 >= begins


def test_three_loads_go_between_named_places_in_one_trip(stage, tmp_path):
    site = tmp_path / "site.yaml"
    site.write_text(
        "places: {lab: [5, 3], a: [1, 1], b: [1, 2], c: [1, 3]}\nrobots: {ada: {capacity: 3}}"
    )
    with RadioFleet(stage, {"ada": (0.5, 0.5)}, SPEED, site_file=str(site)) as fleet:
        fleet.connect()
        for goal, cause in (
            (Goal(place="labs"), "no place named 'labs'; the nearest name is lab"),
            (
                Goal(place="a", then=[Stop(place="lab")], load=4.0),
                "no robot has a capacity above 3",
            ),
            (Goal(place="a", priority=4), "priority must be"),
        ):
            refusal = stage.call(AddGoals, "add_goals", goals=[goal])
            assert (refusal.accepted, cause in refusal.message) == (False, True)
        drop = [Stop(place="lab", stay=0.2)]
        fleet.send(*(Goal(name=at, place=at, stay=0.2, then=drop, load=1.0) for at in "abc"))
        stage.until(lambda: [goal.stop for goal in fleet.states().values()] == [1, 1, 1])
        fleet.until_done()
        assert fleet.robots["ada"].odometer < 8
