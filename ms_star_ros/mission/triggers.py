"""What the topics say, and which of it starts a new plan."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from ms_star_ros.mission.manager import MissionManager
from ms_star_ros.mission.naming import FramedGrid, FramedPlace, check_frame
from ms_star_ros.mission.run import PlanningRun
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.site import BadPlaceError
from ms_star_ros.mission.solver.blockage import Blockage
from ms_star_ros.mission.solver.process import Solver, Submission
from ms_star_ros.mission.topic_lists import PlaceList
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.model.problem import format_position

# A topic that keeps making the same mistake is told once, until it has stopped for these seconds.
_FORGET_MISTAKE = 5.0


class Triggers:
    """The `hear_` methods only take notes, so that a burst of messages makes one run.

    `wake` asks for a `review` soon.
    """

    def __init__(self, manager: MissionManager, solver: Solver, wake: Callable[[], None]) -> None:
        self._manager, self._site = manager, manager.site
        self._solver, self._wake = solver, wake
        self._floor_changed = self._checking = self._refusal_told = False
        self._mistakes: dict[str, float] = {}

    def hear_map(self, floor_map: FramedGrid) -> None:
        if not floor_map.same_as(self._site.map):
            self._site.map = floor_map
            self._manager.mission = replace(self._manager.mission, map=None)
            self._note_new_floor()

    def hear_keepout(self, mask: FramedGrid | None) -> None:
        if mask and self._manager.frame:
            check_frame(mask.frame, self._manager.frame, "the keep-out mask")
        before = self._site.keepout
        if not (mask.same_as(before) if mask else before is None):
            self._site.keepout = mask
            self._note_new_floor()

    def hear_robots(
        self, robots: Sequence[FramedPlace], visit_tolerance: float, *, is_whole: bool
    ) -> None:
        manager = self._manager
        if frame := manager.frame:
            for robot in robots:
                check_frame(robot.frame, frame, f"robot {robot.name}")
        members = self._site.fleet.members(manager.mission)
        if self._site.fleet.hear(robots, is_whole=is_whole):
            if set(self._site.fleet.names) != set(members):
                manager.mission, manager.due = replace(manager.mission, robots=None), True
            self._note_news()
        if manager.mission.goals:
            manager.mission.goals.visit([robot.point for robot in robots], visit_tolerance)

    def hear_goals(self, goals: PlaceList) -> None:
        manager, lists = self._manager, self._manager.lists
        if not goals.same_as(lists.goals):
            if lists.goals:  # going back from a refused list to the one in force is a change too
                manager.mission = replace(manager.mission, goals_digest="")
            lists.goals, lists.clicks = goals, []
            self._note_news()

    def hear_destinations(self, destinations: PlaceList) -> None:
        manager, lists = self._manager, self._manager.lists
        if not destinations.same_as(lists.destinations):
            if lists.destinations:
                manager.mission = replace(manager.mission, destinations_digest="")
            lists.destinations = destinations
            self._note_news()

    def hear_click(self, click: FramedPlace) -> None:
        self._manager.lists.clicks.append(click)
        self._note_news()

    def note_mistake(self, error: ProblemError) -> None:
        """A message was refused, and has changed nothing."""
        now = time.monotonic()
        self._mistakes = {
            text: when for text, when in self._mistakes.items() if now - when < _FORGET_MISTAKE
        }
        if str(error) not in self._mistakes:
            self._manager.refuse(error)
        self._mistakes[str(error)] = now

    def review(self, settings: PlannerSettings) -> None:
        """Start what is due. A refused mission is tried again each time, but reported only once."""
        manager = self._manager
        self._drop_bad_clicks()
        if self._site.missing(manager.lists.applied_to(manager.mission)):
            return
        refusals = []
        try:
            manager.take_lists(settings)
        except ProblemError as error:
            refusals.append(error)
        try:
            if settings.auto_plan and not self._site.missing(manager.mission):
                self._plan_if_due(settings)
        except ProblemError as error:
            refusals.append(error)
        if refusals and not self._refusal_told:
            self._manager.refuse(refusals[0])
        self._refusal_told = bool(refusals)

    def _note_news(self) -> None:
        self._refusal_told = False
        self._wake()

    def _note_new_floor(self) -> None:
        self._floor_changed = True
        self._wake()

    def _drop_bad_clicks(self) -> None:
        """Unlike a bad list, a bad click cannot be put right by sending another."""
        lists, floor_map = self._manager.lists, self._site.map_of(self._manager.mission)
        if floor_map is None:
            return
        # A latched click comes again after a restart, and must not revive its goal.
        if lists.clicks and (goals := self._manager.mission.goals):
            listed = {goal.place.position for goal in goals.all}
            lists.clicks = [click for click in lists.clicks if click.position not in listed]
        for click in list(lists.clicks):
            try:
                _check_click(click, floor_map)
            except ProblemError as error:
                lists.clicks.remove(click)
                self._manager.refuse(error)

    def _plan_if_due(self, settings: PlannerSettings) -> None:
        manager = self._manager
        if self._floor_changed and not (manager.due or manager.run or self._checking):
            self._floor_changed = False
            if manager.in_force:
                self._check_for_blockage(*manager.in_force)
            else:
                # The new map may have opened the way, unless someone called the mission off.
                manager.due = (
                    not manager.last_plan or manager.last_plan.status is not Status.CANCELLED
                )
        if manager.due:
            manager.plan(settings)
            self._floor_changed = False

    def _check_for_blockage(self, run: PlanningRun, plan: Plan) -> None:
        manager, before = self._manager, run.planned.floor
        floor_map, mask = self._site.map_of(manager.mission), self._site.keepout
        assert floor_map
        if floor_map.frame != run.planned.frame:
            manager.due = True
            return
        after = replace(before, grid=floor_map.grid, keepout=mask.grid if mask else None)
        if (after.grid, after.keepout) == (before.grid, before.keepout):
            return
        positions = {name: at.point for name, at in self._site.fleet.poses(manager.mission).items()}
        visited = [goal.visited for goal in run.planned.goals]

        def conclude(blocked: object) -> None:
            self._checking = False
            # An interrupted check proves nothing, so it counts as blocked.
            if blocked and manager.last_plan is plan and not manager.run:
                manager.due = True
            self._wake()

        self._checking = True
        task = Blockage(before, after, run.options, plan.robots, positions, visited)
        self._solver.submit(Submission(task, conclude))


def _check_click(click: FramedPlace, floor_map: FramedGrid) -> None:
    check_frame(click.frame, floor_map.frame, "the clicked point")
    if not floor_map.grid.contains(click.point):
        where = format_position(click.position)
        raise BadPlaceError(f"the clicked point {where} is off the map", click)
