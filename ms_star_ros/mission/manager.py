"""The current mission and its plan. The newest mission wins, and every request is answered."""

import time
from collections import OrderedDict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from ms_star_ros.mission.checkpoint import Restored, write_checkpoint
from ms_star_ros.mission.goals import Goal, Goals
from ms_star_ros.mission.mission import Mission, RequestedRobots
from ms_star_ros.mission.naming import FramedGrid, FramedPlace
from ms_star_ros.mission.run import Caller, PlanningRun, PlanResult
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.site import MissionProblem, Site
from ms_star_ros.mission.solver.process import Solver
from ms_star_ros.mission.topic_lists import TopicLists
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Plan, Status

# The dispatcher may report on a plan for a little while after it has been replaced.
_REMEMBERED_PLANS = 16


@dataclass(frozen=True)
class Request:
    """No robots means those last heard of, and no map the subscribed map."""

    robots: tuple[FramedPlace, ...]
    goals: tuple[FramedPlace, ...]
    destinations: tuple[FramedPlace, ...]
    map: FramedGrid | None
    preview: bool


class MissionManager:
    """Methods that start a run raise ProblemError for bad input, and then change nothing.

    Every result goes to `on_result`.
    """

    def __init__(
        self,
        site: Site,
        solver: Solver,
        previewer: Solver,
        on_start: Callable[[MissionProblem], None],
        on_result: Callable[[PlanResult], None],
    ) -> None:
        self.site = site
        self.lists = TopicLists()
        self.mission = Mission()
        # Whether the mission has changed since its last run began.
        self.due = False
        self.run: PlanningRun | None = None
        self.in_force: tuple[PlanningRun, Plan] | None = None
        self.last_plan: Plan | None = None
        self._solver, self._previewer = solver, previewer
        self._on_start, self._on_result = on_start, on_result
        # The mission and `due` to go back to, if only the solver finds the fault in a request.
        self._fallback: tuple[Mission, bool] | None = None
        self._checkpoint = ""
        self._previews: set[PlanningRun] = set()
        self._goals_of_plan: OrderedDict[int, tuple[Goal, ...]] = OrderedDict()
        # Hundredths of a second, so that a restarted node goes on from a higher id.
        self._plan_id = int(time.time() * 100) % 2**31

    @property
    def frame(self) -> str:
        floor_map = self.site.map_of(self.mission)
        return floor_map.frame if floor_map else ""

    def request(self, request: Request, settings: PlannerSettings, caller: Caller) -> PlanningRun:
        mission = self._mission_for(request)
        planned = self.site.problem(mission, settings)
        if request.preview:
            options = settings.options
            preview = PlanningRun(self._previewer, planned, options, caller, self._finish_preview)
            self._previews.add(preview)
            return preview
        fallback = self.mission, self.due or self.run is not None
        self.mission = self.lists.superseded_by(mission)
        run = self._start(planned, settings.options, caller)
        self._fallback = fallback
        return run

    def replan(
        self, unavailable: Sequence[str], settings: PlannerSettings, caller: Caller
    ) -> PlanningRun:
        mission = replace(self.mission, unavailable=tuple(dict.fromkeys(unavailable)))
        known = {*self.site.fleet.poses(mission), *self.site.fleet.members(mission)}
        if strangers := [name for name in unavailable if name not in known]:
            name = strangers[0]
            raise ProblemError(f"unavailable_robots names {name!r}, which is no known robot")
        try:
            mission = self._with_lists(mission, settings)
        except ProblemError:
            if mission.goals is None:
                raise
        planned = self.site.problem(mission, settings)
        self.mission = mission
        return self._start(planned, settings.options, caller)

    def take_lists(self, settings: PlannerSettings) -> None:
        mission = self._with_lists(self.mission, settings)
        if mission is not self.mission:
            self.mission, self.due = mission, True

    def plan(self, settings: PlannerSettings) -> None:
        self._start(self.site.problem(self.mission, settings), settings.options, None)

    def refuse(self, error: ProblemError, caller: Caller | None = None) -> None:
        self._send(PlanResult.refusal(error, self.frame, caller))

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
            self.site.fleet.recall(robot)

    def abandon_all(self, reason: str) -> None:
        for run in filter(None, [self.run, *self._previews]):
            run.abandon(reason)

    def _mission_for(self, request: Request) -> Mission:
        given = RequestedRobots(request.robots, since=self.site.fleet.reports)
        robots = given if request.robots else self._last_heard_robots()
        # A request that names a robot puts it back into service. The others stand where they are.
        named = {robot.name for robot in request.robots}
        unavailable = tuple(
            name
            for name in self.mission.unavailable
            if not named or (name not in named and self.site.fleet.has_heard(name))
        )
        return replace(
            self.mission,
            goals=Goals(map(Goal, request.goals)),
            destinations=request.destinations,
            robots=robots,
            unavailable=unavailable,
            map=request.map,
        )

    def _last_heard_robots(self) -> RequestedRobots | None:
        return None if self.site.fleet.names else self.mission.robots

    def _with_lists(self, mission: Mission, settings: PlannerSettings) -> Mission:
        listed = self.lists.applied_to(mission)
        if listed.goals_digest != mission.goals_digest:
            # A new list is a new mission, for the map and the fleet that the topics give.
            floor_map = None if self.site.map else mission.map
            listed = replace(listed, map=floor_map, robots=self._last_heard_robots())
        if listed is not mission:
            self.site.problem(listed, settings)
            self.lists.clicks.clear()
        return listed

    def _start(
        self, planned: MissionProblem, options: Options, caller: Caller | None
    ) -> PlanningRun:
        if self.run:
            self.run.abandon("a newer mission overtook this one")
        self.due, self._fallback = False, None
        self._checkpoint = write_checkpoint(self.mission, planned)
        self.run = PlanningRun(self._solver, planned, options, caller, self._finish)
        self._on_start(planned)
        return self.run

    def _finish_preview(self, run: PlanningRun, result: PlanResult) -> None:
        self._previews.remove(run)
        self._send(result)

    def _finish(self, run: PlanningRun, result: PlanResult) -> None:
        self.run, plan = None, result.plan
        if plan.status is Status.INVALID and self._fallback:
            self.mission, self.due = self._fallback[0], self.due or self._fallback[1]
        if not run.abandoned and plan.status is not Status.INVALID:
            result = replace(result, plan_id=self._next_plan_id(), checkpoint=self._checkpoint)
            self.last_plan, self.in_force = plan, (run, plan) if plan.found else None
            self._note_goals(result.plan_id, run.planned.goals, plan)
        self._send(result)

    def _send(self, result: PlanResult) -> None:
        if result.plan.status is Status.INVALID and not result.caller:
            result = replace(result, plan_id=self._next_plan_id())
        if result.plan_id or result.caller:
            self._on_result(result)

    def _next_plan_id(self) -> int:
        self._plan_id = self._plan_id % (2**32 - 1) + 1
        return self._plan_id

    def _note_goals(self, plan_id: int, goals: tuple[Goal, ...], plan: Plan) -> None:
        self._goals_of_plan[plan_id] = goals
        if len(self._goals_of_plan) > _REMEMBERED_PLANS:
            self._goals_of_plan.popitem(last=False)
        for move in plan.moved:
            if move.role == "goal" and self.mission.goals:
                self.mission.goals.note_move(goals[move.index], move.to)
