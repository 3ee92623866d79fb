"""Each robot owns the ground that it may be on, whatever drops out."""

import pytest

from ms_star_ros.dispatch.fleet_plan import Tour
from ms_star_ros.dispatch.releasing.execution import HORIZON
from ms_star_ros.dispatch.robots import MAX_FAILURES
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.fleet.causes import Code
from ms_star_ros.fleet.geometry import Polyline, Pose
from ms_star_ros.fleet.messages import FleetState, RobotState
from ms_star_ros.mission.cycle.problems import NoRobotError
from ms_star_ros.mission.goals.goal import GoalState
from ms_star_ros.model.problem import Place
from ms_star_ros.simulation.fleet import SimulatedFleet
from ms_star_ros.simulation.motion_checks import least_gap
from support.fleets import (
    OPEN_FLOOR,
    RADIUS,
    SPEED,
    ManualFleet,
    at,
    deafen,
    fleet_plan,
    robot,
    silence,
    simulated,
    started,
    status,
    tour,
)
from support.missions import NORTH_DOOR, goal, rooms
from support.running import Fleet

CLEAR = 2 * RADIUS - 0.005
# With the north door shut, all ways east lead past ada.
IN_THE_DOOR = {"ada": (4.0, 1.0), "bob": (1.0, 1.0)}


def test_a_robot_is_released_only_a_few_seconds_ahead_and_never_has_to_slow_down():
    run = started(fleet_plan(ada=tour((-9, 0), (9, 0))))
    ada, ahead, pieces = run.robots["ada"], [], []
    while ada.pose.position.real < 6:
        run.step()
        ahead.append(ada.metres_left)
        pieces += [ada.piece] * (ada.piece not in pieces)
    assert SPEED * 2 < min(ahead) <= max(ahead) < SPEED * HORIZON + RADIUS
    assert len(pieces) <= run.now() + 1


def test_a_robot_that_is_out_of_touch_keeps_its_piece_through_a_new_plan():
    run = started(fleet_plan(ada=tour((-1.5, 0), (3, 0)), bob=tour((0, -1))))
    silence(run, "ada")
    deafen(run, "ada")
    run.run(1)
    run.dispatcher.offer(fleet_plan(["ada"], bob=tour((0, -1), (0, 2))), run.now())
    assert not run.run(300)
    assert least_gap(run.tracks) >= CLEAR
    assert status(run, "bob").waiting_for == "ada"
    assert "name it in removed_robots of replan" in status(run, "ada").message


def test_a_robot_is_not_held_for_leaving_routes_that_it_was_never_sent():
    run = started(fleet_plan(ada=tour((0, 0), (5, 0))))
    ada = run.dispatcher.fleet["ada"]
    for _ in range(MAX_FAILURES):
        ada.note_stray(object(), run.now())
    assert not ada.causes


def test_a_plan_that_turns_a_robot_round_waits_until_it_is_seen_to_stand():
    run = started(fleet_plan(ada=tour((0, 0), (5, 0)), bob=tour((2, 0.6))))
    deafen(run, "ada", 8)
    plan = fleet_plan(ada=tour(at(run, "ada"), (-2, 0)), bob=tour((2, 0.6), 1, (2, -2)))
    run.dispatcher.offer(plan, run.now())
    assert not run.run(7, lambda: run.dispatcher.state is not FleetState.HOLDING)
    assert at(run, "bob") == (2, 0.6)


def test_a_robot_that_comes_back_after_a_gap_does_not_reverse():
    run = started(fleet_plan(ada=tour((0, 0), (9, 0))))
    silence(run, "ada", 8)
    deafen(run, "ada", 8)
    assert run.run(60)
    way = run.tracks[:, 0].real
    assert (way[1:] >= way[:-1] - 1e-9).all()


