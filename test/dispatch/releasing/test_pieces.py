"""What the dispatcher releases, for poses that the tests set by hand."""

import math
from unittest.mock import ANY

import pytest

from ms_star_ros.dispatch.fleet_plan import Tour
from ms_star_ros.dispatch.releasing import execution
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.fleet.geometry import Pose
from ms_star_ros.fleet.messages import FleetState, HandoverRequest, RobotState
from ms_star_ros.fleet.robots import Doubt
from support.fleets import (
    RADIUS,
    Asked,
    ManualFleet,
    crossing,
    fleet_plan,
    progress,
    robot,
    tour,
)

NAV2 = Settings(stops_in_place=True)


@pytest.fixture(autouse=True)
def whole_routes(monkeypatch):
    """These tests are about all else that ends a piece. The horizon has tests of its own."""
    monkeypatch.setattr(execution, "HORIZON", 1000.0)


def test_a_robot_drives_up_to_a_crossing_and_on_once_the_other_has_passed():
    fleet = ManualFleet(crossing())
    assert fleet.end("ada") == 2
    assert -3 * RADIUS < fleet.end("bob").imag <= -2 * RADIUS

    fleet.move(bob=fleet.end("bob"), ada=-0.5)
    assert fleet.end("bob").imag <= -2 * RADIUS
    assert (fleet.status("bob").state, fleet.status("bob").waiting_for) == (
        RobotState.WAITING,
        "ada",
    )

    fleet.move(ada=0.7)
    assert fleet.end("bob") == 2j


def test_a_slow_robot_holds_up_nobody_who_is_not_behind_it():
    fleet = ManualFleet(crossing(cat=tour((5, 0), 20, (5, 5))))
    assert fleet.end("cat") == 5 + 5j


def test_nothing_is_sent_while_nothing_changes():
    fleet = ManualFleet(crossing())
    assert fleet.move(ada=-1.9, bob=-1.9j) == {}


def test_a_trip_out_and_back_comes_in_two_pieces():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (1, 0), (0, 0))))
    assert fleet.end("ada") == 1
    fleet.move(ada=0.5)
    assert fleet.end("ada") == 1
    fleet.move(ada=0.95)
    assert (fleet.pieces["ada"].line.points[0], fleet.end("ada")) == (1, 0)
    assert fleet.dispatcher.state is FleetState.RUNNING


def test_a_route_that_returns_to_a_place_does_not_count_as_past_it_early():
    ada = tour((0, 0), (3, 0), (3, 2), (1, 2), (1, -2))
    fleet = ManualFleet(fleet_plan(ada=ada, bob=tour((4, 2), 30, (3, 2))))
    fleet.move(ada=1 - 0.05j)  # on the way out, and nearer to the way back
    assert fleet.end("bob").real >= 3 + 2 * RADIUS


def stepping_aside(to):
    """Ada makes way for Bob, but comes to stand 6 cm short."""
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (to, 0)), bob=tour((0, -1), 2, (0, 1))))
    fleet.move(ada=to - 0.06)
    fleet.move(1.0)
    fleet.move(bob=fleet.end("bob"))
    return fleet


def test_a_robot_just_short_of_its_end_is_passed_at_once_where_there_is_room():
    assert stepping_aside(to=0.52).end("bob") == 1j


@pytest.mark.parametrize("outcome", ["drives on", "stays", "is done"])
def test_a_robot_just_short_of_its_end_is_not_touched_while_it_may_only_be_held_up(outcome):
    fleet = stepping_aside(to=2 * RADIUS)
    fleet.move(8.0)
    assert abs(fleet.end("bob") - 0.38) >= 2 * RADIUS
    assert fleet.status("bob").waiting_for == "ada"
    assert fleet.request() is None

    if outcome == "drives on":
        fleet.move(ada=2 * RADIUS)
    elif outcome == "stays":
        fleet.move(1.0)
    else:
        fleet.done("ada")
        fleet.move()
    assert fleet.end("bob") == 1j


