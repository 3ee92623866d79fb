"""What the topics say, and which of it starts a new plan."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.plan import Status
from ms_star_ros.model.problem import format_position
from ms_star_ros.ros.naming import FramedPlace, check_frame
from ms_star_ros.ros.planner.blockage import Blockage
from ms_star_ros.ros.planner.desk import Caller, Course, Desk
from ms_star_ros.ros.planner.mission import Chart, PlaceList
from ms_star_ros.ros.planner.search import Outcome
from ms_star_ros.ros.planner.situation import BadPlaceError, Preferences
from ms_star_ros.ros.planner.solver import Job, Solver

# A topic that keeps making the same mistake is told once, until it has stopped for these seconds.
_FORGET_MISTAKE = 5.0


class Triggers:
    """The `hear_` methods only take notes, so that a burst of messages makes one search.

    `wake` asks for a `review` soon, and `announce` publishes an outcome.
    """

    def __init__(
        self,
        desk: Desk,
        solver: Solver,
        announce: Callable[[Outcome], None],
        wake: Callable[[], None],
    ) -> None:
        self._wake = wake
        self._desk = desk
        self._situation = desk.situation
        self._solver = solver
        self._announce = announce
        self._floor_changed = False
        self._checking = False
        self._refusal_told = False
        self._mistakes: dict[str, float] = {}

    def hear_map(self, chart: Chart) -> None:
        if not chart.same_as(self._situation.chart):
            self._situation.chart = chart
            self._desk.mission = replace(self._desk.mission, chart=None)
            self._note_new_floor()

    def hear_keepout(self, mask: Chart | None) -> None:
        if mask and self._desk.frame:
            check_frame(mask.frame, self._desk.frame, "the keep-out mask")
        before = self._situation.keepout
        if not (mask.same_as(before) if mask else before is None):
            self._situation.keepout = mask
            self._note_new_floor()

    def hear_robots(
        self, robots: Sequence[FramedPlace], visit_tolerance: float, *, is_whole: bool
    ) -> None:
        desk = self._desk
        if frame := desk.frame:
            for robot in robots:
                check_frame(robot.frame, frame, f"robot {robot.name}")
        members = self._situation.members(desk.mission)
        if self._situation.hear(robots, is_whole=is_whole):
            if set(self._situation.fleet) != set(members):
                desk.mission, desk.due = replace(desk.mission, crew=None), True
            self._note_news()
        if desk.mission.goals:
            desk.mission.goals.visit([robot.point for robot in robots], visit_tolerance)

    def hear_goals(self, goals: PlaceList) -> None:
        desk, wishes = self._desk, self._desk.wishes
        if not goals.same_as(wishes.goals):
            if wishes.goals:  # going back from a refused list to the one in force is a change too
                desk.mission = replace(desk.mission, goals_digest="")
            wishes.goals, wishes.clicks = goals, []
            self._note_news()

    def hear_destinations(self, destinations: PlaceList) -> None:
        desk, wishes = self._desk, self._desk.wishes
        if not destinations.same_as(wishes.destinations):
            if wishes.destinations:
                desk.mission = replace(desk.mission, destinations_digest="")
            wishes.destinations = destinations
            self._note_news()

    def hear_click(self, click: FramedPlace) -> None:
        self._desk.wishes.clicks.append(click)
        self._note_news()

    def note_mistake(self, error: ProblemError) -> None:
        """A message was refused, and has changed nothing."""
        now = time.monotonic()
        self._mistakes = {
            text: when for text, when in self._mistakes.items() if now - when < _FORGET_MISTAKE
        }
        if str(error) not in self._mistakes:
            self._refuse(error)
        self._mistakes[str(error)] = now

    def review(self, preferences: Preferences) -> None:
        """Start what is due. A refused mission is tried again each time, but reported only once."""
        desk = self._desk
        self._drop_bad_clicks()
        if self._situation.missing(desk.wishes.applied_to(desk.mission)):
            return
        refusals = []
        try:
            desk.take_wishes(preferences)
        except ProblemError as error:
            refusals.append(error)
        try:
            if preferences.auto_plan and not self._situation.missing(desk.mission):
                self._plan_if_due(preferences)
        except ProblemError as error:
            refusals.append(error)
        if refusals and not self._refusal_told:
            self._refuse(refusals[0])
        self._refusal_told = bool(refusals)

    def _note_news(self) -> None:
        self._refusal_told = False
        self._wake()

    def _note_new_floor(self) -> None:
        self._floor_changed = True
        self._wake()

    def _drop_bad_clicks(self) -> None:
        """Unlike a bad list, a bad click cannot be put right by sending another."""
        wishes, chart = self._desk.wishes, self._situation.chart_of(self._desk.mission)
        if chart is None:
            return
        # A latched click comes again after a restart, and must not revive its goal.
        if wishes.clicks and (goals := self._desk.mission.goals):
            listed = {goal.place.position for goal in goals.all}
            wishes.clicks = [click for click in wishes.clicks if click.position not in listed]
        for click in list(wishes.clicks):
            try:
                _check_click(click, chart)
            except ProblemError as error:
                wishes.clicks.remove(click)
                self._refuse(error)

    def _plan_if_due(self, preferences: Preferences) -> None:
        desk = self._desk
        if self._floor_changed and not (desk.due or desk.search or self._checking):
            self._floor_changed = False
            if desk.course:
                self._check_for_blockage(desk.course)
            else:
                # The new map may have opened the way, unless someone called the mission off.
                desk.due = not desk.last_plan or desk.last_plan.status is not Status.CANCELLED
        if desk.due:
            desk.plan(preferences, Caller(self._announce_unless_overtaken))
            self._floor_changed = False

    def _check_for_blockage(self, course: Course) -> None:
        desk, before = self._desk, course.snapshot.floor
        chart, mask = self._situation.chart_of(desk.mission), self._situation.keepout
        assert chart
        if chart.frame != course.snapshot.frame:
            desk.due = True
            return
        after = replace(before, grid=chart.grid, keepout=mask.grid if mask else None)
        if (after.grid, after.keepout) == (before.grid, before.keepout):
            return
        positions = {name: at.point for name, at in self._situation.poses(desk.mission).items()}
        visited = [goal.visited for goal in course.snapshot.goals]

        def conclude(blocked: object) -> None:
            self._checking = False
            # An interrupted check proves nothing, so it counts as blocked.
            if blocked and desk.course is course and not desk.search:
                desk.due = True
            self._wake()

        self._checking = True
        task = Blockage(before, after, course.options, course.plan.robots, positions, visited)
        self._solver.submit(Job(task, conclude))

    def _announce_unless_overtaken(self, outcome: Outcome) -> None:
        if outcome.plan.status is Status.INVALID:
            outcome = replace(outcome, plan_id=self._desk.next_plan_id())
        if outcome.plan_id:
            self._announce(outcome)

    def _refuse(self, error: ProblemError) -> None:
        self._announce_unless_overtaken(Outcome.refusal(error, self._desk.frame))


def _check_click(click: FramedPlace, chart: Chart) -> None:
    check_frame(click.frame, chart.frame, "the clicked point")
    if not chart.grid.contains(click.point):
        where = format_position(click.position)
        raise BadPlaceError(f"the clicked point {where} is off the map", click)