def test_a_robot_that_a_late_stop_has_sent_back_keeps_its_limit_until_it_is_on_its_piece():
    run = started(fleet_plan(ada=Tour([(0, 0, 0), (10, 2, 0)], speed=SPEED)))
    ada = run.robots["ada"]
    run.radios["ada"].downlink.delay = 1.4
    run.dispatcher.hold("the map has changed", frozenset(), run.now())
    run.run(1.3)
    x, _ = at(run, "ada")
    fast = Tour([(0, x, 0), (5, x + 5 * SPEED, 0)], speed=SPEED)
    run.dispatcher.offer(fleet_plan(ada=fast), run.now())
    assert run.run(5, lambda: ada.pose.position.real < x - 0.2)
    ada.broken = True
    run.run(4)
    assert ada.speed_limit == pytest.approx(0.2)
    ada.broken = False
    assert run.run(10, lambda: ada.speed_limit > SPEED)


def test_a_link_that_was_slow_long_ago_does_not_keep_a_standing_robot_from_its_stop():
    plan = fleet_plan(ada=tour((0, 0), (0.5, 0), (0.5, 1)))
    run = simulated(plan)
    run.radios["ada"].downlink.delay, run.robots["ada"].broken = 1.0, True
    run.dispatcher.offer(plan, run.now())
    run.run(2)
    run.radios["ada"].downlink.delay = 0.0
    run.dispatcher.lock(["ada"], "repair")
    run.run(2)
    assert not run.robots["ada"].is_stopping  # a late stop could make it cut the corner
    assert run.run(15, lambda: robot(run, "ada").ground.is_spent)


def test_even_over_a_slow_link_a_robot_is_stopped_for_one_that_turns_up_on_its_piece():
    plan = fleet_plan(ada=tour((0, 0), (1.5, 0), (1.5, 1)))
    run = simulated(plan)
    deafen(run, "ada", 3)
    run.dispatcher.offer(plan, run.now())
    run.run(1)
    run.add_robot(Place((1.2, 0), "eve"))
    run.run(10)
    assert run.robots["ada"].odometer <= 1.2 - CLEAR


@pytest.mark.parametrize(("reservation", "is_kept"), [(-1, True), (3, False)])
def test_ground_is_given_up_only_where_silence_reservation_is_set(reservation, is_kept):
    fleet = Fleet(settings=Settings(silence_reservation=reservation))
    fleet.add(goal("far", (7.0, 1.0), robots=("ada",)))
    fleet.run(2)
    silence(fleet, "ada")
    fleet.run(120)
    assert (robot(fleet, "ada").ground.line.length > 1) is is_kept


def test_the_others_work_round_a_silent_robot():
    fleet = Fleet()
    fleet.add(goal("first", (7.0, 1.0), stay=1.0))
    fleet.run(3)
    silence(fleet, "ada")
    deafen(fleet, "ada")
    assert fleet.run(90, lambda: fleet.state_of("first") == "DONE")
    assert status(fleet, "ada").state is RobotState.SILENT
    assert least_gap(fleet.tracks) >= CLEAR


def test_a_restarted_dispatcher_sends_no_robot_to_a_false_first_pose():
    fleet = Fleet()
    fleet.add(goal("far", (7.0, 1.0), robots=("ada",)))
    fleet.run(2)
    fleet.kill_dispatcher()
    fleet.false_poses["ada"] = Pose(1 + 4j)
    fleet.start_dispatcher()
    fleet.run(0.5)
    assert fleet.robots["ada"].piece.line.points[-1].imag == pytest.approx(1.0, abs=0.3)
    del fleet.false_poses["ada"]
    assert fleet.run(60, lambda: fleet.state_of("far") == "DONE")


def test_a_restarted_dispatcher_sends_no_robot_back_across_a_corner_to_a_late_pose(tmp_path):
    corner = Polyline([1 + 1j, 2 + 1j, 2 + 4j])
    run = SimulatedFleet(OPEN_FLOOR, [Place((1, 1), "ada")], state_file=str(tmp_path / "state"))
    run.dispatcher.offer(fleet_plan(ada=tour((1, 1), (2, 1), (2, 4))), run.now())
    run.radios["ada"].uplink.delay = 1.0 / SPEED
    run.run(0.5 / SPEED)
    run.kill_dispatcher()
    run.run(1.1 / SPEED, lambda: False)
    run.start_dispatcher()
    run.run(20, lambda: False)
    assert max(corner.nearest(position)[1] for [position] in run.positions) < 0.01
    assert robot(run, "ada").ground.is_spent


