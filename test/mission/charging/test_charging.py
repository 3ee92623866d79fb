"""Who charges when and where, with both nodes' logic."""

import pytest

from ms_star_ros.fleet.causes import Code
from ms_star_ros.fleet.naming import FramedGrid
from ms_star_ros.mission.goals.goal import GoalState
from ms_star_ros.model.battery import Battery
from ms_star_ros.model.problem import Place
from ms_star_ros.simulation.motion_checks import least_gap
from support.fleets import RADIUS
from support.missions import goal, occupancy
from support.running import Fleet

BATTERY = Battery(runtime=400, charge_time=60)
WEST = Place((0.6, 3.0), "west", 3.14)
NORTH = Place((4.0, 5.4), "north", 1.57)
DOCK = Place((1.0, 3.0), "dock", 3.14, room=0.6, dock_id="d1")
OPEN = FramedGrid(occupancy(), "map")


class Charged(Fleet):
    def __init__(self, charges, chargers=(WEST,), battery=BATTERY, **options):
        starts = {name: (3.0, 1.0 + index) for index, name in enumerate(charges)}
        robots = {name: {"battery": battery, "charge": at} for name, at in charges.items()}
        super().__init__(starts, OPEN, robots=robots, chargers=chargers, **options)
        self.lowest = 1.0

    def step(self):
        super().step()
        self.lowest = min([self.lowest, *map(self.level, self.batteries)])

    def level(self, name):
        return self.batteries[name].level

    def charger_of(self, name):
        charge = self.planner.tracker.charges.get(name)
        return charge.place.name if charge and charge.is_begun else None

    def finish(self, seconds, *names):
        return self.run(seconds, lambda: all(self.state_of(name) == "DONE" for name in names))


def deliveries(count):
    return [goal(f"n{n}", (7.0, 0.7 + n % 5), (2.5, 5.0 - n % 4), stay=2.0) for n in range(count)]


def test_an_idle_robot_fills_up_with_no_mission():
    fleet = Charged({"ada": 0.4})
    assert fleet.run(20, lambda: fleet.charger_of("ada") == "west")
    assert fleet.finish(60, "charge_ada") and fleet.level("ada") == pytest.approx(0.9, abs=0.05)


def test_robots_that_share_a_charger_keep_their_reserve_through_a_queue_of_work():
    fleet = Charged({"ada": 0.4, "bob": 0.4, "cleo": 0.45})
    fleet.add(*(work := deliveries(24)))
    assert fleet.finish(900, *(order.name for order in work))
    assert fleet.lowest >= BATTERY.reserve - 0.02
    assert least_gap(fleet.tracks) >= 2 * RADIUS - 0.005


def test_a_robot_leaves_its_charger_early_for_an_order():
    fleet = Charged({"ada": 0.5})
    assert fleet.run(20, lambda: fleet.charger_of("ada"))
    fleet.add(goal("work", (5.0, 3.0)))
    assert fleet.finish(15, "work") and fleet.level("ada") < 0.6


def test_a_robot_begins_no_goal_that_would_take_its_reserve():
    fleet = Charged({"ada": 0.3})
    fleet.run(2)
    fleet.add(goal("long", (5.0, 3.0), stay=120.0))
    assert fleet.run(20, lambda: fleet.charger_of("ada"))
    assert fleet.finish(250, "long") and fleet.lowest >= BATTERY.reserve


def test_a_goal_that_no_charge_lasts_for_is_blocked_and_holds_up_no_other():
    fleet = Charged({"ada": 0.9})
    endless = fleet.add(goal("endless", (5.0, 3.0), stay=500.0), goal("short", (5.0, 1.0)))
    assert fleet.finish(30, "short")
    assert (endless.state, endless.cause.code) == (GoalState.BLOCKED, Code.TOO_FAR)