@pytest.mark.parametrize(("miss", "is_passed"), [(0, False), (0.05, True)])
def test_a_robot_that_stays_short_has_stalled_if_it_is_known_to_stop_exactly(miss, is_passed):
    fleet = ManualFleet(fleet_plan(ada=tour((-1, 0), (-0.3, 0)), bob=tour((0, -1))))
    for _ in range(3):
        fleet.move(1.0, ada=-0.3 - miss, bob=-1j)
    ada, bob = tour((-0.3 - miss, 0), (2 * RADIUS, 0)), tour((0, -1), 3, (0, 1))
    fleet.dispatcher.offer(fleet_plan(ada=ada, bob=bob), fleet.now())
    fleet.move()
    for _ in range(15):
        fleet.move(1.0, ada=0.38, bob=fleet.end("bob"))
    assert (fleet.end("bob") == 1j) is is_passed
    assert (abs(fleet.end("bob") - 0.38) >= 2 * RADIUS) or is_passed
    assert fleet.request() == (None if is_passed else Asked(ANY, ("ada",), ()))


def test_the_timeout_with_a_short_step_starts_when_it_is_sent_and_outlasts_plans():
    def plan():
        return fleet_plan(ada=tour((0.36, 0), (0.44, 0)), bob=tour((0, -1), (0, 1)))

    def wait(seconds):
        for _ in range(seconds):
            fleet.move(1.0, ada=0.36, bob=-1j)

    fleet = ManualFleet(fleet_plan(ada=tour((0.36, 0)), bob=tour((0, -1))))
    wait(20)
    for _ in range(2):
        fleet.dispatcher.offer(plan(), fleet.now())
        wait(4)
        assert fleet.end("bob").imag < 0
    wait(4)
    assert fleet.end("bob") == 1j


def test_a_short_step_forth_and_back_is_sent_and_waited_for():
    fleet = ManualFleet(fleet_plan(ada=tour((0.38, 0)), bob=tour((0, -1))))
    fleet.move(20.0, ada=0.38, bob=-1j)
    ada = tour((0.38, 0), (0.46, 0), (0.44, 0))
    fleet.dispatcher.offer(fleet_plan(ada=ada, bob=tour((0, -1), (0, 1))), fleet.now())
    for _ in range(3):
        fleet.move(1.0, ada=0.38, bob=-1j)
        assert fleet.end("bob").imag < 0
    assert fleet.end("ada") == pytest.approx(0.44)


def test_a_robot_that_is_held_up_during_a_pause_is_still_waited_for():
    fleet = stepping_aside(to=2 * RADIUS)
    fleet.dispatcher.pause()
    fleet.move(20.0)
    fleet.dispatcher.resume()
    fleet.move()
    assert fleet.end("bob").imag < 0


def test_a_robot_beyond_the_tolerance_has_not_arrived():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (1, 0), visits={4: 1})))
    fleet.move(ada=1 + 0.15j)
    fleet.move(1.0)
    assert progress(fleet).visited == ()
    fleet.move(ada=1 + 0.09j)
    assert progress(fleet).visited == (4,)
    assert fleet.dispatcher.state is FleetState.FINISHED


def test_a_goal_with_a_heading_is_left_only_after_the_turn():
    fleet = ManualFleet(
        fleet_plan(ada=tour((0, 0), (1, 0), (2, 0), visits={0: 1}, headings={1: 3.0}))
    )
    assert fleet.pieces["ada"].yaw == 3.0
    for yaw in (0, 1, 2):
        assert fleet.move(1.5, yaw, ada=1) == {}
    fleet.move(1.5, 2.9 - math.tau, ada=1)
    assert fleet.end("ada") == 2


def test_a_robot_that_cannot_turn_is_not_waited_for_for_ever():
    fleet = ManualFleet(
        fleet_plan(ada=tour((0, 0), (1, 0), (2, 0), visits={0: 1}, headings={1: 3.0}))
    )
    fleet.move(ada=1)
    fleet.move(3.0, ada=1)
    assert fleet.end("ada") == 2
    assert fleet.dispatcher.execution.trackers["ada"].stops.has_skipped_a_turn


def test_a_pause_does_not_use_up_the_time_for_a_turn():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (1, 0), (2, 0), headings={1: 3.0})))
    fleet.move(ada=1)
    fleet.dispatcher.pause()
    fleet.move(60.0)
    fleet.dispatcher.resume()
    fleet.move()
    assert (fleet.end("ada"), fleet.pieces["ada"].yaw) == (1, 3.0)


def test_a_turn_on_the_spot_is_no_stop():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), headings={0: 2.0})))
    assert not fleet.pieces["ada"].is_stop
    assert fleet.pieces["ada"].yaw == 2.0


