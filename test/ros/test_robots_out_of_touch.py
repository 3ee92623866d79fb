"""Both nodes through DDS, with robots that drop out. Gaps are between the robots' true centres."""

import itertools
import random

import pytest

from ms_star_ros.msg import GoalState, RobotProgress
from ms_star_ros.srv import LockRobots, Replan
from support.fleets import RADIUS
from support.radio_fleet import RadioFleet

CLEAR = 2 * RADIUS - 0.005
SPEED = 1.0
SEED = 0


def test_two_robots_swap_ends_while_one_is_missing_from_robots(stage):
    ends = {"ada": (1.0, 2.0), "bob": (5.0, 2.0)}
    with RadioFleet(stage, ends, SPEED) as fleet:
        fleet.connect()
        fleet.add("west", ends["ada"], robots=["bob"], stay=0.1)
        fleet.add("east", ends["bob"], robots=["ada"], stay=0.1)
        stage.until(lambda: fleet.robots["ada"].odometer > 0.5)
        fleet.missing.add("ada")
        fleet.drive_for(6)
        fleet.missing.clear()
        fleet.until_done()
        assert fleet.least_gap >= CLEAR


def test_five_robots_work_through_radio_gaps(stage):
    dice, numbers = random.Random(SEED), itertools.count()
    starts = {f"r{index}": (1.0 + index, 1.0 + 2 * (index % 2)) for index in range(5)}
    with RadioFleet(stage, starts, SPEED) as fleet:
        fleet.connect(by_radio=starts)
        back_at, end = {}, fleet.seconds + 15
        while fleet.seconds < end or back_at:
            if fleet.seconds < end and len(fleet.open_goals()) < 5:
                at = dice.uniform(0.5, 5.5), dice.uniform(0.5, 3.5)
                fleet.add(f"order_{next(numbers)}", at, stay=0.2)
            moving = [name for name, robot in fleet.robots.items() if not robot.arrived]
            if fleet.seconds < end - 3 and moving and len(back_at) < 2:
                fleet.cut(name := dice.choice(moving))
                back_at[name] = fleet.seconds + dice.uniform(1, 9)
            for name in [name for name, when in back_at.items() if when <= fleet.seconds]:
                fleet.mend(name)
                del back_at[name]
            fleet.drive_for(0.25)
        fleet.until_done()
        assert len(fleet.states()) > 5
        assert fleet.least_gap >= CLEAR


def test_a_robot_that_comes_back_after_a_gap_does_not_reverse_into_the_one_behind(stage):
    with RadioFleet(stage, {"ada": (1.2, 2.0), "bob": (0.5, 2.0)}, SPEED) as fleet:
        fleet.connect(by_radio=["ada"])
        fleet.add("first", (5.5, 2.0), robots=["ada"], stay=0.1)
        fleet.add("second", (4.5, 2.0), robots=["bob"], stay=0.1)
        stage.until(lambda: fleet.robots["ada"].odometer > 0.5)
        fleet.cut("ada")
        fleet.drive_for(6)
        got_to, back_at = fleet.robots["ada"].pose.position.real, len(fleet.positions)
        fleet.mend("ada")
        fleet.until_done()
        assert min(ada.real for ada, _ in fleet.positions[back_at:]) > got_to - 2 * RADIUS
        assert fleet.least_gap >= CLEAR


@pytest.mark.parametrize("victims", [["dispatcher"], ["planner"], ["dispatcher", "planner"]])
def test_a_parked_robot_that_stops_reporting_is_driven_round_after_a_kill(stage, tmp_path, victims):
    starts = {"ada": (2.0, 2.0), "bob": (1.0, 2.0)}
    with RadioFleet(stage, starts, SPEED, state_file=str(tmp_path / "state")) as fleet:
        fleet.connect()
        fleet.add("first", (0.6, 2.0), robots=["bob"], stay=0.1)
        fleet.until_done()
        fleet.missing.add("ada")
        stage.until(lambda: fleet.progress[-1].robots[0].state == RobotProgress.SILENT)
        fleet.restart(*victims)
        fleet.add("beyond", (3.0, 2.0), stay=0.1)
        fleet.until_done()
        assert fleet.least_gap >= CLEAR


def test_a_lock_holds_through_a_replan_and_its_cause_is_published(stage):
    with RadioFleet(stage, {"ada": (1.0, 1.0), "bob": (1.0, 3.0)}, SPEED) as fleet:
        fleet.connect()
        refusal = stage.call(LockRobots, "lock_robots", names=["ada"], reason="a\nb")
        assert (refusal.accepted, "control character" in refusal.message) == (False, True)
        assert stage.call(LockRobots, "lock_robots", names=["ada"], reason="a wheel").accepted
        fleet.add("hers", (2.0, 1.0), robots=["ada"])
        stage.call(Replan, "replan")
        stage.until(lambda: fleet.states()["hers"].state == GoalState.BLOCKED)
        ada = fleet.progress[-1].robots[0]
        assert (ada.state, ada.cause) == (RobotProgress.OUT_OF_SERVICE, "locked")
        assert (ada.message, fleet.states()["hers"].cause) == ("is locked: a wheel", "no_robot")
        assert fleet.robots["ada"].odometer == 0

        assert stage.call(LockRobots, "unlock_robots", names=["ada"]).accepted
        fleet.until_done()
        assert fleet.states()["hers"].cause == ""
