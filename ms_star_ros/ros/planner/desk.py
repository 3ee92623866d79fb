"""The current mission and its plan. The newest mission wins, and every request is answered."""

import time
from collections import OrderedDict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.ros.naming import FramedPlace
from ms_star_ros.ros.planner.checkpoint import Restored, write_checkpoint
from ms_star_ros.ros.planner.mission import Chart, Crew, Goal, Goals, Mission, Wishes
from ms_star_ros.ros.planner.search import Outcome, Search
from ms_star_ros.ros.planner.situation import Preferences, Situation, Snapshot
from ms_star_ros.ros.planner.solver import Solver

# The dispatcher may report on a plan for a little while after it has been replaced.
_REMEMBERED_PLANS = 16


@dataclass(frozen=True)
class Request:
    """No robots means those last heard of, and no chart the subscribed map."""

    robots: tuple[FramedPlace, ...]
    goals: tuple[FramedPlace, ...]
    destinations: tuple[FramedPlace, ...]
    chart: Chart | None
    preview: bool


@dataclass(frozen=True)
class Caller:
    """`on_end` gets the one outcome of a search, and must pass it on to be published."""

    on_end: Callable[[Outcome], None]
    on_better: Callable[[Plan], None] = lambda plan: None


@dataclass(frozen=True)
class Course:
    """The plan in force."""

    snapshot: Snapshot
    plan: Plan
    options: Options