def test_pause_stops_all_and_resume_carries_on_from_where_they_stand():
    fleet = ManualFleet(crossing())
    fleet.dispatcher.pause()
    assert all(piece.is_stop for piece in fleet.move(ada=-1.5).values())
    assert fleet.end("ada") == -1.5
    assert fleet.move(100, ada=-1.45) == {}
    assert fleet.request() is None

    fleet.dispatcher.resume()
    fleet.move()
    assert (fleet.pieces["ada"].line.points[0], fleet.end("ada")) == pytest.approx((-1.45, 2))
    assert fleet.status("ada").state is RobotState.DRIVING


def test_a_dispatcher_that_starts_paused_releases_nothing():
    assert all(piece.is_stop for piece in ManualFleet(crossing(), paused=True).pieces.values())


def test_a_stray_robot_is_stopped_and_cuts_short_the_pieces_that_lead_to_it():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (4, 0)), bob=tour((0, 1), (4, 1))))
    fleet.move(ada=0, bob=2 + 0.2j)
    assert fleet.pieces["bob"].is_stop
    assert fleet.status("bob").state is RobotState.STRAYED
    assert fleet.pieces["ada"].is_stop

    fleet.move(1.0, ada=0, bob=2 + 0.2j)
    assert abs(fleet.end("ada") - (2 + 0.2j)) >= 2 * RADIUS
    assert 1 < fleet.end("ada").real < 2
    request = fleet.request()
    assert "bob has left its route" in request.reason
    assert request.unavailable == ()


def test_a_parked_or_waiting_robot_is_never_silent():
    fleet = ManualFleet(crossing(cat=tour((5, 5))))
    fleet.move(bob=fleet.end("bob"))
    for step in range(1, 15):
        fleet.move(4.0, ada=-2 + 0.1 * step)
    assert fleet.status("bob").state is RobotState.WAITING
    assert fleet.status("cat").state is RobotState.FINISHED
    assert fleet.request() is None


def test_a_finished_fleet_is_left_alone_when_someone_moves_it():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (1, 0))))
    fleet.move(ada=1)
    assert fleet.move(5.0, ada=3j) == {}
    assert fleet.request() is None


def test_a_lost_piece_is_repeated_from_where_the_robot_is():
    fleet = ManualFleet(crossing())
    fleet.move(ada=-1)
    robot(fleet, "ada").needs_piece_again = True
    assert fleet.move()["ada"].line.points[0] == pytest.approx(-1)


@pytest.mark.parametrize("cause", ["repeat_piece", "note_controller_back"])
@pytest.mark.parametrize(("believed", "starts"), [(-2, [-2]), (0, [0]), (2, [])])
def test_a_piece_is_not_repeated_while_the_pose_is_in_doubt(cause, believed, starts):
    fleet = ManualFleet(fleet_plan(ada=tour((-2, 0), (2, 0))))
    ada = robot(fleet, "ada")
    ada.doubt = Doubt(Pose(9j), fleet.now(), fleet.now(), must_recur=True)
    ada.needs_piece_again = cause == "repeat_piece"
    if cause == "note_controller_back":
        ada.note_controller_back()
    assert fleet.move(1.0) == {}
    pieces = fleet.move(ada=believed).values()
    assert [piece.line.points[0] for piece in pieces] == pytest.approx(starts)


def test_a_robot_whose_piece_is_about_to_be_repeated_is_stopped_too():
    fleet = ManualFleet(crossing())
    robot(fleet, "ada").needs_piece_again = True
    fleet.dispatcher.pause()
    fleet.move(ada=-2)
    assert fleet.pieces["ada"].is_stop


def test_a_piece_runs_through_corners_waits_and_goals_but_ends_at_a_goal_on_a_sharp_turn():
    ada = tour((0, 0), (2, 0), 5, (2, 2), (3, 4), (5, 3), visits={0: 3, 1: 4})
    fleet = ManualFleet(fleet_plan(ada=ada))
    assert fleet.end("ada") == 3 + 4j
    for position in (2, 2 + 1.9j):
        fleet.move(ada=position)
    assert progress(fleet).visited == ()
    assert fleet.move(ada=2.1 + 2.1j) == {}
    assert progress(fleet).visited == (0,)
    fleet.move(ada=3 + 4j)
    assert fleet.end("ada") == 5 + 3j


