"""A share of the random days, and proof that they notice when a safety rule is taken away."""

import pytest

from ms_star_ros.bench.random_days.day import play_day
from ms_star_ros.dispatch.ground import Ground, Motion
from ms_star_ros.dispatch.releasing.closures import Closures
from ms_star_ros.dispatch.robots import DrivenRobot
from ms_star_ros.fleet.geometry import Piece


@pytest.mark.parametrize("seed", range(20))
def test_a_random_day_has_no_contact_loses_no_goal_and_gets_its_work_done(seed):
    faults, _, counts = play_day(seed)
    assert faults == []
    assert counts["goals DONE"] > 0


def silence_frees_ground(patch):
    fall_silent = DrivenRobot.fall_silent

    def and_forget(robot, detail, now):
        fall_silent(robot, detail, now)
        robot.ground.move_to(robot.pose.position)

    patch.setattr(DrivenRobot, "fall_silent", and_forget)


def a_restart_frees_ground(patch):
    patch.setattr(DrivenRobot, "recall_ground", lambda *_: None)


def a_stop_frees_ground_once_it_is_sent(patch):
    note_sent = Ground.note_sent

    def and_forget(ground, piece, route, now):
        note_sent(ground, piece, route, now)
        if piece.is_stop:
            ground.line, ground.motion = piece.line, Motion.STANDING

    patch.setattr(Ground, "note_sent", and_forget)


def a_stop_names_a_stale_pose(patch):
    def once(ground, pose, *_, **__):
        return None if ground.piece and ground.piece.is_stop else Piece.stop_at(pose)

    patch.setattr(Ground, "way_to_stop", once)


def a_piece_turns_off_without_a_stop(patch):
    patch.setattr(Ground, "is_continued_by", lambda *_: True)


def a_piece_enters_ground_outside_the_plan(patch):
    patch.setattr(Closures, "first_ahead", lambda *_: None)


@pytest.mark.parametrize(
    ("fault", "first_seed"),
    [
        (silence_frees_ground, 10),
        (a_restart_frees_ground, 117),
        (a_stop_frees_ground_once_it_is_sent, 3),
        (a_stop_names_a_stale_pose, 21),
        (a_piece_turns_off_without_a_stop, 192),
        (a_piece_enters_ground_outside_the_plan, 17),
    ],
)
def test_the_days_end_in_contact_when_a_safety_rule_is_undone(monkeypatch, fault, first_seed):
    """The search starts at a day that is known to show it."""
    fault(monkeypatch)
    days = (play_day(seed, is_plain=True) for seed in range(first_seed, first_seed + 200))
    faults = (text for day in days for text in day[0])
    assert any("contact" in text for text in faults)