def test_a_robot_charges_while_its_begun_goal_is_blocked():
    fleet = Charged({"ada": 0.5})
    cut_off = fleet.add(goal("cut_off", (4.0, 1.0), (7.0, 5.0)))
    assert fleet.run(20, lambda: cut_off.is_begun)
    fleet.planner.manager.set_zone("spill", True, ((5.5, 0), (6, 0), (6, 6), (5.5, 6)))
    assert fleet.run(30, lambda: fleet.charger_of("ada"))
    fleet.planner.manager.set_zone("works", True, ((2.5, 0), (3, 0), (3, 6), (2.5, 6)))
    other = fleet.add(goal("other", (4.0, 5.0)))
    assert fleet.run(5, lambda: other.is_blocked)
    fleet.planner.manager.set_zone("works", False)  # all blocked goals are tried again
    fleet.run(3)
    assert cut_off.is_blocked and fleet.charger_of("ada")
    fleet.planner.manager.set_zone("spill", False)
    assert fleet.finish(90, "cut_off")


def test_a_full_robot_gives_up_the_charger():
    fleet = Charged({"ada": 0.5, "bob": 0.6})
    assert fleet.run(20, lambda: fleet.charger_of("ada"))
    assert fleet.run(60, lambda: fleet.charger_of("bob"))
    assert fleet.level("ada") > 0.6


def test_a_charger_serves_only_the_robots_that_it_names():
    fleet = Charged({"ada": 0.4}, (Place(WEST.point, "west", robots=("bob",)), NORTH))
    assert fleet.run(30, lambda: fleet.charger_of("ada"))
    assert fleet.charger_of("ada") == "north"


def test_a_dead_charger_is_tried_again_and_then_passed_over():
    fleet = Charged({"ada": 0.5}, (WEST, NORTH))
    fleet.dead_chargers.add("west")
    assert fleet.run(120, lambda: fleet.charger_of("ada") == "north")
    assert fleet.planner.warnings == [
        f"robot ada: charger west gave no charge; it is {outcome}"
        for outcome in ("tried again", "passed over")
    ]


def test_a_robot_with_no_charger_stands_aside_and_says_why():
    fleet = Charged({"ada": 0.45}, (DOCK,))
    fleet.docking["ada"].fails = True
    fleet.run(1)
    assert fleet.run(60, lambda: fleet.progress.robots["ada"].has(Code.NO_CHARGER))
    fleet.add(goal("work", (6.0, 3.0)))
    fleet.run(30)
    at = fleet.at("ada")
    assert min(at.real, at.imag, 6 - at.imag) < 0.8 and fleet.state_of("work") != "DONE"
    fleet.docking["ada"].fails = False
    assert fleet.finish(200, "work")


@pytest.mark.parametrize("victims", ["planner", "dispatcher", "planner dispatcher"])
def test_a_charge_outlasts_a_restart(victims, tmp_path):
    fleet = Charged({"ada": 0.3}, (DOCK,), state_file=str(tmp_path / "state"))
    assert fleet.run(30, lambda: fleet.level("ada") > 0.4)
    charge, odometer = fleet.planner.tracker.charges["ada"].id, fleet.robots["ada"].odometer
    for step in ("kill", "start"):
        for victim in victims.split():
            getattr(fleet, f"{step}_{victim}")()
        fleet.run(3)
    assert fleet.planner.tracker.charges["ada"].id == charge
    assert fleet.finish(60, "charge_ada") and fleet.robots["ada"].odometer == odometer


def test_a_robot_that_reports_no_battery_works_and_is_named():
    fleet = Charged({"ada": 0.9, "bob": 0.9})
    del fleet.batteries["ada"]
    fleet.add(goal("work", (6.0, 3.0), robots=("ada",)))
    fleet.run(70)
    assert fleet.state_of("work") == "DONE" and "ada" not in fleet.planner.tracker.charges
    assert fleet.planner.warnings == [
        "robot ada sends no battery_state, so it is never sent to charge"
    ]


def test_a_requested_mission_that_is_too_long_for_a_battery_gets_its_charge():
    fleet = Charged({"ada": 0.3}, planning={"discovery_time": 0})
    fleet.request(*(work := deliveries(6)))
    fleet.run(1)
    assert fleet.finish(400, *(order.name for order in work))
    assert fleet.lowest >= BATTERY.reserve - 0.02


def test_without_chargers_a_battery_changes_nothing():
    fleet = Charged({"ada": 0.1}, chargers=())
    fleet.add(goal("work", (6.0, 3.0)))
    assert fleet.finish(20, "work")
    assert not fleet.planner.logic.cycle.charges.statuses()
