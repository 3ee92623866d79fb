"""Holds a day to its promises, by the robots' true poses and by what the planner publishes."""

import itertools
import math
from collections.abc import Iterable

from ms_star_ros.bench.dispatch import CONTACT_SLACK
from ms_star_ros.dispatch.releasing.execution import HORIZON
from ms_star_ros.fleet.messages import FleetState
from ms_star_ros.mission.goals.goal import Goal, GoalState, Origin
from ms_star_ros.model.problem import Place
from ms_star_ros.simulation.fleet import STEP, SimulatedFleet

# Metres from a stop: the goal_tolerance, with the arrival_tolerance or else the visit_tolerance.
_AT_A_STOP, _IN_PASSING = 0.6, 0.75
# Seconds for which a robot that joins must report its true pose, before it can be known.
_JOINING_TIME = 1.5
# Metres within which a zone's border is known, and the factor for a speed.
_BORDER, _SPEED_SLACK = 0.05, 1.02


class Judge:
    def __init__(self, fleet: SimulatedFleet) -> None:
        self.faults: list[str] = []
        self.least_gap = math.inf
        self.ends: dict[int, GoalState] = {}
        self._fleet = fleet
        self._unended: set[str] = set()
        self._tracks: dict[str, list[complex]] = {}
        self._joining: dict[str, float] = {}
        self._locked_at: dict[str, float] = {}  # by the odometer
        self._furthest: dict[tuple[str, str], float] = {}  # along each one-way zone
        self._seen: object = None

    def note_accepted(self, goals: Iterable[Place]) -> None:
        self._unended.update(goal.name for goal in goals)

    def note_joining(self, name: str) -> None:
        """It counts as on the floor once it has made itself known, at a place where none drives."""
        self._joining[name] = 0.0

    def note_lock(self, name: str, *, is_locked: bool) -> None:
        self._locked_at.pop(name, None)
        if is_locked and name in self._fleet.robots:
            self._locked_at[name] = self._fleet.robots[name].odometer

    def watch(self) -> None:
        """Call after each step."""
        fleet = self._fleet
        self._admit_joiners()
        for name, robot in fleet.robots.items():
            self._tracks.setdefault(name, []).append(robot.pose.position)
            self._check_zones(name)
            if name in fleet.batteries and fleet.batteries[name].is_flat:
                self._note(f"{name} has run flat")
            # Out of touch, it may drive its last piece to the end, and a late stop send it back.
            if (
                robot.odometer - self._locked_at.get(name, math.inf)
                > 3 * HORIZON * fleet.floor.speed
            ):
                self._note(f"{name} drives although it is locked")
        present = [item for item in fleet.robots.items() if item[0] not in self._joining]
        for (name, one), (other_name, other) in itertools.combinations(present, 2):
            gap = abs(one.pose.position - other.pose.position)
            self.least_gap = min(self.least_gap, gap)
            if gap < 2 * fleet.floor.robot_radius - CONTACT_SLACK:
                self._note(f"contact: {name} and {other_name} are {gap:.3f} m apart")
        if (
            fleet.planner
            and (seen := (fleet.planner, fleet.planner.tracker.revision)) != self._seen
        ):
            self._seen = seen
            fleet.planner.logic.state.save()  # as the node does before it publishes
            self._read_states([*fleet.planner.tracker.ended, *fleet.planner.tracker.open.values()])

    def is_all_done(self) -> bool:
        fleet = self._fleet
        if not (fleet.planner and fleet.loop) or self.doable_goals():
            return False
        is_out = any(fleet.planner.logic.roster().out.keys() & fleet.robots)
        return fleet.progress.state is FleetState.FINISHED and fleet.finished and not is_out

    def verdict(self) -> list[str]:
        planner = self._fleet.planner
        if not self.faults and planner:
            if lost := self._unended - {goal.name for goal in planner.tracker.open.values()}:
                self._note(f"goals were lost: {sorted(lost)}")
            if not self.is_all_done():
                left = [(at.name, at.state.name, at.status().message) for at in self.doable_goals()]
                robots = {name: at.message for name, at in self._fleet.progress.robots.items()}
                self._note(f"stuck, {self._fleet.progress.message}: {left}; {robots}")
        return self.faults

    def _check_zones(self, name: str) -> None:
        """A stop that comes late may send a robot back its way. Docks know no zones."""
        fleet, robot = self._fleet, self._fleet.robots[name]
        is_docking = fleet.docking[name].is_driving
        way, at = None if is_docking else robot.last_way, robot.pose.position
        for zone in fleet.floor.zones if way else ():
            assert way
            furthest = self._furthest.pop((name, zone.name), -math.inf)
            if not zone.holds(way.points, -_BORDER).all():
                continue
            if zone.speed and way.length > zone.speed * STEP * _SPEED_SLACK:
                self._note(f"{name} drives too fast in zone {zone.name}")
            along = (at * zone.direction.conjugate()).real
            if not robot.is_stopping:
                self._furthest[name, zone.name] = max(furthest, along)
                if furthest - along > 2 * fleet.floor.robot_radius + _BORDER:
                    self._note(f"{name} drives the wrong way in zone {zone.name}")

    def doable_goals(self) -> list[Goal]:
        """Not those that wait for a robot that has left for good, or is bound to such a goal."""
        assert self._fleet.planner
        return [
            goal
            for goal in self._fleet.planner.tracker.open.values()
            if goal.origin is not Origin.CHARGE
            if not (takers := [goal.robot] if goal.is_begun else goal.place.robots)
            or self._fleet.robots.keys() & takers
        ]

    def _read_states(self, goals: list[Goal]) -> None:
        if len({goal.id for goal in goals}) < len(goals):
            self._note("a goal is listed twice")
        self._check_orders(goals)
        for goal in goals:
            if goal.id in self.ends and self.ends[goal.id] is not goal.end:
                self._note(f"{goal.name} was {self.ends[goal.id].name}, and is {goal.state.name}")
            elif goal.end is not None and goal.id not in self.ends:
                self.ends[goal.id] = goal.end
                self._unended.discard(goal.name)
                if goal.end is GoalState.DONE and not self._has_made_stops(goal):
                    self._note(f"{goal.name} is DONE, but no robot has made its stops")

    def _check_orders(self, goals: list[Goal]) -> None:
        assert self._fleet.planner
        on_board: dict[str, list[Place]] = {}
        for goal in goals:
            if (goal.stop or goal.is_begun) and self._fleet.now() < goal.place.not_before:
                self._note(f"{goal.name} is begun too early")
            if goal.is_open and goal.stop:
                on_board.setdefault(goal.robot, []).append(goal.place)
        for name, places in on_board.items():
            capacity = self._fleet.planner.logic.site.description.equipment(name).capacity
            if sum(place.load or capacity for place in places) > capacity:
                self._note(f"{name} is overloaded with {[place.name for place in places]}")

    def _has_made_stops(self, goal: Goal) -> bool:
        def has_made(track: list[complex]) -> bool:
            points, stops = iter(track), (complex(*stop.point) for stop in goal.place.stops)
            at = next(points)
            for stop in stops:
                while abs(at - stop) > (_IN_PASSING if goal.needs_only_passing else _AT_A_STOP):
                    if (at := next(points, math.inf)) == math.inf:
                        return False
            return True

        return any(
            has_made(track) for name, track in self._tracks.items() if goal.place.allows(name)
        )

    def _admit_joiners(self) -> None:
        fleet = self._fleet
        for name in self._joining.keys() & fleet.robots.keys():
            radio, at = fleet.radios[name], fleet.robots[name].pose.position
            is_up = fleet.now() >= radio.uplink_down_until and not radio.uplink.in_flight
            is_told = fleet.loop and is_up and name not in fleet.false_poses
            self._joining[name] = self._joining[name] + STEP if is_told else 0.0
            ways = (robot.piece.line for other, robot in fleet.robots.items() if other != name)
            is_clear = all(way.nearest(at)[1] >= 2 * fleet.floor.robot_radius for way in ways)
            if self._joining[name] >= _JOINING_TIME and is_clear:
                del self._joining[name]

    def _note(self, fault: str) -> None:
        self.faults.append(f"at {self._fleet.now():.1f} s: {fault}")
