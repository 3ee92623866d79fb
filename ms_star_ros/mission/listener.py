"""Takes note of what the topics say. It starts no plan, so a burst of messages makes only one."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ms_star_ros.fleet.causes import Code
from ms_star_ros.fleet.geometry import Polyline
from ms_star_ros.fleet.messages import FleetProgress, GoalProgress, StopState
from ms_star_ros.fleet.naming import FramedGrid, FramedPlace, check_frame
from ms_star_ros.mission.cycle.cycle import PlanningCycle
from ms_star_ros.mission.cycle.problems import BadPlaceError
from ms_star_ros.mission.goals.goal import GoalState
from ms_star_ros.mission.goals.visits import Visits
from ms_star_ros.mission.host import Host
from ms_star_ros.mission.manager import MissionManager
from ms_star_ros.mission.site.robots import SiteRobot
from ms_star_ros.mission.site.site import Site
from ms_star_ros.mission.state.state import MissionState
from ms_star_ros.mission.topic_lists import PlaceList
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import format_position
from ms_star_ros.model.worlds import SpeedMask

# A topic that keeps making the same mistake is told once, until it has stopped for these seconds.
_FORGET_MISTAKE = 5.0
# Metres within which a click is on a goal, and a robot on its tour.
_NEAR = 0.5
_ALL_VISITED = (
    "the list on `goals` is ignored, as it is the one before and its goals are visited; to go "
    "round again, set the parameter `repeat`, or send the goals to plan_mission or add_goals"
)


class Listener:
    def __init__(
        self,
        state: MissionState,
        site: Site,
        cycle: PlanningCycle,
        manager: MissionManager,
        host: Host,
    ) -> None:
        self._state, self._site, self._cycle, self._host = state, site, cycle, host
        self._manager, self._lists = manager, manager.lists
        self._visits = Visits(state.tracker, host.clock)
        self._mistakes: dict[object, float] = {}
        self._ignored_at_plan = -1

    def receive_map(self, floor_map: FramedGrid) -> None:
        if self._site.receive_map(floor_map, self._host.settings(), self._host.now()):
            self._state.mission = replace(self._state.mission, map=None)
            self._host.wake()

    def receive_keepout(self, mask: FramedGrid | None) -> None:
        if mask and self._cycle.frame:
            check_frame(mask.frame, self._cycle.frame, "the keep-out mask")
        if mask and not mask.grid.values.any():  # told here, or each plan would warn of it
            self._host.warn("the keep-out mask closes nothing: all of its cells are free")
            mask = None
        if not (mask and mask.same_as(self._site.keepout)):
            self._site.keepout = mask
            self._host.wake()

    def receive_speed_mask(self, mask: SpeedMask | None, frame: str) -> None:
        """While there is one, it takes the place of the site file's."""
        site, own = self._site, self._site.description.speed_mask
        if mask and self._cycle.frame:
            check_frame(frame, self._cycle.frame, "the speed mask")
        if not (mask and mask.same_as(site.speed_mask)):
            if mask and own and not mask.same_as(own):
                self._host.warn(
                    "the speed mask that has come differs from the site's, and replaces it"
                )
            site.speed_mask = mask or own
            self._host.wake()

    def receive_robots(self, robots: Sequence[FramedPlace], *, is_whole: bool) -> None:
        fleet, settings, now = self._site.fleet, self._host.settings(), self._host.now()
        if frame := self._cycle.frame:
            for robot in robots:
                check_frame(robot.frame, frame, f"robot {robot.name}")
        listed, members = fleet.listed or (), self._site.members(self._state.mission)
        has_newcomers = not all(fleet.record(robot.name).has_reported for robot in robots)
        for absent in fleet.receive(robots, now, self._site.top_speed(settings), is_whole=is_whole):
            absent.causes[Code.ABSENT] = ""
        for robot in robots:
            fleet[robot.name].frame = robot.frame
            self._note_pose(fleet[robot.name])
        if has_newcomers or set(fleet.listed or ()) != set(listed):
            self._site.erase_robots(settings, now)
            if fleet.listed is not None and set(fleet.listed) != set(members):
                self._state.mission = replace(self._state.mission, robots=None)
            self._host.wake()

    def receive_battery(self, robot: str, percentage: float) -> None:
        self._cycle.charges.receive(robot, percentage)

    def believe_what_has_lasted(self) -> None:
        """For robots that report only when they move: a jump, or the end of a stay."""
        at_stops = {
            goal.robot
            for goal in self._state.tracker.open.values()
            if goal.is_begun or goal.place.not_before
        }
        for robot in self._site.fleet.values():
            if robot.doubt or (robot.name in at_stops and not robot.causes):
                robot.believe_what_has_lasted(self._host.now())
                self._note_pose(robot)

    def receive_goals(self, goals: PlaceList) -> None:
        lists, mission = self._lists, self._state.mission
        if not goals.same_as(lists.goals):
            if lists.goals:  # going back from a refused list to the one in force is a change too
                self._state.mission = replace(mission, goals_digest="")
            lists.goals, lists.clicks, lists.added = goals, [], []
            self._host.wake()
        is_ignored = goals.digest == self._state.mission.goals_digest and not mission.open_goals()
        is_told = self._ignored_at_plan == self._cycle.last_id or self._host.settings().repeat
        if is_ignored and goals.places and not is_told:
            self._ignored_at_plan = self._cycle.last_id
            self._host.warn(_ALL_VISITED)

    def receive_destinations(self, destinations: PlaceList) -> None:
        if not destinations.same_as(self._lists.destinations):
            if self._lists.destinations:
                self._state.mission = replace(self._state.mission, destinations_digest="")
            self._lists.destinations = destinations
            self._host.wake()

    def receive_click(self, click: FramedPlace) -> None:
        self._lists.clicks.append(click)
        self._host.wake()

    def receive_cancel_point(self, click: FramedPlace) -> None:
        """Cancel the open goal that has the nearest stop."""
        [click] = self._site.locate([click], "click", self._state.mission)
        distances = [
            (math.dist(stop.point, click.point), goal.name)
            for goal in self._state.tracker.open.values()
            for stop in goal.rest().stops
        ]
        distance, name = min(distances, default=(math.inf, ""))
        if not distance <= _NEAR:
            where = f"within {_NEAR:g} m of {format_position(click.position)}"
            raise BadPlaceError(f"there is no open goal to cancel {where}", click)
        self._manager.cancel_goals([name], "by a click")

    def receive_progress(self, progress: FleetProgress) -> None:
        state, cycle, tracker = self._state, self._cycle, self._state.tracker
        if (before := state.progress) is None:
            self._carry_on_from(progress)
        state.progress, revision = progress, tracker.revision
        is_of_last = cycle.last is not None and cycle.last.id == progress.plan_id
        # Once the dispatcher has done a removal, it alone learns if that robot comes back. But
        # until it has a plan without that robot, a restart may undo the removal.
        if is_of_last or cycle.last is None:
            known = {name for name, told in progress.robots.items() if told.ground}
            self._site.fleet.removed &= known.union(cycle.last.fleet if cycle.last else ())
        # During a run, the handover may have told of more than this progress knows.
        is_current = not cycle.run and (is_of_last or cycle.last is None)
        state.note_progress(progress.goals, progress.robots, is_current=is_current)
        if is_current and is_of_last:
            # The dispatcher takes an arrival back if the robot is moved off its stop.
            standing = {at.id for at in progress.goals if at.state is StopState.AT_STOP}
            for goal in tracker.open.values():
                if goal.state is GoalState.AT_STOP and goal.id not in standing:
                    tracker.note_departure(goal)
        ids = state.goal_ids.get(progress.plan_id, ())
        for index in progress.visited:
            if index < len(ids) and (visited := tracker.open.get(ids[index])):
                done = GoalProgress(visited.id, robot=visited.robot, stop=len(visited.place.stops))
                tracker.note_progress(done, self._host.now())
        if tracker.revision != revision or before is None:
            self._host.wake()

    def note_mistake(self, error: ProblemError, kind: object = None) -> None:
        """Input was refused, and has changed nothing. Mistakes of one `kind` are told once."""
        now, kind = self._host.now(), kind or error.args
        self._mistakes = {
            key: at for key, at in self._mistakes.items() if now - at < _FORGET_MISTAKE
        }
        if kind not in self._mistakes:
            self._cycle.refuse(error)
        self._mistakes[kind] = now

    def _carry_on_from(self, progress: FleetProgress) -> None:
        self._cycle.last_id = max(self._cycle.last_id, progress.plan_id)
        if progress.plan_id and not (self._state.mission.edition or self._cycle.last):
            try:
                self._state.adopt(progress.plan_id, progress.checkpoint)
            except ProblemError as error:
                self._host.warn(str(error))

    def _note_pose(self, robot: SiteRobot) -> None:
        state, revision = self._state, self._state.tracker.revision
        if robot.doubt or not robot.has_reported:
            return
        if robot.has_left_first_pose:
            robot.has_left_first_pose = False
            self._forget_false_home(robot)
        tolerance, dispatched = self._host.settings().visit_tolerance, state.progress is not None
        self._visits.note(robot.place, tolerance, self._host.now(), dispatched=dispatched)
        if state.tracker.revision != revision:
            self._host.wake()

    def _forget_false_home(self, robot: SiteRobot) -> None:
        """A robot that seldom reports, and that no dispatcher leads, may have driven anywhere."""
        mission, last = self._state.mission, self._cycle.last
        tour = last.plan.robots.get(robot.name) if last else None
        way = Polyline(complex(x, y) for _, x, y in tour.trajectory) if tour else None
        is_off_its_tour = way is None or way.nearest(robot.pose.position)[1] > _NEAR
        is_watched = robot.reports_steadily or self._state.progress
        if robot.name in mission.homes and is_watched and is_off_its_tour:
            homes = {name: home for name, home in mission.homes.items() if name != robot.name}
            self._state.mission = replace(mission, homes=homes, edition=mission.edition + 1)