class Desk:
    """Methods that start a search raise ProblemError for bad input, and then change nothing."""

    def __init__(
        self,
        situation: Situation,
        solver: Solver,
        previewer: Solver,
        on_start: Callable[[Snapshot], None],
    ) -> None:
        self.situation = situation
        self.wishes = Wishes()
        self.mission = Mission()
        # Whether the mission has changed since its last search began.
        self.due = False
        self.search: Search | None = None
        self.course: Course | None = None
        self.last_plan: Plan | None = None
        self._solver = solver
        self._previewer = previewer
        self._on_start = on_start
        self._previews: set[Search] = set()
        self._goals_of_plan: OrderedDict[int, tuple[Goal, ...]] = OrderedDict()
        # Hundredths of a second, so that a restarted node goes on from a higher id.
        self._plan_id = int(time.time() * 100) % 2**31

    @property
    def frame(self) -> str:
        chart = self.situation.chart_of(self.mission)
        return chart.frame if chart else ""

    def request(self, request: Request, preferences: Preferences, caller: Caller) -> Search:
        mission = self._mission_for(request)
        snapshot = self.situation.snapshot(mission, preferences)
        if request.preview:
            return self._preview(snapshot, preferences.options, caller)
        before, unplanned = self.mission, self.due or self.search is not None

        def end(outcome: Outcome) -> None:
            if outcome.plan.status is Status.INVALID:  # a fault that only the solver could find
                self.mission, self.due = before, self.due or unplanned
            caller.on_end(outcome)

        self.mission = self.wishes.superseded_by(mission)
        return self._start(snapshot, preferences.options, replace(caller, on_end=end))

    def replan(
        self, unavailable: Sequence[str], preferences: Preferences, caller: Caller
    ) -> Search:
        mission = replace(self.mission, unavailable=tuple(dict.fromkeys(unavailable)))
        known = {*self.situation.poses(mission), *self.situation.members(mission)}
        if strangers := [name for name in unavailable if name not in known]:
            raise ProblemError(
                f"unavailable_robots names {strangers[0]!r}, which is no known robot"
            )
        try:
            mission = self._with_wishes(mission, preferences)
        except ProblemError:
            if mission.goals is None:
                raise
        snapshot = self.situation.snapshot(mission, preferences)
        self.mission = mission
        return self._start(snapshot, preferences.options, caller)

    def take_wishes(self, preferences: Preferences) -> None:
        mission = self._with_wishes(self.mission, preferences)
        if mission is not self.mission:
            self.mission, self.due = mission, True

    def plan(self, preferences: Preferences, caller: Caller) -> Search:
        snapshot = self.situation.snapshot(self.mission, preferences)
        return self._start(snapshot, preferences.options, caller)

    def note_visits(self, plan_id: int, indices: Iterable[int]) -> None:
        goals = self._goals_of_plan.get(plan_id, ())
        for index in indices:
            if index < len(goals):
                goals[index].visited = True

    def adopt(self, restored: Restored, plan_id: int) -> None:
        """Carry on with the mission of a planner that has gone."""
        self.mission, self.due = restored.mission, True
        self._plan_id = max(self._plan_id, plan_id)
        self._goals_of_plan[plan_id] = restored.planned_goals
        for robot in restored.standing:
            self.situation.recall(robot)

    def next_plan_id(self) -> int:
        self._plan_id = self._plan_id % (2**32 - 1) + 1
        return self._plan_id

    def abandon_all(self, reason: str) -> None:
        for search in [self.search, *self._previews]:
            if search:
                search.abandon(reason)

    def _mission_for(self, request: Request) -> Mission:
        given = Crew(request.robots, since=self.situation.reports)
        crew = given if request.robots else self._last_heard_crew()
        # A request that names a robot puts it back into service. The others stand where they are.
        named = {robot.name for robot in request.robots}
        unavailable = tuple(
            name
            for name in self.mission.unavailable
            if not named or (name not in named and self.situation.has_heard(name))
        )
        return replace(
            self.mission,
            goals=Goals(map(Goal, request.goals)),
            destinations=request.destinations,
            crew=crew,
            unavailable=unavailable,
            chart=request.chart,
        )

    def _last_heard_crew(self) -> Crew | None:
        return None if self.situation.fleet else self.mission.crew

    def _with_wishes(self, mission: Mission, preferences: Preferences) -> Mission:
        wished = self.wishes.applied_to(mission)
        if wished.goals_digest != mission.goals_digest:
            # A new list is a new mission, for the map and the fleet that the topics give.
            chart = None if self.situation.chart else mission.chart
            wished = replace(wished, chart=chart, crew=self._last_heard_crew())
        if wished is not mission:
            self.situation.snapshot(wished, preferences)
            self.wishes.clicks.clear()
        return wished

    def _preview(self, snapshot: Snapshot, options: Options, caller: Caller) -> Search:
        def end(search: Search, outcome: Outcome) -> None:
            self._previews.remove(search)
            caller.on_end(outcome)

        search = Search(self._previewer, snapshot, options, end, caller.on_better)
        self._previews.add(search)
        return search

    def _start(self, snapshot: Snapshot, options: Options, caller: Caller) -> Search:
        checkpoint = write_checkpoint(self.mission, snapshot)

        def end(search: Search, outcome: Outcome) -> None:
            self.search = None
            if not search.abandoned and outcome.plan.status is not Status.INVALID:
                outcome = replace(outcome, plan_id=self.next_plan_id(), checkpoint=checkpoint)
                self._put_in_force(Course(snapshot, outcome.plan, options), outcome.plan_id)
            caller.on_end(outcome)

        if self.search:
            self.search.abandon("a newer mission overtook this one")
        self.due = False
        self.search = Search(self._solver, snapshot, options, end, caller.on_better)
        self._on_start(snapshot)
        return self.search

    def _put_in_force(self, course: Course, plan_id: int) -> None:
        self.last_plan = course.plan
        self.course = course if course.plan.found else None
        self._goals_of_plan[plan_id] = course.snapshot.goals
        if len(self._goals_of_plan) > _REMEMBERED_PLANS:
            self._goals_of_plan.popitem(last=False)
        for move in course.plan.moved:
            if move.role == "goal" and self.mission.goals:
                self.mission.goals.note_move(course.snapshot.goals[move.index], move.to)
