"""The one owner of the goals' states."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence

from ms_star_ros.fleet.causes import Cause, Code
from ms_star_ros.fleet.messages import GoalProgress, StopState
from ms_star_ros.mission.goals.goal import Goal, GoalState, Origin
from ms_star_ros.model.plan import Plan, RobotPlan
from ms_star_ros.model.text import MAX_NAME_LENGTH

ENDED_GOALS_KEPT = 1000


class GoalTracker:
    """`revision` rises with every change. `charges` has the open ones, by robot."""

    def __init__(self, date: Callable[[], float]) -> None:
        self.open: dict[int, Goal] = {}
        self.ended: deque[Goal] = deque(maxlen=ENDED_GOALS_KEPT)
        self.charges: dict[str, Goal] = {}
        self.revision = 0
        self.last_number = 0  # of the names that were made up
        self._named: dict[str, Goal] = {}
        self._tours: dict[str, list[Goal]] = {}
        self._last_id, self._date = 0, date

    @property
    def next_end_number(self) -> int:
        return self.ended[-1].end_number + 1 if self.ended else 1

    def named(self, name: str) -> Goal | None:
        return self._named.get(name)

    def tour(self, robot: str) -> list[Goal]:
        """Its open goals, in the order of the plan in force."""
        return [goal for goal in self._tours.get(robot, ()) if goal.is_open and goal.robot == robot]

    def calls(self, robot: str) -> list[tuple[Goal, int]]:
        """The stops that it has yet to finish, in the order of the plan in force."""
        calls = [(goal, at) for goal in self.tour(robot) for at in goal.arrivals if at >= goal.stop]
        return sorted(calls, key=lambda call: call[0].arrivals[call[1]][0])

    def label(self, goals: Sequence[Goal]) -> None:
        """Give each an id, and a name that no open goal has."""
        wanted, taken = {goal.name or goal.place.name for goal in goals}, set(self._named)
        for goal in goals:
            # Microseconds, so that a restarted node goes on from a higher id.
            goal.id = goal.id or max(self._last_id + 1, round(self._date() * 1e6))
            goal.opened_on = goal.opened_on or self._date()
            self._last_id = max(self._last_id, goal.id)
            goal.name = goal.name or goal.place.name
            if not goal.name or goal.name in taken:
                names = self._made_up_names(goal.name or "goal")
                goal.name = next(name for name in names if name not in taken and name not in wanted)
            taken.add(goal.name)

    def accept(self, goals: Sequence[Goal], now: float) -> None:
        self.label(goals)
        for goal in goals:
            self.open[goal.id] = self._named[goal.name] = goal
            if goal.origin is Origin.CHARGE:
                self.charges[goal.place.robots[0]] = goal
            goal.opened_at = now - max(self._date() - goal.opened_on, 0.0)
            self.revision += 1

    def withdraw(self, goal: Goal) -> None:
        del self.open[goal.id], self._named[goal.name]
        if goal.origin is Origin.CHARGE:
            del self.charges[goal.place.robots[0]]
        self.revision += 1

    def end(self, goal: Goal, state: GoalState, cause: Cause | None = None) -> None:
        """Only the first end of a goal counts."""
        if self.open.get(goal.id) is goal:
            self.withdraw(goal)
            goal.end, goal.cause, goal.arrivals = state, cause, {}
            goal.end_number = self.next_end_number
            self.ended.append(goal)

    def note_progress(self, record: GoalProgress, now: float) -> None:
        """A record that comes again, or after a later one, changes nothing."""
        goal = self.open.get(record.id)
        if goal is None or record.stop < goal.stop:
            return
        if record.stop > goal.stop:
            goal.robot, goal.stop, goal.arrived_at = record.robot, record.stop, None
            self.revision += 1
        if record.state is StopState.FAILED:
            goal.robot, why = record.robot, Cause(Code.STOP_FAILED, str(record.stop))
            why = Cause(Code.DOCK_FAILED, goal.place.name) if goal.origin is Origin.CHARGE else why
            self.end(goal, GoalState.FAILED, why)
        elif goal.stop > len(goal.place.then):
            self.end(goal, GoalState.DONE)
        elif record.state is StopState.AT_STOP and goal.arrived_at is None:
            goal.robot, goal.arrived_at = record.robot, now
            goal.expected_until = now + goal.next_stop.stay
            self.revision += 1

    def note_departure(self, goal: Goal) -> None:
        """Its robot has left a stop before the stay was over."""
        goal.arrived_at = None
        self.revision += 1

    def note_plan(
        self, plan: Plan, goals: Sequence[Goal], stops: Sequence[range], now: float
    ) -> None:
        """`goals` are the plan's, each with those `stops`. All others are left in no tour."""
        self._tours = {name: [goals[i] for i in tour.goals] for name, tour in plan.robots.items()}
        toured = {goal for tour in self._tours.values() for goal in tour}
        for goal in self.open.values():
            goal.arrivals, goal.expected_done = {}, -math.inf
            goal.cause = None if plan.found else Cause(Code.NO_PLAN, plan.message)
            if goal not in toured and not goal.is_begun:
                goal.robot = ""
            if goal.arrived_at is not None:
                goal.expected_until = now + goal.stay_left(now)
        for name, tour in plan.robots.items():
            self._note_tour(name, tour, goals, stops, plan.robots.keys())
        self.revision += 1

    def note_forecast(self, goal: Goal, done_at: float) -> None:
        """For a goal that the plan in force leaves to a later one."""
        goal.expected_done = done_at

    def block(self, causes: Mapping[Goal, Cause]) -> None:
        """Until the next plan."""
        for goal, cause in causes.items():
            if goal.is_open and goal.cause != cause:
                goal.cause, goal.was_planned = cause, True
                goal.robot = goal.robot if goal.is_begun else ""
                self.revision += 1

    def note_refusal(self, cause: Cause) -> None:
        """No plan can be made now, which the goals that wait for one should tell."""
        for goal in self.open.values():
            if goal.state is GoalState.PENDING and goal.cause != cause:
                goal.cause = cause
                self.revision += 1

    def restore(self, goals: Iterable[Goal], now: float) -> None:
        listed = sorted(goals, key=lambda goal: (goal.end_number, goal.id))
        self.ended.extend(goal for goal in listed if not goal.is_open)
        self._last_id = max([self._last_id, *(goal.id for goal in listed)])
        self.accept([goal for goal in listed if goal.is_open], now)
        self.revision += 1

    def _note_tour(
        self,
        robot: str,
        tour: RobotPlan,
        goals: Sequence[Goal],
        stops: Sequence[range],
        in_service: Collection[str],
    ) -> None:
        entries = (tour.trajectory[at] for at in tour.stop_waypoints or tour.goal_waypoints)
        for index in tour.goals:
            goal = goals[index]
            timed = zip(stops[index], entries, strict=False)
            arrivals = {number: (seconds, (x, y)) for number, (seconds, x, y) in timed}
            if not goal.is_open or (goal.is_begun and goal.robot != robot):
                continue
            if goal.robot not in in_service:
                goal.former_robots.clear()
            elif goal.robot != robot:
                goal.former_robots.add(goal.robot)
            goal.robot, goal.arrivals, goal.was_planned = robot, arrivals, True

    def _made_up_names(self, stem: str) -> Iterator[str]:
        for number in itertools.count(self.last_number + 1):
            self.last_number = number
            yield f"{stem[: MAX_NAME_LENGTH - 20]}_{number}"
