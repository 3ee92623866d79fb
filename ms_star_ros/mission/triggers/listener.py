"""Takes note of what the topics say. It starts no plan, so a burst of messages makes only one."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ms_star_ros.mission.goals.goal import GoalState
from ms_star_ros.mission.goals.visits import Visits
from ms_star_ros.mission.host import Host
from ms_star_ros.mission.jumps import JumpFilter
from ms_star_ros.mission.manager import MissionManager
from ms_star_ros.mission.naming import FramedGrid, FramedPlace, check_frame
from ms_star_ros.mission.plans.loop import Reason
from ms_star_ros.mission.plans.problems import BadPlaceError
from ms_star_ros.mission.progress import FleetProgress, GoalProgress, StopState
from ms_star_ros.mission.topic_lists import PlaceList
from ms_star_ros.mission.triggers.map_checks import MapChecks
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import format_position

# A topic that keeps making the same mistake is told once, until it has stopped for these seconds.
_FORGET_MISTAKE = 5.0
# Metres from a goal within which a point cancels it.
_CANCEL_REACH = 0.5
_ALL_VISITED = (
    "the list on `goals` is ignored, as it is the one before and its goals are visited; to go "
    "round again, set the parameter `repeat`, or send the goals to plan_mission or add_goals"
)


class Listener:
    """`progress` is the dispatcher's last word. `has_news` is for the caller to reset."""

    def __init__(self, manager: MissionManager, checks: MapChecks, host: Host) -> None:
        self.progress: FleetProgress | None = None
        self.jumps = JumpFilter()
        self.has_news = False
        self._manager, self._checks, self._host = manager, checks, host
        self._site, self._state, self._plans = manager.site, manager.state, manager.plans
        self._visits = Visits(manager.state.tracker)
        self._mistakes: dict[str, float] = {}
        self._ignored_at_plan = -1

    def hear_map(self, floor_map: FramedGrid) -> None:
        if self._site.hear_map(floor_map, self._host.settings(), self._host.now()):
            self._state.mission = replace(self._state.mission, map=None)
            self._note_new_floor()

    def hear_keepout(self, mask: FramedGrid | None) -> None:
        if mask and self._plans.frame:
            check_frame(mask.frame, self._plans.frame, "the keep-out mask")
        before = self._site.keepout
        if not (mask.same_as(before) if mask else before is None):
            self._site.keepout = mask
            self._note_new_floor()

    def hear_robots(self, robots: Sequence[FramedPlace], *, is_whole: bool) -> None:
        fleet, settings, now = self._site.fleet, self._host.settings(), self._host.now()
        if frame := self._plans.frame:
            for robot in robots:
                check_frame(robot.frame, frame, f"robot {robot.name}")
        members = fleet.members(self._state.mission)
        has_changed = fleet.hear(robots, is_whole=is_whole)
        for robot in robots:
            if self.jumps.accepts(robot.name, robot.point, now, settings.speed):
                self._believe(robot)
        if has_changed:
            self._site.erase_robots(settings, now)
            if set(fleet.names) != set(members):
                self._state.mission = replace(self._state.mission, robots=None)
                self._plans.due |= Reason.FLEET
            self._note_news()

    def believe_what_has_lasted(self) -> None:
        """For robots that report only when they move: a jump, or the end of a stay."""
        poses = self._site.fleet.poses(self._state.mission)
        at_stops = [at.robot for at in self._state.tracker.open.values() if at.is_begun]
        for name in [*self.jumps.lasted(self._host.now()), *at_stops]:
            if name in poses and not self.jumps.doubts(name):
                self._believe(poses[name])

    def hear_goals(self, goals: PlaceList) -> None:
        lists, mission = self._manager.lists, self._state.mission
        if not goals.same_as(lists.goals):
            if lists.goals:  # going back from a refused list to the one in force is a change too
                self._state.mission = replace(mission, goals_digest="")
            lists.goals, lists.clicks, lists.added = goals, [], []
            self._note_news()
        is_ignored = goals.digest == self._state.mission.goals_digest and not mission.open_goals()
        is_told = self._ignored_at_plan == self._plans.last_id or self._host.settings().repeat
        if is_ignored and goals.places and not is_told:
            self._ignored_at_plan = self._plans.last_id
            self._host.warn(_ALL_VISITED)

    def hear_destinations(self, destinations: PlaceList) -> None:
        lists = self._manager.lists
        if not destinations.same_as(lists.destinations):
            if lists.destinations:
                self._state.mission = replace(self._state.mission, destinations_digest="")
            lists.destinations = destinations
            self._note_news()

    def hear_click(self, click: FramedPlace) -> None:
        self._manager.lists.clicks.append(click)
        self._note_news()

    def hear_cancel_point(self, click: FramedPlace) -> None:
        """Cancel the open goal that has the nearest stop."""
        [click] = self._site.locate([click], "click", self._state.mission)
        distances = [
            (math.dist(stop.point, click.point), goal.name)
            for goal in self._state.tracker.open.values()
            for stop in goal.rest().stops
        ]
        distance, name = min(distances, default=(math.inf, ""))
        if not distance <= _CANCEL_REACH:
            where = f"within {_CANCEL_REACH:g} m of {format_position(click.position)}"
            raise BadPlaceError(f"there is no open goal to cancel {where}", click)
        self._manager.cancel_goals([name], "cancelled by a click")

    def hear_progress(self, progress: FleetProgress) -> None:
        tracker, now = self._state.tracker, self._host.now()
        if self.progress is None:
            self._carry_on_from(progress)
        self.progress, revision = progress, tracker.revision
        for record in progress.goals:
            tracker.note_progress(record, now)
        self._note_departures(progress)
        ids = self._plans.goal_ids.get(progress.plan_id, ())
        for index in progress.visited:
            if index < len(ids) and (goal := tracker.open.get(ids[index])):
                done = GoalProgress(goal.id, robot=goal.robot, stop=len(goal.place.stops))
                tracker.note_progress(done, now)
        if tracker.revision != revision:
            self._host.wake()

    def note_mistake(self, error: ProblemError) -> None:
        """A message was refused, and has changed nothing."""
        now = self._host.now()
        self._mistakes = {
            text: when for text, when in self._mistakes.items() if now - when < _FORGET_MISTAKE
        }
        if str(error) not in self._mistakes:
            self._plans.refuse(error)
        self._mistakes[str(error)] = now

    def _note_departures(self, progress: FleetProgress) -> None:
        """The dispatcher takes an arrival back if the robot is moved off its stop."""
        last, tracker = self._plans.last, self._state.tracker
        # During a run, the handover may have told of an arrival that this progress is older than.
        if last and last.plan_id == progress.plan_id and not self._plans.run:
            standing = {at.id for at in progress.goals if at.state is StopState.AT_STOP}
            for goal in tracker.open.values():
                if goal.state is GoalState.AT_STOP and goal.id not in standing:
                    tracker.note_departure(goal)

    def _carry_on_from(self, progress: FleetProgress) -> None:
        self._plans.last_id = max(self._plans.last_id, progress.plan_id)
        if progress.plan_id and not (self._manager.is_decided or self._plans.last):
            try:
                self._manager.adopt(progress.checkpoint, progress.plan_id)
            except ProblemError as error:
                self._host.warn(str(error))
        self._host.wake()

    def _believe(self, robot: FramedPlace) -> None:
        now, tolerance = self._host.now(), self._host.settings().visit_tolerance
        revision = self._state.tracker.revision
        self._site.note_position(robot, now)
        self._visits.note(robot, tolerance, now, dispatched=self.progress is not None)
        if self._state.tracker.revision != revision:
            self._host.wake()

    def _note_news(self) -> None:
        self.has_news = True
        self._host.wake()

    def _note_new_floor(self) -> None:
        self._checks.is_needed = True
        self._host.wake()
