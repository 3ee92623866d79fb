"""Which stops the robots stand at, and which they have finished. It outlasts each plan."""

from dataclasses import dataclass, replace
from itertools import takewhile

from ms_star_ros.dispatch.fleet_plan import FleetPlan, Stop, UnsafePlanError
from ms_star_ros.dispatch.saved_state import SavedState
from ms_star_ros.fleet.messages import GoalProgress, StopState
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.text import shown

# A plan that was being made when a stop was finished still lists it. The one after does not.
PLANS_TO_OUTLAST = 2


@dataclass
class _Record:
    progress: GoalProgress
    confirm: bool = False
    arrived_at: float | None = None  # unknown after a restart, so that the stay is made in full
    missed_plans: int = 0


class GoalRecords:
    """A change is saved before it counts, so no robot leaves a stop that a restart would repeat.

    The last handover has `told` the planner of the goals with these ids.
    """

    def __init__(self, saved: SavedState) -> None:
        self._saved = saved
        self._records = {goal.id: _Record(goal, confirm) for goal, confirm in saved.goals}
        self.told: set[int] = set()

    def all(self) -> tuple[GoalProgress, ...]:
        return tuple(record.progress for record in self._records.values())

    def is_done(self, stop: Stop) -> bool:
        record = self._records.get(stop.goal_id)
        return record is not None and record.progress.stop > stop.number

    def is_over(self, stop: Stop) -> bool:
        """Whether it is done, or its goal has failed."""
        return self.is_done(stop) or self._state(stop) is StopState.FAILED

    def is_at(self, stop: Stop) -> bool:
        at_a_stop = self._state(stop) is StopState.AT_STOP
        return at_a_stop and self._records[stop.goal_id].progress.stop == stop.number

    def attend(self, stop: Stop, robot: str, now: float) -> bool:
        """The robot stands at the stop. Returns whether it may go on."""
        if not stop.goal_id:
            return True
        goal = GoalProgress(stop.goal_id, stop.goal_name, robot, stop.number, StopState.AT_STOP)
        try:
            if stop.takes_time:
                if not self.is_at(stop):
                    self._put(_Record(goal, stop.confirm))
                record = self._records[goal.id]
                if record.arrived_at is None:
                    record.arrived_at = now
                if stop.confirm or now - record.arrived_at < stop.stay:
                    return False
            self._put(_Record(_after_stop(goal)))
        except ProblemError:
            return False  # `SavedState.trouble` says why
        return True

    def restart_stay(self, stop: Stop) -> None:
        """The robot has been moved off the stop, and must come to it again."""
        self._leave(self._records[stop.goal_id])

    def finish_stop(self, name: str, *, succeeded: bool) -> GoalProgress:
        """Returns the stop that was waiting. Raises ProblemError if none of that goal is."""
        for record in reversed(self._records.values()):  # an older namesake was cancelled
            goal = record.progress
            if goal.name == name and goal.state is StopState.AT_STOP:
                if not record.confirm:
                    raise ProblemError(f"stop {goal.stop} of {name} has a stay, but no confirm")
                failed = replace(goal, state=StopState.FAILED)
                self._put(_Record(_after_stop(goal) if succeeded else failed))
                return goal
        raise ProblemError(f"no robot waits at a stop of a goal named {shown(name)}")

    def stop_of(self, robot: str) -> GoalProgress | None:
        """The one at which it stands."""
        standing = (goal for goal in self.all() if goal.state is StopState.AT_STOP)
        return next((goal for goal in standing if goal.robot == robot), None)

    def fail_stop_of(self, robot: str) -> None:
        if goal := self.stop_of(robot):
            self._records[goal.id] = record = _Record(replace(goal, state=StopState.FAILED))
            self._saved.save_goal_soon(record.progress)

    def check(self, plan: FleetPlan, in_force: FleetPlan) -> None:
        """Raises UnsafePlanError if the plan overlooks a load that is on board."""
        for name, tour in plan.tours.items():
            for stop in tour.stops:
                if stop.goal_id in self._records and not self.is_over(stop):
                    goal = self._records[stop.goal_id].progress
                    if goal.robot != name and (goal.stop or goal.robot in plan.tours):
                        raise UnsafePlanError(
                            f"it gives {name} the goal {goal.name}, which {goal.robot} has begun"
                        )
        for _, last in in_force.last_stops:
            record = None if last.goal_id in self.told else self._records.get(last.goal_id)
            if record and record.progress.stop and not self.is_over(last):
                self._check_is_first(record.progress, plan)

    def note_plan(self, plan: FleetPlan) -> None:
        robots = {stop.goal_id: name for name, tour in plan.tours.items() for stop in tour.stops}
        for record in list(self._records.values()):
            goal, robot = record.progress, robots.get(record.progress.id)
            still_waits = goal.state is StopState.AT_STOP and goal.robot in plan.unavailable
            record.missed_plans = 0 if robot or still_waits else record.missed_plans + 1
            if record.missed_plans >= PLANS_TO_OUTLAST:
                self._drop(goal)
            elif goal.state is StopState.AT_STOP and _frees(plan, goal, robot):
                self._leave(record)

    def _check_is_first(self, goal: GoalProgress, plan: FleetPlan) -> None:
        stops = plan.tours[goal.robot].stops if goal.robot in plan.tours else ()
        before = takewhile(lambda stop: stop.goal_id != goal.id, stops)
        if any(stop.goal_id and not self.is_over(stop) for stop in before):
            raise UnsafePlanError(f"{goal.robot} has begun {goal.name} while it was made")

    def _state(self, stop: Stop) -> StopState | None:
        record = self._records.get(stop.goal_id)
        return None if record is None else record.progress.state

    def _leave(self, record: _Record) -> None:
        record.progress = replace(record.progress, state=StopState.BETWEEN_STOPS)
        record.arrived_at = None
        if record.progress.stop:
            self._saved.save_goal_soon(record.progress)
        else:
            self._drop(record.progress)

    def _put(self, record: _Record) -> None:
        self._saved.save_goal(record.progress, confirm=record.confirm)
        self._records[record.progress.id] = record

    def _drop(self, goal: GoalProgress) -> None:
        del self._records[goal.id]
        self._saved.drop_goal_soon(goal)


def _frees(plan: FleetPlan, goal: GoalProgress, planned_robot: str | None) -> bool:
    """Whether the plan takes the stop from its robot. One that it leaves out stays at its stop.

    The planner may have seen the stop finished while no dispatcher ran.
    """
    if (tour := plan.tours.get(goal.robot)) is None:
        return planned_robot is not None
    return all((stop.goal_id, stop.number) != (goal.id, goal.stop) for stop in tour.stops)


def _after_stop(goal: GoalProgress) -> GoalProgress:
    return replace(goal, stop=goal.stop + 1, state=StopState.BETWEEN_STOPS)
