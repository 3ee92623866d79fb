"""Changes to the mission: by request, by addition or cancellation, and by the topics' lists."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ms_star_ros.fleet.causes import FROM_DISPATCHER, Cause, Code
from ms_star_ros.fleet.messages import ReplanRequest
from ms_star_ros.fleet.naming import FramedGrid, FramedPlace, check_robot_names, checked_names
from ms_star_ros.mission.cycle.cycle import Phase, PlanningCycle
from ms_star_ros.mission.cycle.problems import state_problem
from ms_star_ros.mission.cycle.reasons import Reason
from ms_star_ros.mission.cycle.run import Caller, PlanningRun, PlanResult
from ms_star_ros.mission.cycle.tasks import as_of_now
from ms_star_ros.mission.goals.goal import Goal, GoalState, Origin, check_goal, identity
from ms_star_ros.mission.host import Host
from ms_star_ros.mission.mission import Mission, RequestedRobots
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.site.site import Site
from ms_star_ros.mission.solver.process import Solver
from ms_star_ros.mission.solver.tasks import Outcome, Solve
from ms_star_ros.mission.state.state import MissionState
from ms_star_ros.mission.topic_lists import TopicLists, matched
from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.model.problem import why_off_the_map
from ms_star_ros.model.text import checked_name
from ms_star_ros.model.worlds import Point

_RECOVERING = "the planner is still waiting for the dispatcher's progress"


@dataclass(frozen=True)
class Request:
    """No robots means those that report, and no map the subscribed map."""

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
        self, state: MissionState, site: Site, cycle: PlanningCycle, previewer: Solver, host: Host
    ) -> None:
        self.lists = TopicLists()
        self._state, self._site, self._cycle = state, site, cycle
        self._host, self._previewer = host, previewer
        self._previews: set[PlanningRun] = set()

    @property
    def mission(self) -> Mission:
        return self._state.mission

    def request(self, request: Request, settings: PlannerSettings, caller: Caller) -> PlanningRun:
        # A robot may have begun a delivery while this node was down, which must not be cancelled.
        is_early = self._cycle.phase is Phase.RECOVERING and self.mission.edition
        deliveries = (goal for goal in self.mission.open_goals() if goal.place.then)
        if is_early and not request.preview and any(deliveries):
            raise ProblemError(_RECOVERING)
        mission = self._mission_for(request)
        planned = state_problem(self._site, mission, settings)
        if request.preview:
            preview = PlanningRun(self._previewer, planned, settings, caller, self._finish_preview)
            self._previews.add(preview)
            preview.submit(
                planned, Solve(as_of_now(planned, settings, self._host), settings.options)
            )
            return preview
        self._state.propose(self.lists.superseded_by(mission))
        return self._cycle.start(planned, settings, Reason.REQUEST, caller)

    def replan(self, request: ReplanRequest, settings: PlannerSettings, caller: Caller) -> None:
        """The robots that it names stay out, also if there is nothing to plan yet.

        A removal tells a fact of the floor, and so holds even if no plan can be made.
        """
        cycle, fleet = self._cycle, self._site.fleet
        by_hand = None if request.automatic else request
        is_early = cycle.phase is Phase.RECOVERING and self._host.sees_dispatcher()
        before = {name: dict(robot.causes) for name, robot in fleet.items()}
        self._note_unavailable(request)
        missing = self._site.missing(self.mission, has_goals=self.lists.has_goals)
        if missing or is_early:
            cycle.ask_for_handover(None, in_motion=False, by_hand=by_hand)
            if missing != ["goals"] or request.automatic:
                waiting = f"the planner is still waiting for {' and '.join(missing)}"
                raise ProblemError(_RECOVERING if is_early else waiting)
            names = ", ".join(request.unavailable) or "none"
            message = f"there are no goals to plan for yet; taken out by hand: {names}"
            cycle.send(PlanResult(Plan(Status.OPTIMAL, message), frame=cycle.frame, caller=caller))
            return
        try:
            try:
                mission = self._with_lists(self.mission, settings)
            except ProblemError:
                if (mission := self.mission).goals is None:
                    raise
            self._commit_lists(mission)
            planned = (
                state_problem(self._site, mission, settings)
                if by_hand
                else cycle.state_problem(settings)
            )
        except ProblemError:
            for name in fleet.keys() - fleet.removed if by_hand else ():
                fleet[name].causes = before.get(name, {})
            raise
        self._state.save()
        cycle.start(planned, settings, Reason.REPLAN, caller, by_hand)

    def add_goals(self, places: Sequence[FramedPlace], *, from_now: bool = False) -> list[Goal]:
        """With a state file, they are on the disk when it returns. Times may count `from_now`."""
        tracker = self._state.tracker
        limits.check_count(len(places), limits.MAX_GOALS, "goals")
        places = self._site.locate(places, "goal", self.mission)
        goals = self._goals_to_add(places, from_now)
        if self._state.before:  # a request that is being planned, and whose names count
            self._state.commit()
            goals = self._goals_to_add(places, from_now)
        if new := [goal for goal in dict.fromkeys(goals) if not goal.id]:
            names = {goal.place.name for goal in new}
            kept = [at for at in self.mission.goals or () if at.is_open or at.name not in names]
            mission = replace(self.mission, goals=(*kept, *new), is_running=True)
            limits.check_count(len(mission.open_goals()), limits.MAX_GOALS, "open goals")
            stops = sum(len(goal.place.stops) for goal in mission.open_goals())
            limits.check_count(stops, limits.MAX_STOPS, "stops")
            tracker.label(new)
            self._state.write_ahead(mission)
            self._state.commit(mission)
            self.lists.added = [goal for goal in (*self.lists.added, *new) if goal.is_open]
            self._host.wake()
        return goals

    def cancel_goals(self, names: Sequence[str], how: str = "by name") -> None:
        tracker, names = self._state.tracker, checked_names(names)
        if self._state.before:
            for name in set(names) - {goal.place.name for goal in self.mission.open_goals()}:
                self._open_goal(name)  # a refusal must leave the request uncommitted
            self._state.commit()
            names = [name for name in names if tracker.named(name)]  # it has cancelled the others
        goals = [self._open_goal(name) for name in names]
        ended = []
        for number, goal in enumerate(goals, start=tracker.next_end_number):
            why = Cause(Code.LOAD_ON_BOARD, goal.robot) if goal.stop else Cause(Code.CANCELLED, how)
            ended.append(replace(goal, end=GoalState.CANCELLED, end_number=number, cause=why))
        self._state.write_ahead(self.mission, ended)
        for goal, as_ended in zip(goals, ended, strict=True):
            tracker.end(goal, GoalState.CANCELLED, as_ended.cause)
        self._host.wake()

    def set_zone(self, name: str, closed: bool, area: Sequence[Point] = ()) -> None:
        """With a state file, it is on the disk when this returns."""
        site, before, name = self._site, self._site.zones, checked_name(name)
        zones, floor_map = before.after(name, closed, area), site.map_of(self.mission)
        [zone] = (zone for zone in zones.current if zone.name == name)
        if area and floor_map and (why := why_off_the_map(zone, floor_map.grid)):
            raise ProblemError(f"zone {name} {why}")
        try:
            site.zones = zones
            self._state.write_ahead(self._state.before or self.mission)
        except ProblemError:
            site.zones = before
            raise
        self._host.wake()

    def take_lists(self, settings: PlannerSettings) -> None:
        self._commit_lists(self._with_lists(self.mission, settings))

    def repeat_patrol(self) -> bool:
        """Open the listed and clicked goals again, if they are over. Returns whether it has."""
        patrol = [goal for goal in self.mission.goals or () if goal.origin is not Origin.ADDED]
        is_over = all(goal.is_blocked for goal in patrol if goal.is_open)
        if self._state.before or not is_over or all(goal.is_open for goal in patrol):
            return False
        goals = (
            at if at.is_open else Goal(at.place, at.origin, name=at.name, was_planned=True)
            for at in self.mission.goals or ()
        )
        self._state.commit(replace(self.mission, goals=tuple(goals)))
        return True

    def abandon_all(self, reason: str) -> None:
        for run in filter(None, [self._cycle.run, *self._previews]):
            run.abandon(reason)

    def _open_goal(self, name: str) -> Goal:
        if goal := self._state.tracker.named(name):
            return goal
        for ended in reversed(self._state.tracker.ended):
            if ended.name == name:
                raise ProblemError(f"goal {name!r} has ended: it is {ended.state.name}")
        raise ProblemError(f"there is no goal named {name!r}")

    def _goals_to_add(self, places: Sequence[FramedPlace], from_now: bool) -> list[Goal]:
        """For each place the open goal that it repeats, or a new one."""
        is_known, goals = self._site.fleet.listed is not None or self.mission.robots, []
        robots = self._site.known_robots(self.mission).values() if is_known else None
        named: dict[str, Goal] = {}
        for index, place in enumerate(places):
            check_goal(place, f"goal {place.name or index}", robots)
            goal = self._state.tracker.named(place.name) or named.get(place.name)
            if from_now:
                times = goal.place if goal else place.later_by(self._host.clock())
                place = replace(place, not_before=times.not_before, due=times.due)
            if goal and identity(goal.place) != identity(place):
                raise ProblemError(f"another open goal is named {place.name!r}")
            goals.append(goal or Goal(place, Origin.ADDED))
            if place.name:
                named[place.name] = goals[-1]
        return goals

    def _mission_for(self, request: Request) -> Mission:
        if request.return_home and request.destinations:
            raise ProblemError("give return_home or destinations, not both")
        current, fleet = self.mission, self._site.fleet
        mission = replace(current, map=request.map)
        robots = self._site.locate(request.robots, "robot", mission)
        goals = self._site.locate(request.goals, "goal", mission)
        if request.preview:
            mission = replace(mission, goals=(), leftovers=())
        # A request that names a robot puts it back into service. The others stand where they are.
        asked = RequestedRobots(robots, self._host.now(), request.preview)
        gone = [name for name, robot in fleet.items() if robots and not robot.is_located]
        mission = replace(
            mission.replaced_by(matched(goals, mission.open_goals())),
            destinations=self._site.locate(request.destinations, "destination", mission),
            objective=request.objective or "waiting" * any(at.priority or at.due for at in goals),
            return_home=request.return_home,
            robots=asked if robots else self._unreported_robots(),
            called_back=frozenset([*(robot.name for robot in robots), *gone]),
        )
        known = self._site.known_robots(mission).values()
        for role, places in (("goal", goals), ("destination", mission.destinations)):
            for index, place in enumerate(places):
                check_goal(place, f"{role} {place.name or index}", known)
        return mission

    def _note_unavailable(self, request: ReplanRequest) -> None:
        fleet, names = self._site.fleet, checked_names(request.unavailable)
        removed, known = checked_names(request.removed), self._site.known_robots(self.mission)
        if request.automatic:  # it may know of robots that have not reported since our start
            check_robot_names(names)
        elif strangers := [name for name in names if name not in known]:
            raise ProblemError(
                f"unavailable_robots names {strangers[0]!r}, which is no known robot"
            )
        for name in {*fleet, *names}:
            robot = fleet.record(name)
            if name not in names:
                robot.clear_faults()
            if not request.automatic:
                robot.causes.pop(Code.TAKEN_OUT, None)
                robot.causes |= {Code.TAKEN_OUT: ""} if name in names else {}
            elif name in names and FROM_DISPATCHER.isdisjoint(robot.causes):
                robot.causes[Code.FAULTY] = ""
        for robot in fleet.quiet_among({*removed, *fleet.removed}, self._host.now()):
            fleet.remove(robot.name)
            if robot.name in (fleet.listed or ()):
                fleet.record(robot.name).causes[Code.ABSENT] = ""  # or its pose is waited for
        for name in () if request.automatic else sorted(set(removed) - fleet.removed):
            why = "it still reports its pose" if name in fleet else "it is no known robot"
            self._host.warn(f"{name} is not removed, as {why}")

    def _unreported_robots(self) -> RequestedRobots | None:
        return None if self._site.fleet.listed else self.mission.robots

    def _with_lists(self, mission: Mission, settings: PlannerSettings) -> Mission:
        base = mission
        if self.lists.has_new_goals(mission):
            # A new list is a new mission, for the map and the fleet that the topics give.
            floor_map = None if self._site.map else mission.map
            base = replace(mission, map=floor_map, robots=self._unreported_robots())
        listed = self.lists.applied_to(base, lambda at, role: self._site.locate(at, role, base))
        if self.lists.clicks:
            clicks = self._site.locate(self.lists.clicks, "click", listed)
            listed = listed.with_more(Goal(click, Origin.CLICKED) for click in clicks)
        if listed is not mission:
            state_problem(self._site, listed, settings)
        return listed

    def _commit_lists(self, mission: Mission) -> None:
        if mission is not self.mission:
            self.lists.clicks = []
            self._state.commit(mission)

    def _finish_preview(self, run: PlanningRun, outcome: Outcome) -> None:
        self._previews.remove(run)
        self._cycle.send(run.result(outcome))
