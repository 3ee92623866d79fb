"""What the dispatcher releases, for poses that the tests set by hand."""

import math

import pytest

from ms_star_ros.fleet.dispatcher import Dispatcher
from ms_star_ros.fleet.geometry import Pose
from ms_star_ros.fleet.settings import Settings
from ms_star_ros.fleet.status import FleetState, RobotState
from support.fleets import RADIUS, crossing, fleet_plan, tour


class Desk:
    """A dispatcher, and the last piece that it gave each robot."""

    def __init__(self, plan, **options):
        self.dispatcher = Dispatcher(Settings(), **options)
        self.now = 0.0
        self.pieces = {}
        for name, part in plan.tours.items():
            self.dispatcher.report(name, Pose(complex(*part.trajectory[0][1:])), -1)
        self.dispatcher.offer(plan, self.now)
        self.move(0)

    def move(self, seconds=0.1, yaw=0.0, **positions):
        """Returns the pieces that this brings."""
        self.now += seconds
        for name, position in positions.items():
            self.dispatcher.report(name, Pose(position, yaw), self.now)
        news = self.dispatcher.update(self.now)
        self.pieces.update(news)
        return news

    def end(self, name):
        return self.pieces[name].line.points[-1]

    def status(self, name):
        return self.dispatcher.status().robots[name]


def test_a_robot_drives_up_to_a_crossing_and_on_once_the_other_has_passed():
    desk = Desk(crossing())
    assert desk.end("ada") == 2
    assert -3 * RADIUS < desk.end("bob").imag <= -2 * RADIUS

    desk.move(bob=desk.end("bob"), ada=-0.5)
    assert desk.end("bob").imag <= -2 * RADIUS
    assert (desk.status("bob").state, desk.status("bob").waiting_for) == (RobotState.WAITING, "ada")

    desk.move(ada=0.7)
    assert desk.end("bob") == 2j


def test_a_slow_robot_holds_up_nobody_who_is_not_behind_it():
    desk = Desk(crossing(cat=tour((5, 0), 20, (5, 5))))
    assert desk.end("cat") == 5 + 5j


def test_nothing_is_sent_while_nothing_changes():
    desk = Desk(crossing())
    assert desk.move(ada=-1.9, bob=-1.9j) == {}


def test_a_trip_out_and_back_comes_in_two_pieces():
    desk = Desk(fleet_plan(ada=tour((0, 0), (1, 0), (0, 0))))
    assert desk.end("ada") == 1
    desk.move(ada=0.5)
    assert desk.end("ada") == 1
    desk.move(ada=0.95)
    assert (desk.pieces["ada"].line.points[0], desk.end("ada")) == (1, 0)
    assert desk.dispatcher.state is FleetState.RUNNING


def test_a_route_that_returns_to_a_place_does_not_count_as_past_it_early():
    ada = tour((0, 0), (3, 0), (3, 2), (1, 2), (1, -2))
    desk = Desk(fleet_plan(ada=ada, bob=tour((4, 2), 30, (3, 2))))
    desk.move(ada=1 - 0.05j)  # on the way out, and nearer to the way back
    assert desk.end("bob").real >= 3 + 2 * RADIUS


def stepping_aside(to):
    """Ada makes way for Bob, but comes to stand 6 cm short."""
    desk = Desk(fleet_plan(ada=tour((0, 0), (to, 0)), bob=tour((0, -1), 2, (0, 1))))
    desk.move(ada=to - 0.06)
    desk.move(1.0)
    desk.move(bob=desk.end("bob"))
    return desk


def test_a_robot_just_short_of_its_end_is_passed_at_once_where_there_is_room():
    assert stepping_aside(to=0.52).end("bob") == 1j


@pytest.mark.parametrize("outcome", ["drives on", "stays", "is done"])
def test_a_robot_just_short_of_its_end_is_not_touched_while_it_may_only_be_held_up(outcome):
    desk = stepping_aside(to=2 * RADIUS)
    desk.move(8.0)
    assert abs(desk.end("bob") - 0.38) >= 2 * RADIUS
    assert desk.status("bob").waiting_for == "ada"
    assert desk.dispatcher.replan_request(desk.now) is None

    if outcome == "drives on":
        desk.move(ada=2 * RADIUS)
    elif outcome == "stays":
        desk.move(1.0)
    else:
        desk.dispatcher.note_piece_done("ada")
        desk.move()
    assert desk.end("bob") == 1j


def test_a_robot_beyond_the_tolerance_has_not_arrived():
    desk = Desk(fleet_plan(ada=tour((0, 0), (1, 0), visits={4: 1})))
    desk.move(ada=1 + 0.15j)
    desk.move(1.0)
    assert desk.dispatcher.status().visited_goals == ()
    desk.move(ada=1 + 0.09j)
    assert desk.dispatcher.status().visited_goals == (4,)
    assert desk.dispatcher.state is FleetState.FINISHED