def test_a_piece_ends_before_the_route_crosses_itself_but_grows_before_the_robot_is_there():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (4, 0), (4, 2), (2, 2), (2, -2))))
    assert fleet.end("ada").real == pytest.approx(2)
    assert 0.5 < fleet.end("ada").imag < 1
    fleet.move(2.0, ada=3)
    assert fleet.end("ada") == pytest.approx(2 - 2j)


def test_a_controller_that_stops_a_quarter_metre_short_is_believed_and_gets_advice():
    plan = fleet_plan(ada=tour((0, 0), (1, 0), (0, 0), visits={0: 1, 1: 2}))
    fleet = ManualFleet(plan, NAV2)
    for position, visited in ((0.75, (0,)), (0.25, (0, 1))):
        fleet.move(ada=position)
        assert progress(fleet).visited == visited[:-1]
        fleet.done("ada")
        fleet.move(1.0, ada=position)
        assert progress(fleet).visited == visited
    assert fleet.dispatcher.state is FleetState.FINISHED
    assert "0.25 m short" in robot(fleet, "ada").advice
    assert "all those of config/nav2_mppi.yaml" in robot(fleet, "ada").advice


def test_a_controller_that_stops_short_only_once_gets_no_advice():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (1, 0))), NAV2)
    fleet.move(ada=0.85)
    fleet.done("ada")
    fleet.move(1.0, ada=0.85)
    assert fleet.dispatcher.state is FleetState.FINISHED
    assert not robot(fleet, "ada").advice


def test_a_nav2_robot_that_is_held_up_near_its_end_is_not_told_to_change_its_goal_checker():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (1, 0))), NAV2)
    for _ in range(12):
        fleet.move(1.0, ada=0.8)
    assert fleet.status("ada").message == "has not moved for 10 s"


def test_a_late_abort_leaves_time_for_a_short_step_but_further_ones_do_not_put_off_the_stall():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (2, 0))), NAV2)
    fleet.move(9.9, ada=0)
    for _ in range(5):
        assert fleet.status("ada").state is RobotState.DRIVING
        fleet.dispatcher.fleet["ada"].note_abort()
        fleet.move(0.9, ada=0)
    assert fleet.status("ada").state is RobotState.DRIVING
    fleet.move(0.9, ada=0)
    assert fleet.status("ada").state is RobotState.STALLED


def test_success_far_from_the_end_or_for_an_earlier_plan_is_no_arrival():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (1, 0))))
    fleet.done("ada")
    fleet.move(1.0, ada=0.6)
    assert fleet.dispatcher.state is FleetState.RUNNING
    fleet.dispatcher.offer(fleet_plan(ada=tour((0.6, 0), (0.8, 0))), fleet.now())
    fleet.move(1.0, ada=0.6)
    assert (fleet.dispatcher.state, fleet.end("ada")) == (FleetState.RUNNING, 0.8)


def test_a_robot_that_stops_short_in_anothers_way_is_sent_further_once_its_pose_is_fresh():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (0.44, 0)), bob=tour((0, -1), 2, (0, 1))))
    fleet.move(ada=0.19, bob=fleet.end("bob"))
    fleet.done("ada")
    assert "ada" not in fleet.move(1.0)
    assert "ada" in fleet.dispatcher.poses_wanted(fleet.now())
    assert fleet.move(ada=0.19)["ada"].line.points[-1] == pytest.approx(0.44)
    fleet.done("ada")
    fleet.move(1.0, ada=0.19)
    assert fleet.end("ada") == pytest.approx(0.69)
    assert fleet.end("bob").imag < 0

    fleet.move(ada=0.44)
    assert fleet.pieces["ada"].is_stop
    assert fleet.end("bob") == 1j


@pytest.mark.parametrize("goal_tolerance", [0.05, 0.15, 0.25])
def test_no_robot_drives_beyond_its_route_although_its_pose_is_set_back(goal_tolerance):
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (0.44, 0)), bob=tour((0, -1), 2, (0, 1))))
    position = 0.44 - goal_tolerance
    fleet.move(ada=position, bob=fleet.end("bob"))
    fleet.done("ada")
    position = 0.19  # the localiser corrects itself
    for _ in range(4):
        piece = fleet.move(1.0, ada=position).get("ada")
        if piece and not piece.is_stop:  # only its goal checker stops it
            position = max(position, piece.line.points[-1].real - goal_tolerance)
            fleet.move(ada=position)
            fleet.done("ada")
        assert position <= 0.44 + 1e-9
    assert fleet.end("bob") == 1j


