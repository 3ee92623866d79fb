"""Changes to the mission: by request, by addition or cancellation, and by the topics' lists."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from ms_star_ros.mission.goals.goal import (
    Goal,
    GoalState,
    Origin,
    check_goal,
    check_robots_of,
    identity,
)
from ms_star_ros.mission.host import Host
from ms_star_ros.mission.mission import Mission, RequestedRobots
from ms_star_ros.mission.naming import FramedGrid, FramedPlace
from ms_star_ros.mission.plans.loop import PlanningLoop, Reason
from ms_star_ros.mission.plans.problems import NoRobotError, state_problem
from ms_star_ros.mission.plans.run import Answer, Caller, PlanningRun, plan_of
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.site.site import Site
from ms_star_ros.mission.solver.process import Solver
from ms_star_ros.mission.solver.tasks import Solve
from ms_star_ros.mission.state.state import MissionState
from ms_star_ros.mission.state_file import StateFile
from ms_star_ros.mission.topic_lists import TopicLists, matched
from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError


@dataclass(frozen=True)
class Request:
    """No robots means those last heard of, and no map the subscribed map."""

    robots: tuple[FramedPlace, ...] = ()
    goals: tuple[FramedPlace, ...] = ()
    destinations: tuple[FramedPlace, ...] = ()
    map: FramedGrid | None = None
    preview: bool = False
    objective: str = ""
    return_home: bool = False


class MissionManager:
    """Its methods raise ProblemError for bad input, and then change nothing."""

    def __init__(
        self, host: Host, site: Site, solver: Solver, previewer: Solver, file: StateFile | None
    ) -> None:
        self.site = site
        self.lists = TopicLists()
        self.state = MissionState(site.fleet, file, host.now())
        self.plans = PlanningLoop(self.state, site, solver, host)
        # Whether there is a mission that no checkpoint of an earlier one may replace.
        self.is_decided = self.mission.goals is not None
        self.plans.due = Reason.LIST if self.is_decided else Reason.NONE
        # When the first and the last goal were added that no run knows of yet.
        self.added_at = (0.0, 0.0)
        self._host, self._previewer = host, previewer
        self._previews: set[PlanningRun] = set()

    @property
    def mission(self) -> Mission:
        return self.state.mission

    def request(self, request: Request, settings: PlannerSettings, caller: Caller) -> PlanningRun:
        mission = self._mission_for(request)
        planned = state_problem(self.site, mission, settings, strict=True)
        if request.preview:
            preview = PlanningRun(self._previewer, planned, settings, caller, self._finish_preview)
            self._previews.add(preview)
            preview.submit(planned, Solve(planned.problem, settings.options))
            return preview
        self.state.propose(self.lists.superseded_by(mission))
        self.is_decided = True
        return self.plans.start(planned, settings, Reason.REQUEST, caller)

    def replan(
        self,
        unavailable: Sequence[str],
        settings: PlannerSettings,
        caller: Caller,
        *,
        automatic: bool = False,
        removed: Collection[str] = (),
    ) -> PlanningRun:
        """The dispatcher's list is `automatic`, and leaves alone who was taken out by hand."""
        mission = self._with_unavailable(unavailable, automatic, removed)
        try:
            mission = self._with_lists(mission, settings)
        except ProblemError:
            if mission.goals is None:
                raise
        if not automatic:
            self.site.hemmed_in.clear()
        try:
            planned = state_problem(self.site, mission, settings)
        except NoRobotError as error:
            if automatic:
                self.state.tracker.block(dict.fromkeys(mission.open_goals(), str(error)))
            raise
        self._commit_lists(mission)
        return self.plans.start(planned, settings, Reason.REPLAN, caller)

    def add_goals(self, places: Sequence[FramedPlace]) -> list[str]:
        """Returns their names. With a state file, they are on the disk by then."""
        tracker, now = self.state.tracker, self._host.now()
        limits.check_count(len(places), limits.MAX_GOALS, "goals")
        places = self.site.locate(places, "goal", self.mission)
        goals = self._goals_to_add(places)
        if self.state.before:  # a request that is being planned, and whose names count
            self.state.commit(now)
            goals = self._goals_to_add(places)
        if new := [goal for goal in dict.fromkeys(goals) if not goal.id]:
            names = {goal.place.name for goal in new}
            kept = [at for at in self.mission.goals or () if at.is_open or at.name not in names]
            mission = replace(self.mission, goals=(*kept, *new), is_running=True)
            limits.check_count(len(mission.all_goals), limits.MAX_GOALS, "goals")
            stops = sum(len(goal.place.stops) for goal in mission.all_goals)
            limits.check_count(stops, limits.MAX_STOPS, "stops")
            tracker.label(new)
            self.state.write_ahead(mission)
            self.state.commit(now, mission)
            self.lists.added = [goal for goal in (*self.lists.added, *new) if goal.is_open]
            self.added_at = self.added_at[0] if Reason.ADDED in self.plans.due else now, now
            self.plans.due |= Reason.ADDED
            self._host.wake()
        return [goal.name for goal in goals]

    def cancel_goals(self, names: Sequence[str], message: str = "cancelled by name") -> None:
        tracker = self.state.tracker
        if self.state.before:
            for name in set(names) - {goal.place.name for goal in self.mission.open_goals()}:
                self._open_goal(name)  # a refusal must leave the request uncommitted
            self.state.commit(self._host.now())
            names = [name for name in names if tracker.named(name)]  # it has cancelled the others
        goals = [self._open_goal(name) for name in dict.fromkeys(names)]
        ends = enumerate(goals, start=tracker.ended[-1].end_number + 1 if tracker.ended else 1)
        self.state.write_ahead(
            self.mission,
            [replace(at, end=GoalState.CANCELLED, end_number=n, message=message) for n, at in ends],
        )
        for goal in goals:
            tracker.end(goal, GoalState.CANCELLED, message)
        self._host.wake()

    def take_lists(self, settings: PlannerSettings) -> None:
        self._commit_lists(self._with_lists(self.mission, settings))

    def repeat(self) -> None:
        """Open the mission's ended goals again."""
        goals = (
            goal
            if goal.is_open
            else Goal(goal.place, goal.origin, name=goal.name, was_planned=True)
            for goal in self.mission.goals or ()
        )
        self.state.commit(self._host.now(), replace(self.mission, goals=tuple(goals)))
        self.plans.due |= Reason.GOALS

    def adopt(self, checkpoint: str, plan_id: int) -> None:
        """Carry on with the mission of a planner that has gone."""
        self.plans.goal_ids[plan_id] = self.state.adopt(checkpoint, self._host.now())
        self.plans.due |= Reason.LIST
        self.is_decided = True

    def abandon_all(self, reason: str) -> None:
        for run in filter(None, [self.plans.run, *self._previews]):
            run.abandon(reason)

    def _open_goal(self, name: str) -> Goal:
        if goal := self.state.tracker.named(name):
            return goal
        for ended in reversed(self.state.tracker.ended):
            if ended.name == name:
                raise ProblemError(f"goal {name!r} has ended: it is {ended.state.name}")
        raise ProblemError(f"there is no goal named {name!r}")

    def _goals_to_add(self, places: Sequence[FramedPlace]) -> list[Goal]:
        """For each place the open goal that it repeats, or a new one."""
        fleet, goals = self.site.fleet, []
        robots = fleet.known_names(self.mission) if fleet.is_known or self.mission.robots else None
        named: dict[str, Goal] = {}
        for index, place in enumerate(places):
            check_goal(place, f"goal {place.name or index}", robots)
            goal = self.state.tracker.named(place.name) or named.get(place.name)
            if goal and identity(goal.place) != identity(place):
                raise ProblemError(f"another open goal is named {place.name!r}")
            goals.append(goal or Goal(place, Origin.ADDED))
            if place.name:
                named[place.name] = goals[-1]
        return goals

    def _mission_for(self, request: Request) -> Mission:
        if request.return_home and request.destinations:
            raise ProblemError("give return_home or destinations, not both")
        fleet, current = self.site.fleet, self.mission
        # A request that names a robot puts it back into service. The others stand where they are.
        named = {robot.name for robot in request.robots}

        def still_out(names: Sequence[str]) -> tuple[str, ...]:
            return tuple(n for n in names if not named or (n not in named and fleet.has_heard(n)))

        mission = replace(current, map=request.map)
        robots = self.site.locate(request.robots, "robot", mission)
        goals = self.site.locate(request.goals, "goal", mission)
        if request.preview:
            mission = replace(mission, goals=(), leftovers=())
        mission = replace(
            mission.replaced_by(matched(goals, mission.open_goals())),
            destinations=self.site.locate(request.destinations, "destination", mission),
            objective=request.objective,
            return_home=request.return_home,
            robots=RequestedRobots(robots, fleet.reports) if robots else self._last_heard_robots(),
            taken_out=still_out(current.taken_out),
            faulty=still_out(current.faulty),
        )
        known = {*fleet.members(mission), *mission.unavailable} or None
        for role, places in (("goal", goals), ("destination", mission.destinations)):
            for index, place in enumerate(places):
                check_robots_of(place, f"{role} {place.name or index}", known)
        return mission

    def _with_unavailable(
        self, names: Sequence[str], automatic: bool, removed: Collection[str]
    ) -> Mission:
        mission = self.mission
        known = self.site.fleet.known_names(mission)
        if strangers := [name for name in names if name not in known]:
            advice = "; if it has left the floor, call resume" * automatic
            raise ProblemError(
                f"unavailable_robots names {strangers[0]!r}, which is no known robot{advice}"
            )
        taken_out, faulty = (mission.taken_out, names) if automatic else (names, ())
        return replace(
            mission,
            taken_out=tuple(name for name in dict.fromkeys(taken_out) if name not in removed),
            faulty=tuple(name for name in dict.fromkeys(faulty) if name not in removed),
        )

    def _last_heard_robots(self) -> RequestedRobots | None:
        return None if self.site.fleet.names else self.mission.robots

    def _with_lists(self, mission: Mission, settings: PlannerSettings) -> Mission:
        base = mission
        if self.lists.has_new_goals(mission):
            # A new list is a new mission, for the map and the fleet that the topics give.
            floor_map = None if self.site.map else mission.map
            base = replace(mission, map=floor_map, robots=self._last_heard_robots())
        listed = self.lists.applied_to(base, lambda at, role: self.site.locate(at, role, base))
        if self.lists.clicks:
            clicks = self.site.locate(self.lists.clicks, "click", listed)
            listed = listed.with_more(Goal(click, Origin.CLICKED) for click in clicks)
        if listed is not mission:
            state_problem(self.site, listed, settings)
        return listed

    def _commit_lists(self, mission: Mission) -> None:
        before = self.mission
        if mission.goals is not before.goals:
            self.plans.due |= Reason.CLICK if self.lists.clicks else Reason.NONE
            self.lists.clicks = []
        digests = mission.goals_digest, mission.destinations_digest
        if digests != (before.goals_digest, before.destinations_digest):
            self.plans.due |= Reason.LIST
        if mission is not before:
            self.state.commit(self._host.now(), mission)
            self.is_decided = True

    def _finish_preview(self, run: PlanningRun, answer: Answer) -> None:
        self._previews.remove(run)
        self.plans.send(run.result(plan_of(answer)))