def test_a_goal_with_a_heading_is_left_only_after_the_turn():
    desk = Desk(fleet_plan(ada=tour((0, 0), (1, 0), (2, 0), visits={0: 1}, headings={1: 3.0})))
    assert desk.pieces["ada"].yaw == 3.0
    for yaw in (0, 1, 2):
        assert desk.move(1.5, yaw, ada=1) == {}
    desk.move(1.5, 2.9 - math.tau, ada=1)
    assert desk.end("ada") == 2


def test_a_robot_that_cannot_turn_is_not_waited_for_for_ever():
    desk = Desk(fleet_plan(ada=tour((0, 0), (1, 0), (2, 0), visits={0: 1}, headings={1: 3.0})))
    desk.move(ada=1)
    desk.move(3.0, ada=1)
    assert desk.end("ada") == 2


def test_a_turn_on_the_spot_is_no_stop():
    desk = Desk(fleet_plan(ada=tour((0, 0), headings={0: 2.0})))
    assert not desk.pieces["ada"].is_stop
    assert desk.pieces["ada"].yaw == 2.0


def test_pause_stops_all_and_resume_carries_on_from_where_they_stand():
    desk = Desk(crossing())
    desk.dispatcher.pause()
    assert all(piece.is_stop for piece in desk.move(ada=-1.5).values())
    assert desk.end("ada") == -1.5
    assert desk.move(100, ada=-1.45) == {}
    assert desk.dispatcher.replan_request(desk.now) is None

    desk.dispatcher.resume()
    desk.move()
    assert (desk.pieces["ada"].line.points[0], desk.end("ada")) == pytest.approx((-1.45, 2))
    assert desk.status("ada").state is RobotState.DRIVING


def test_a_dispatcher_that_starts_paused_releases_nothing():
    assert all(piece.is_stop for piece in Desk(crossing(), paused=True).pieces.values())


def test_a_stray_robot_is_stopped_and_cuts_short_the_pieces_that_lead_to_it():
    desk = Desk(fleet_plan(ada=tour((0, 0), (4, 0)), bob=tour((0, 1), (4, 1))))
    desk.move(bob=2 + 0.2j)
    assert desk.pieces["bob"].is_stop
    assert desk.status("bob").state is RobotState.STRAYED
    assert abs(desk.end("ada") - (2 + 0.2j)) >= 2 * RADIUS - 0.1
    assert desk.end("ada").real < 2

    desk.move(1.0)
    request = desk.dispatcher.replan_request(desk.now)
    assert "bob has left its route" in request.reason
    assert request.unavailable == ()


def test_a_parked_or_waiting_robot_is_never_silent():
    desk = Desk(crossing(cat=tour((5, 5))))
    desk.move(bob=desk.end("bob"))
    for step in range(1, 15):
        desk.move(4.0, ada=-2 + 0.1 * step)
    assert desk.status("bob").state is RobotState.WAITING
    assert desk.status("cat").state is RobotState.FINISHED
    assert desk.dispatcher.replan_request(desk.now) is None


def test_a_finished_fleet_is_left_alone_when_someone_moves_it():
    desk = Desk(fleet_plan(ada=tour((0, 0), (1, 0))))
    desk.move(ada=1)
    assert desk.move(5.0, ada=3j) == {}
    assert desk.dispatcher.replan_request(desk.now) is None


def test_a_lost_piece_is_repeated_from_where_the_robot_is():
    desk = Desk(crossing())
    desk.move(ada=-1)
    desk.dispatcher.repeat_piece("ada")
    assert desk.move()["ada"].line.points[0] == pytest.approx(-1)


def test_a_robot_whose_piece_is_about_to_be_repeated_is_stopped_too():
    desk = Desk(crossing())
    desk.dispatcher.repeat_piece("ada")
    desk.dispatcher.pause()
    desk.move()
    assert desk.pieces["ada"].is_stop


def test_the_stopping_distance_of_a_robot_that_a_new_plan_turns_round_stays_closed():
    desk = Desk(fleet_plan(ada=tour((-1, 0), (2, 0)), bob=tour((0.2, 1))))
    desk.move(ada=-0.3, bob=0.2 + 1j)
    turned = fleet_plan(ada=tour((-0.3, 0), (-2, 0)), bob=tour((0.2, 1), (0.2, -1)))
    desk.dispatcher.offer(turned, desk.now)
    desk.move()
    assert desk.end("ada") == -2
    assert desk.end("bob").imag > 0
    desk.move(1.0, ada=-0.5)
    assert desk.end("bob") == 0.2 - 1j


def test_a_new_plan_keeps_off_the_old_piece_of_a_robot_whose_pose_is_old_until_it_reports():
    desk = Desk(fleet_plan(ada=tour((-2, 0), (2, 0)), bob=tour((1, 1))))
    desk.move(3.0, bob=1 + 1j)
    desk.dispatcher.offer(fleet_plan(ada=tour((-2, 0)), bob=tour((1, 1), (1, -1))), desk.now)
    desk.move()
    desk.move(1.0, bob=1 + 0.9j)
    assert desk.end("bob").imag > 0
    desk.move(ada=-2)
    desk.move(1.0)
    assert desk.end("bob") == 1 - 1j