def test_a_robot_that_cannot_be_got_out_of_the_way_stalls_and_the_setting_is_named():
    plan = fleet_plan(ada=tour((0, 0), (0.44, 0)), bob=tour((0, -1), 2, (0, 1)))
    fleet = ManualFleet(plan, NAV2)
    for _ in range(16):
        fleet.done("ada")
        fleet.move(1.0, ada=0.19, bob=fleet.end("bob"))
    assert fleet.end("bob").imag < 0
    assert fleet.status("ada").state is RobotState.STALLED
    assert "goal checker is loose" in fleet.status("ada").message


def test_a_robot_that_is_closing_in_on_where_it_must_wait_is_not_stopped_short_by_a_new_plan():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (1, 0), (0, 0.1))))
    fleet.move(ada=0.89)
    fleet.dispatcher.offer(fleet_plan(ada=tour((0.89, 0), (1, 0))), fleet.now())
    fleet.move(ada=0.92)
    assert (fleet.pieces["ada"].is_stop, fleet.end("ada")) == (False, 1)


def test_a_robot_beside_the_end_of_its_piece_is_sent_across_to_it():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (1, 0))))
    fleet.move(ada=1 + 0.2j)
    robot(fleet, "ada").needs_piece_again = True
    assert fleet.move()["ada"].line.points == [1 + 0.2j, 1]


def test_a_step_aside_that_is_shorter_than_the_tolerance_is_still_sent():
    fleet = ManualFleet(fleet_plan(ada=tour((0.38, 0), (0.44, 0)), bob=tour((0, -1), (0, 1))))
    assert fleet.end("ada") == pytest.approx(0.44)


def test_a_pose_that_jitters_about_the_stray_tolerance_holds_no_robot():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (4, 0))))
    for offset in (0.31j, 0.29j) * 5:
        fleet.move(ada=1 + offset)
    assert fleet.status("ada").state is RobotState.DRIVING


def test_a_robot_that_stopped_short_of_a_tip_has_not_strayed_from_what_follows():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (1, 0), (0.8, 1))))
    fleet.done("ada")
    fleet.move(ada=0.72)
    fleet.move(ada=0.68 - 0.05j)
    assert (fleet.status("ada").state, fleet.end("ada")) == (RobotState.DRIVING, 0.8 + 1j)


def test_a_limit_stays_while_a_robot_that_is_out_of_touch_may_drive_a_piece_that_needs_it():
    slow_from_20_cm = Tour([(0, 0, 0), (0.4, 0.2, 0), (18.4, 2, 0)], speed=0.5)
    fleet = ManualFleet(fleet_plan(ada=slow_from_20_cm))
    piece = fleet.pieces["ada"]
    assert fleet.end("ada").real > 0.5
    fleet.move(1.0, bob=0.5 + 0j)  # which closes her way, but her pose is too old for a stop
    fleet.move()
    assert fleet.pieces["ada"] is piece
    assert robot(fleet, "ada").speed.limit == pytest.approx(0.1)


@pytest.mark.parametrize("is_replanned", [False, True])
def test_a_robot_on_its_last_bit_to_a_tip_is_not_taken_to_be_on_its_way_back(is_replanned):
    """Bob's way is clear of Ada once she is 4 cm from the tip, but she may yet drive up to it."""
    bob = tour((1.4, -1), 9, (1.4, 1))
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (1, 0), (0.95, 0), (0, 0)), bob=bob))
    for x in (0.5, 0.91, 0.92):
        fleet.move(ada=x, bob=fleet.end("bob"))
    assert fleet.end("ada") == 0
    if is_replanned:
        handover = fleet.loop.prepare_handover(HandoverRequest(5))
        starts = {robot.name: robot.point for robot in handover.robots}
        tours = {name: tour(at, (at[0], 1)) for name, at in starts.items()}
        fleet.dispatcher.offer(fleet_plan(handover_id=handover.id, **tours), fleet.now())
    for x in (0.94, 0.95, 1.0):
        fleet.move(ada=x)
        assert fleet.end("bob").imag < -0.15
        assert robot(fleet, "ada").ground.line.nearest(1)[1] < 1e-6
    fleet.move(ada=0.9)
    assert fleet.end("bob").imag > 0
