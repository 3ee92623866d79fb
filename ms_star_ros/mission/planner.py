"""The planner's logic as one whole, which the node and the simulation both run."""

import math

from ms_star_ros.fleet.causes import Code
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.fleet.state_file import StateFile
from ms_star_ros.mission.cycle.cycle import Phase, PlanningCycle
from ms_star_ros.mission.cycle.problems import BadPlaceError
from ms_star_ros.mission.goals.goal import GoalStatus
from ms_star_ros.mission.host import Host
from ms_star_ros.mission.listener import Listener
from ms_star_ros.mission.manager import MissionManager
from ms_star_ros.mission.site.roster import Roster, roster_of
from ms_star_ros.mission.site.site import Site
from ms_star_ros.mission.solver.process import Solver
from ms_star_ros.mission.state.state import MissionState
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import format_position

# Seconds. A patrol whose goals all lie under robots must not spin.
_SHORTEST_ROUND = 1.0


class MissionPlanner:
    """Topics go to the `listener` and services to the `manager`. Both only change the records."""

    def __init__(
        self, host: Host, site: Site, solver: Solver, previewer: Solver, file: StateFile | None
    ) -> None:
        self.site = site
        self.state = state = MissionState(site, file, host)
        self.cycle = cycle = PlanningCycle(state, site, solver, host)
        self.manager = MissionManager(state, site, cycle, previewer, host)
        self.listener = Listener(state, site, cycle, self.manager, host)
        self._host = host
        self._repeated_at = -math.inf

    def missing(self) -> list[str]:
        """What must still arrive before anything can be planned."""
        return self.site.missing(self.state.mission, has_goals=self.manager.lists.has_goals)

    def roster(self) -> Roster:
        return roster_of(self.site, self.state.mission, self._host.settings())

    def review(self) -> None:
        """Start a plan if the records call for one, and save them."""
        if self.cycle.phase is not Phase.RECOVERING:
            self._tidy_up()
            for step in (self.manager.take_lists, self.cycle.step):
                has_goals = self.manager.lists.has_goals and step != self.cycle.step
                try:
                    if not self.site.missing(self.state.mission, has_goals=has_goals):
                        step(self._host.settings())
                except ProblemError as error:
                    # It comes again with each review, and is news only for other input.
                    lists = self.manager.lists
                    kind = type(error), lists.goals, lists.destinations, self.site.fleet.listed
                    self.listener.note_mistake(error, kind)
        self.state.save()

    def open_statuses(self) -> list[GoalStatus]:
        """Without a dispatcher, robots are taken to keep the plan's times."""
        goals, last, now = self.state.tracker.open.values(), self.cycle.last, self._host.now()
        progress, elapsed = self.state.progress, now - self.cycle.made_at
        if progress is None:
            return [goal.status(elapsed, now) for goal in goals]
        robots = progress.robots if last and progress.plan_id == last.id else {}
        stayed = {at.robot: now - at.arrived_at for at in goals if at.arrived_at is not None}
        # A robot that waits for another is told of as if its wait were over.
        times = {
            name: min(at.plan_time + stayed.get(name, 0), elapsed) for name, at in robots.items()
        }
        return [goal.status(times.get(goal.robot, 0.0), now) for goal in goals]

    def _tidy_up(self) -> None:
        settings, now = self._host.settings(), self._host.now()
        self.listener.believe_what_has_lasted()
        self._drop_bad_clicks()
        self.cycle.charges.tend()
        if any(at.code is Code.POSE_IN_WALL for own in self.roster().out.values() for at in own):
            self.site.erase_robots(settings, now)  # the map may have shown it before its pose did
        self.state.forget_ended(repeat=settings.repeat)
        is_due = settings.repeat and now - self._repeated_at >= _SHORTEST_ROUND
        if is_due and self.manager.repeat_patrol():
            self._repeated_at = now

    def _drop_bad_clicks(self) -> None:
        """Unlike a bad list, a bad click cannot be put right by sending another."""
        lists, mission = self.manager.lists, self.state.mission
        if not lists.clicks or not self.site.map_of(mission):
            return
        # A latched click comes again after a restart, and must not revive its goal.
        listed = {goal.place.position for goal in mission.all_goals}
        clicks, lists.clicks = lists.clicks, []
        for click in clicks:
            try:
                click = self._checked_click(click)
            except ProblemError as error:
                self.cycle.refuse(error)
                continue
            if click.position in listed:
                where = format_position(click.position)
                self._host.warn(f"the click at {where} is ignored, as that very point is a goal")
            else:
                lists.clicks.append(click)
                listed.add(click.position)

    def _checked_click(self, click: FramedPlace) -> FramedPlace:
        floor_map = self.site.map_of(self.state.mission)
        assert floor_map
        if not all(map(math.isfinite, (*click.point, click.heading or 0.0))):
            raise ProblemError("the clicked point is not finite")
        click = self.site.to_frame(click, floor_map.frame, "the clicked point")
        if not floor_map.grid.contains(click.point):
            where = format_position(click.position)
            raise BadPlaceError(f"the clicked point {where} is off the map", click)
        return click