def test_no_robot_is_sent_past_one_that_is_stuck_just_beside_its_route():
    lane = 2 * RADIUS + 0.01
    plan = fleet_plan(ada=tour((0, 0), (3, 0)), bob=tour((-5, lane), (1, lane)))
    fleet = ManualFleet(plan)
    for x in range(-5, 0):
        fleet.move(0.6, ada=0.06j, bob=complex(x, lane))
    assert fleet.pieces["bob"].line.nearest(0.06j)[1] >= CLEAR


@pytest.mark.parametrize("lost_again_at", [100 + 100j, -50j])
def test_a_robot_that_was_on_the_map_only_for_a_moment_keeps_that_place(lost_again_at):
    fleet = Fleet()
    fleet.put("eve", (2.0, 3.0))
    fleet.false_poses["eve"] = Pose(100 + 100j)
    fleet.add(goal("first", (1.0, 2.0), robots=("ada",)))
    fleet.run(5)
    del fleet.false_poses["eve"]
    fleet.run(1.2)
    fleet.false_poses["eve"] = Pose(lost_again_at)
    fleet.run(3)
    assert robot(fleet, "eve").ground.line.points == [fleet.at("eve")]


def test_a_restarted_dispatcher_inherits_no_ground_from_a_pose_off_the_map():
    fleet = Fleet()
    fleet.put("eve", (2.0, 3.0))
    fleet.false_poses["eve"] = lost = Pose(100 + 100j)
    fleet.run(2)
    fleet.kill_dispatcher()
    del fleet.false_poses["eve"]
    fleet.add(goal("first", (3.0, 3.0), robots=("eve",)))
    fleet.run(3)
    fleet.false_poses["eve"] = lost
    fleet.start_dispatcher()
    fleet.run(3)
    assert robot(fleet, "eve").ground.line.nearest(fleet.at("eve"))[1] < 0.01


@pytest.mark.parametrize("false_pose", [100 + 100j, 6 + 3j])
def test_a_dispatcher_that_dies_before_its_first_plan_takes_no_ground_away(false_pose):
    fleet = Fleet()
    fleet.add(goal("first", (2.0, 3.0), robots=("ada",)))
    fleet.run(15)
    fleet.kill_dispatcher()
    fleet.false_poses["ada"] = Pose(false_pose)
    fleet.to_dispatcher.delay = 2.0
    fleet.start_dispatcher()
    fleet.run(1)
    fleet.kill_dispatcher()
    fleet.to_dispatcher.delay = 0.0
    assert abs(fleet.planner.logic.site.fleet["ada"].ground[-1] - fleet.at("ada")) < 0.01


def test_with_no_state_file_the_last_report_covers_every_piece_that_is_sent():
    fleet = Fleet()
    send, beyond = fleet.send, []

    def check_and_send(name, piece):
        told = Polyline(fleet.progress.robots[name].ground)
        beyond.extend(told.nearest(corner)[1] for corner in piece.line.points)
        send(name, piece)

    fleet.send = check_and_send
    for number, place in enumerate([(7.0, 1.0), (7.0, 5.0), (1.0, 3.0), (6.0, 3.0)]):
        fleet.add(goal(f"goal_{number}", place, stay=1.0))
        fleet.run(6)
    assert len(beyond) > 50
    assert max(beyond) < 0.01


@pytest.mark.parametrize("own_topics", [False, True])
@pytest.mark.parametrize("victims", [["dispatcher"], ["planner"], ["dispatcher", "planner"]])
def test_a_parked_robot_that_stops_reporting_outlasts_a_kill(tmp_path, victims, own_topics):
    starts = {"ada": (2.0, 3.0), "bob": (1.0, 3.0)}
    fleet = Fleet(starts, state_file=str(tmp_path / "state"), own_topics=own_topics)
    fleet.add(goal("first", (1.0, 3.2), robots=("bob",)))
    fleet.run(5)
    silence(fleet, "ada")
    fleet.run(2)
    for victim in victims:
        getattr(fleet, f"kill_{victim}")()
    for victim in victims:
        getattr(fleet, f"start_{victim}")()
    fleet.run(1)
    beyond = fleet.add(goal("beyond", (3.0, 3.0), stay=1.0, robots=("bob",)))
    assert fleet.run(60, lambda: beyond.state is GoalState.DONE)
    assert least_gap(fleet.tracks) >= CLEAR


