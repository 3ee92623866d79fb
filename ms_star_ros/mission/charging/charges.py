"""Each robot's charge, as a goal. The solver says who charges where, and this keeps the records."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from ms_star_ros.fleet.causes import Cause, Code
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.mission.charging.gauge import Activity, Gauge
from ms_star_ros.mission.goals.goal import Goal, GoalState, Origin
from ms_star_ros.mission.host import Host
from ms_star_ros.mission.state.state import MissionState
from ms_star_ros.model import limits
from ms_star_ros.model.battery import Battery
from ms_star_ros.model.partial import Power
from ms_star_ros.model.problem import Place

# A new plan is due when a level has changed by so much, and by less while goals wait.
_NEWS, _NEWS_FOR_A_QUEUE = 0.05, 0.02
# A charger must give a share in the time that it should take for this many times as much, and
# has so many seconds at least. Near the top, batteries fill ever more slowly.
_LEAST_GAIN, _SLACK_FACTOR, _LEAST_TRIAL, _NEARLY_FULL = 0.01, 5, 20.0, 0.05
# After so many failures, a robot keeps away from a charger for so many seconds.
_TRIES, _PASS_OVER = 2, 120.0
# Outside a running mission there are no distances. Ways count so many times their straight line.
_DETOUR = 3.0


class BatteryStatus(NamedTuple):
    level: float | None
    is_charging: bool
    trouble: str

    @property
    def words(self) -> str:
        if self.level is None:
            return "unknown"
        return f"{self.level:.0%}" + ", charging" * self.is_charging


class Charges:
    """On a site with no chargers it does nothing. Call `tend` with each review."""

    def __init__(self, state: MissionState, host: Host) -> None:
        self._state, self._site, self._host = state, state.site, host
        self._gauges: dict[str, Gauge] = {}
        self._watched: dict[Goal, tuple[float, float] | None] = {}  # the last gain, and its time
        self._failures = Counter[tuple[str, str]]()
        self._failed_at: dict[tuple[str, str], float] = {}
        self._troubles: dict[str, str] = {}
        # What the last task for the solver has said.
        self._stated: dict[str, Power] = {}
        self._stated_goals: dict[str, Goal] = {}
        self._busy: set[str] = set()

    def receive(self, robot: str, percentage: float) -> None:
        if gauge := self._gauge(robot):
            gauge.receive(percentage, self._host.now())

    def statuses(self) -> dict[str, BatteryStatus]:
        return {
            name: BatteryStatus(gauge.level, self._is_charging(name), self._trouble(name, gauge))
            for name, gauge in self._gauges.items()
        }

    def tend(self) -> None:
        fleet, tracker, now = self._site.fleet, self._state.tracker, self._host.now()
        names = [name for name, robot in fleet.items() if robot.is_located]
        self._gauges = {name: gauge for name in names if (gauge := self._gauge(name))}
        for name, gauge in self._gauges.items():
            has_work = any(goal.origin is not Origin.CHARGE for goal in tracker.tour(name))
            activity = Activity.WORKING if has_work else Activity.IDLE
            gauge.advance(now, Activity.CHARGING if self._is_charging(name) else activity)
        self._watched = dict.fromkeys(tracker.charges.values()) | self._watched
        for goal in list(self._watched):
            self._judge(goal, now)
        troubles = {name: status.trouble for name, status in self.statuses().items()}
        for name, words in troubles.items() - self._troubles.items():
            if words:
                self._host.warn(f"robot {name} {words}")
        self._troubles = troubles
        if not (mission := self._state.mission).is_running and self._must_take_over():
            self._state.commit(replace(mission, goals=mission.goals or (), is_running=True))

    def wants_plan(self) -> bool:
        tracker, power, stated = self._state.tracker, self._power(), self._stated
        if not (self._state.mission.is_running and (power or stated)):
            return False
        has_queue = any(goal.state is GoalState.PENDING for goal in tracker.open.values())
        news = _NEWS_FOR_A_QUEUE if has_queue else _NEWS
        return power.keys() != stated.keys() or any(
            abs(own.level - stated[name].level) >= news
            or own.passed_over != stated[name].passed_over
            or (name in self._busy and not tracker.tour(name))
            for name, own in power.items()
        )

    def state_power(self) -> dict[str, Power]:
        """For a task, to which `goal_for` and `put_in_force` then refer."""
        self._stated, self._stated_goals = self._power(), dict(self._state.tracker.charges)
        self._busy = set()
        return self._stated

    def goal_for(self, robot: str, charger: Place) -> Goal:
        """The charge that the robot had there, even if it has ended meanwhile, or a new one."""
        if (goal := self._stated_goals.get(robot)) and goal.place.name == charger.name:
            return goal
        # A plan ends the stay. If the planner is gone for good, the time does.
        stay = min(2 * self._stated[robot].battery.charge_time, limits.MAX_STAY)
        place = FramedPlace(**{**vars(charger), "robots": (robot,), "stay": stay})
        return Goal(place, Origin.CHARGE, name=f"charge_{robot}")

    def put_in_force(self, goals: tuple[Goal, ...], tours: Mapping[str, object]) -> None:
        """Those of a plan. A robot that it leaves out goes on charging where it is."""
        tracker = self._state.tracker
        for name, goal in list(tracker.charges.items()):
            if goal.is_begun and goal not in goals and name in tours:
                tracker.end(goal, GoalState.DONE)
            elif not goal.is_begun and goal not in goals:
                tracker.end(goal, GoalState.CANCELLED, Cause(Code.CANCELLED, "by a new plan"))
        new = [goal for goal in goals if goal.origin is Origin.CHARGE and not goal.id]
        tracker.accept(new, self._host.now())
        self._busy = {name for name, tour in tours.items() if tour}

    def _gauge(self, robot: str) -> Gauge | None:
        site = self._site.description
        if not (site.chargers and (battery := site.equipment(robot).battery)):
            return None
        if robot not in self._gauges:
            self._gauges[robot] = Gauge(battery, self._host.now())
        return self._gauges[robot]

    def _is_charging(self, robot: str) -> bool:
        goal = self._state.tracker.charges.get(robot)
        return goal is not None and goal.is_begun

    def _trouble(self, robot: str, gauge: Gauge) -> str:
        is_low = gauge.level is not None and gauge.level < gauge.battery.reserve
        is_lower = is_low and not self._is_charging(robot)
        return "; it ".join(filter(None, [gauge.trouble, "is below its reserve" * is_lower]))

    def _power(self) -> dict[str, Power]:
        """After a restart, a robot that is on a charge counts as empty until it reports."""
        now, power = self._host.now(), {}
        given_up = {key: now - at for key, at in self._failed_at.items()}
        for name, gauge in self._gauges.items():
            goal, battery = self._state.tracker.charges.get(name), gauge.battery
            if gauge.level is not None or goal:
                power[name] = Power(
                    battery,
                    battery.reserve if gauge.level is None else gauge.level,
                    goal.place.name if goal else "",
                    self._is_charging(name),
                    frozenset(c for (r, c), t in given_up.items() if r == name and t < _PASS_OVER),
                    frozenset(at for (_, at), age in given_up.items() if age < battery.runtime),
                )
        return power

    def _judge(self, goal: Goal, now: float) -> None:
        [robot], charger, tracker = goal.place.robots, goal.place.name, self._state.tracker
        if goal.is_open and robot not in self._site.fleet:
            tracker.end(goal, GoalState.CANCELLED, Cause(Code.CANCELLED, f"as {robot} has left"))
        elif goal.is_begun and (gauge := self._gauges.get(robot)) and gauge.level is not None:
            self._judge_gain(goal, gauge, gauge.battery, now)
        if goal.is_open:
            return
        del self._watched[goal]
        if goal.end is GoalState.FAILED and goal.cause:
            self._failures[robot, charger] += 1
            outcome = "it is tried again"
            if self._failures[robot, charger] >= _TRIES:
                self._failed_at[robot, charger], outcome = now, "it is passed over"
            self._host.warn(f"robot {robot}: {goal.cause.text}; {outcome}")

    def _judge_gain(self, goal: Goal, gauge: Gauge, battery: Battery, now: float) -> None:
        tracker, progress, level = self._state.tracker, self._state.progress, gauge.reported
        told = progress.robots.get(goal.robot) if progress else None
        trial = max(_SLACK_FACTOR * _LEAST_GAIN * battery.charge_time, _LEAST_TRIAL)
        if (gauge.level or 0) >= battery.full:
            tracker.end(goal, GoalState.DONE)
        elif level is None or (told and told.has(Code.DOCKING)):
            self._watched[goal] = None
        elif (last := self._watched[goal]) is None:
            self._watched[goal] = level, now
        elif now - last[1] < trial:
            return
        elif level >= last[0] + _LEAST_GAIN:
            self._watched[goal] = level, now
            self._failures.pop((goal.robot, goal.place.name), None)
            self._failed_at.pop((goal.robot, goal.place.name), None)
        elif level >= battery.full - _NEARLY_FULL:
            tracker.end(goal, GoalState.DONE)
        else:
            tracker.end(goal, GoalState.FAILED, Cause(Code.NO_CHARGE, goal.place.name))

    def _must_take_over(self) -> bool:
        """Only a running mission charges. Any other becomes one when it is over, or too long."""
        state, power = self._state, self._power()
        if state.before or not power or self._site.missing(state.mission, has_goals=True):
            return False
        if not state.mission.open_goals():
            return any(own.wants_charge for own in power.values())
        for name, own in power.items():
            statuses = [goal.status() for goal in state.tracker.tour(name)]
            told = state.progress.robots.get(name) if state.progress else None
            left = max([0.0, *(at.done_in for at in statuses)]) - (told.plan_time if told else 0)
            point = statuses[-1].place.stops[-1] if statuses else self._site.fleet[name].place
            chargers = (at for at in self._site.description.chargers if at.allows(name))
            metres = min((math.dist(point.point, at.point) for at in chargers), default=0)
            speed = self._site.description.equipment(name).speed or self._host.settings().speed
            if own.battery.endurance(own.level) < 2 * max(left, 0) + _DETOUR * metres / speed:
                return True
        return False
