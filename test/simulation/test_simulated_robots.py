import numpy as np
import pytest

from ms_star_ros.fleet.geometry import Piece, Polyline, Pose
from ms_star_ros.simulation.motion_checks import find_stays, first_visit, least_gap
from ms_star_ros.simulation.robot import Delays, SimulatedRobot


def steps_of(seed):
    robot = SimulatedRobot(Pose(0), 0.5, Delays(0.5, 0.2, 2.0), seed)
    robot.follow(Piece(Polyline([0, 100]), 0))
    places = []
    for _ in range(500):
        robot.step(0.1)
        places.append(robot.pose.position.real)
    return np.diff(places)


def test_a_seed_fixes_the_speed_changes_and_stalls():
    steps = steps_of("one")
    assert (steps == steps_of("one")).all()
    assert (steps != steps_of("other")).any()
    assert steps.min() == 0
    assert 0.025 <= steps[steps > 0].min() < steps.max() <= 0.05 + 1e-9


def test_a_robot_joins_a_piece_that_starts_behind_it():
    robot = SimulatedRobot(Pose(0.3), 0.5, Delays(), "")
    robot.follow(Piece(Polyline([0, 1]), 0))
    robot.step(0.1)
    assert robot.pose.position == pytest.approx(0.35)


def test_the_checks_see_what_happens_between_two_steps():
    tracks = np.array([[-1, 1 + 0.1j, 9], [1, -1 + 0.1j, 9]])
    assert least_gap(tracks) == pytest.approx(0.1)
    assert first_visit(tracks, 0.12j, 0.05) == (1, 1)
    assert first_visit(tracks, 0.2j, 0.05) is None


def test_a_stay_that_is_cut_short_or_out_of_order_is_not_found():
    times, track = np.arange(8.0), np.array([0, 1, 1, 1, 2, 3, 3, 4], dtype=complex)
    assert find_stays(times, track, [(1, 2), (2.5, 0), (3, 1)], 0.1) == [(1, 3), (5, 5), (5, 6)]
    assert find_stays(times, track, [(1, 1), (1, 1), (1, 1)], 0.1) == [(1, 2), (2, 3)]
    assert find_stays(times, track, [(1, 2.5)], 0.1) == []
    assert find_stays(times, track, [(3, 1), (1, 1)], 0.1) == [(5, 6)]