@pytest.mark.parametrize("how", ["replan", "resume"])
def test_a_robot_that_is_off_the_floor_blocks_the_way_until_it_is_removed_by_hand(how):
    fleet = Fleet(IN_THE_DOOR, rooms(NORTH_DOOR))
    del fleet.robots["ada"]
    fleet.run(2)
    east = fleet.add(goal("east", (7.0, 1.0), stay=1.0))
    fleet.run(120)
    assert east.cause.code is Code.ROBOT_IN_THE_WAY
    assert "past ada" in east.cause.text

    if how == "replan":
        fleet.replan(removed=("ada",))
    else:
        assert fleet.dispatcher.resume() == ["ada"]
    assert fleet.run(60, lambda: east.state is GoalState.DONE)


@pytest.mark.parametrize("victims", [["dispatcher"], ["dispatcher", "planner"]], ids=" and ".join)
def test_a_removal_outlasts_a_kill_before_the_dispatcher_has_learnt_of_it(tmp_path, victims):
    fleet = Fleet(IN_THE_DOOR, rooms(NORTH_DOOR), state_file=str(tmp_path / "state"))
    fleet.run(1)
    del fleet.robots["ada"]
    fleet.add(goal("east", (7.0, 1.0), stay=1.0))
    fleet.run(10)
    fleet.replan(removed=("ada",))
    for action in ("kill", "start"):
        for victim in victims:
            getattr(fleet, f"{action}_{victim}")()
    assert fleet.run(60, lambda: fleet.state_of("east") == "DONE")


def test_a_listed_robot_is_not_waited_for_after_a_removal_that_left_none_to_plan_for():
    fleet = Fleet(own_topics=True)
    fleet.add(goal("far", (7.0, 1.0), stay=1.0))
    fleet.dispatcher.lock(["bob"], "repair")
    fleet.run(1)
    del fleet.robots["ada"]
    fleet.run(2)
    with pytest.raises(NoRobotError):
        fleet.replan(removed=("ada",))
    assert fleet.planner.logic.missing() == []
    fleet.dispatcher.unlock(["bob"])
    assert fleet.run(60, lambda: fleet.state_of("far") == "DONE")


def test_a_robot_that_is_put_back_while_the_planner_is_down_is_not_removed_again(tmp_path):
    fleet = Fleet(IN_THE_DOOR, rooms(NORTH_DOOR), state_file=str(tmp_path / "state"))
    fleet.add(goal("near", (2.0, 1.0), robots=("bob",)))
    fleet.run(10)
    del fleet.robots["ada"]
    fleet.run(2)
    fleet.replan(removed=("ada",))
    fleet.run(2)
    fleet.kill_planner()
    fleet.put("ada", IN_THE_DOOR["ada"])
    fleet.run(2)
    silence(fleet, "ada")
    fleet.start_planner()
    east = fleet.add(goal("east", (7.0, 1.0), stay=1.0))
    fleet.run(40)
    assert east.cause.code is Code.ROBOT_IN_THE_WAY


def test_neither_the_end_of_a_pause_nor_a_mistaken_removal_frees_ground():
    fleet = Fleet(IN_THE_DOOR, rooms(NORTH_DOOR))
    fleet.dispatcher.lock(["ada"], "repair")
    east = fleet.add(goal("east", (7.0, 1.0), stay=1.0))
    fleet.run(2)
    fleet.replan(removed=("ada", "ida"))
    assert fleet.planner.warnings[-2:] == [
        "ada is not removed, as it still reports its pose",
        "ida is not removed, as it is no known robot",
    ]
    fleet.run(20)
    silence(fleet, "ada")
    fleet.dispatcher.pause()
    fleet.run(2)
    assert fleet.dispatcher.resume() == []
    fleet.run(30)
    assert east.state is GoalState.BLOCKED
    assert least_gap(fleet.tracks) >= CLEAR
