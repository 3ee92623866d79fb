"""When to plan."""

import math

from ms_star_ros.mission.goals.goal import GoalState
from ms_star_ros.mission.host import Host
from ms_star_ros.mission.manager import MissionManager
from ms_star_ros.mission.naming import FramedPlace
from ms_star_ros.mission.plans.loop import Reason, capacity
from ms_star_ros.mission.plans.problems import BadPlaceError, NoRobotError, state_problem
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.solver.blockage import distance_to_tour
from ms_star_ros.mission.solver.process import Solver
from ms_star_ros.mission.state.state import REPLACED
from ms_star_ros.mission.triggers.listener import Listener
from ms_star_ros.mission.triggers.map_checks import MapChecks
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import format_position

# Seconds. A burst of additions ends with such a pause, or at the latest after so long.
_BURST_PAUSE, _LONGEST_BURST = 0.07, 1.0
# Seconds by which a stop may outlast its estimate before others are planned round it.
_OVERSTAY_PATIENCE = 3.0
# Seconds. A patrol whose goals all lie under robots must not spin.
_SHORTEST_ROUND = 1.0
# Seconds for a better plan, while robots drive towards a handover at which they would stop.
_HANDOVER_SEARCH = 0.6
# Metres that the pose of a standing robot may wander.
_POSE_NOISE = 0.03
_SMALL_CHANGES = Reason.CLICK | Reason.WAY_CHANGED | Reason.GOALS
_OVERTAKING = Reason.LIST | Reason.FLEET
_DESPITE_NO_AUTO_PLAN = Reason.ADDED | Reason.GOALS


class Triggers:
    def __init__(self, manager: MissionManager, solver: Solver, host: Host) -> None:
        self._checks = MapChecks(manager, solver, host)
        self.listener = Listener(manager, self._checks, host)
        self._manager, self._host = manager, host
        self._site, self._state, self._plans = manager.site, manager.state, manager.plans
        self._refusal_told = False
        self._repeated_at = -math.inf

    def missing(self) -> list[str]:
        """What must still arrive before anything can be planned."""
        lists = self._manager.lists
        return self._site.missing(
            self._state.mission, goals_heard=bool(lists.goals or lists.clicks)
        )

    def review(self) -> None:
        """Start what is due. A refused mission is tried again each time, but reported only once."""
        settings = self._host.settings()
        self.listener.believe_what_has_lasted()
        self._drop_bad_clicks()
        refusals = []
        for step in (self._manager.take_lists, self._plan_if_due):
            try:
                if not self.missing():
                    step(settings)
            except ProblemError as error:
                refusals.append(error)
        if refusals and (self.listener.has_news or not self._refusal_told):
            self._plans.refuse(refusals[0])
        self._refusal_told, self.listener.has_news = bool(refusals), False

    def _drop_bad_clicks(self) -> None:
        """Unlike a bad list, a bad click cannot be put right by sending another."""
        lists, mission = self._manager.lists, self._state.mission
        if not lists.clicks or not self._site.map_of(mission):
            return
        # A latched click comes again after a restart, and must not revive its goal.
        listed = {goal.place.position for goal in mission.all_goals}
        clicks, lists.clicks = lists.clicks, []
        for click in clicks:
            try:
                click = self._checked_click(click)
            except ProblemError as error:
                self._plans.refuse(error)
                continue
            if click.position in listed:
                where = format_position(click.position)
                self._host.warn(f"the click at {where} is ignored, as that very point is a goal")
            else:
                lists.clicks.append(click)
                listed.add(click.position)

    def _checked_click(self, click: FramedPlace) -> FramedPlace:
        floor_map = self._site.map_of(self._state.mission)
        assert floor_map
        if not all(map(math.isfinite, (*click.point, click.heading or 0.0))):
            raise ProblemError("the clicked point is not finite")
        click = self._site.to_frame(click, floor_map.frame, "the clicked point")
        if not floor_map.grid.contains(click.point):
            where = format_position(click.position)
            raise BadPlaceError(f"the clicked point {where} is off the map", click)
        return click

    def _plan_if_due(self, settings: PlannerSettings) -> None:
        plans, state = self._plans, self._state
        if state.mission.goals is None:
            return
        self._note_ended_goals(settings)
        if plans.run and plans.run.planned.handover_id and plans.reasons in _SMALL_CHANGES:
            plans.run.hurry(_HANDOVER_SEARCH)
        if not plans.run:
            plans.due |= (
                self._overstays() | self._changes_of_fitness(settings) | self._moved_obstacles()
            )
        is_automatic = settings.auto_plan or state.mission.is_running
        if is_automatic:
            self._checks.start_if_needed(settings)
        if plans.due == Reason.ADDED and not plans.run and self._is_full():
            plans.due = Reason.NONE
        if not (is_automatic or plans.due & _DESPITE_NO_AUTO_PLAN) or not self._may_start():
            return
        try:
            plans.start(state_problem(self._site, state.mission, settings), settings)
        except NoRobotError as error:
            state.tracker.block(dict.fromkeys(state.mission.open_goals(), str(error)))
            raise
        except ProblemError as error:
            state.tracker.note_refusal(str(error))
            raise
        self._checks.is_needed = False

    def _may_start(self) -> bool:
        plans, now = self._plans, self._host.now()
        first, last = self._manager.added_at
        if Reason.ADDED in plans.due and now - last < _BURST_PAUSE and now - first < _LONGEST_BURST:
            self._host.wake()
            return False
        if plans.run is None or plans.due & _OVERTAKING:
            return bool(plans.due)
        # A running mission's plan is soon done. A search for the best one may take long.
        is_click = Reason.CLICK in plans.due and not self._state.mission.is_running
        return is_click or (bool(plans.due) and plans.run.is_search and not plans.run.caller)

    def _note_ended_goals(self, settings: PlannerSettings) -> None:
        tracker = self._state.tracker
        ended, tracker.just_ended = tracker.just_ended, []
        last, run = self._plans.last, self._plans.run
        planned = {goal for at in (last, run) if at and at.planned for goal in at.planned.goals}
        for goal in ended:
            if goal.end is not GoalState.DONE and goal.message != REPLACED and goal in planned:
                self._plans.due |= Reason.GOALS
        for goal in tracker.open.values():
            if goal.cut_at is not None and (goal.cut_at != goal.stop or goal.arrived_at is None):
                goal.cut_at = None
                self._plans.due |= Reason.GOALS
        if ended and self._state.mission.is_running and self._is_short_of_work():
            self._plans.due |= Reason.GOALS
        self._state.forget_ended(repeat=settings.repeat)
        if settings.repeat and not self._state.before:
            self._repeat_if_over()

    def _repeat_if_over(self) -> None:
        goals, now = self._state.mission.goals or (), self._host.now()
        states = {goal.state for goal in goals if goal.is_open}
        is_over = states <= {GoalState.BLOCKED} and not all(goal.is_open for goal in goals)
        if is_over and now - self._repeated_at >= _SHORTEST_ROUND:
            self._repeated_at = now
            self._manager.repeat()

    def _tour_lengths(self) -> list[int]:
        robots = self._plans.last.plan.robots if self._plans.last else {}
        return [len(self._state.tracker.tour(name)) for name in robots]

    def _is_full(self) -> bool:
        """Whether all robots have work, and the last plan had no room for more."""
        lengths, made_at = self._tour_lengths() or [0], self._plans.made_at
        has_queue = any(
            goal.state is GoalState.PENDING and goal.opened_at < made_at - _LONGEST_BURST
            for goal in self._state.tracker.open.values()
        )
        return min(lengths) > 0 and (has_queue or sum(lengths) >= capacity(len(lengths)))

    def _is_short_of_work(self) -> bool:
        """Whether goals wait that robots could be given. Room is let gather, to spare plans."""
        lengths = self._tour_lengths() or [0]
        goals = self._state.tracker.open.values()
        has_pending = any(goal.state is GoalState.PENDING for goal in goals)
        if max(lengths) == 0:
            return bool(goals)  # robots that have come to rest may bar a blocked goal no more
        if min(lengths) == 0:
            return has_pending or max(lengths) > 1
        return has_pending and capacity(len(lengths)) - sum(lengths) > len(lengths) // 5

    def _overstays(self) -> Reason:
        progress, late = self.listener.progress, self._host.now() - _OVERSTAY_PATIENCE
        awaited = {robot.waiting_for for robot in progress.robots.values()} if progress else set()
        for goal in self._state.tracker.open.values():
            is_unconfirmed = goal.state is GoalState.AT_STOP and goal.next_stop.confirm
            if is_unconfirmed and goal.expected_until < late:
                has_queue = len(self._state.tracker.tour(goal.robot)) > 1
                if goal.robot in awaited or (has_queue and self._state.mission.is_running):
                    return Reason.GOALS
        return Reason.NONE

    def _moved_obstacles(self) -> Reason:
        """A robot out of service has rolled on towards a tour, or was pushed out of the way."""
        last, poses = self._plans.last, self._site.fleet.poses(self._state.mission)
        if not (last and last.planned and self._state.tracker.open):
            return Reason.NONE
        for robot in last.unavailable:
            at = poses.get(robot.name, robot).point
            if math.dist(at, robot.point) > _POSE_NOISE and not self.listener.jumps.doubts(
                robot.name
            ):
                gaps = (distance_to_tour(at, tour) for tour in last.plan.robots.values())
                may_free = any(goal.is_blocked for goal in self._state.tracker.open.values())
                if may_free or min(gaps, default=math.inf) < 2 * last.planned.floor.robot_radius:
                    return Reason.WAY_CHANGED
        return Reason.NONE

    def _changes_of_fitness(self, settings: PlannerSettings) -> Reason:
        """A robot whose pose has stopped making sense, or makes sense again."""
        last = self._plans.last
        if not (last and last.planned) or (
            self._state.mission.robots and not last.planned.misplaced
        ):
            return Reason.NONE  # a request's own robots are taken at its word
        misplaced = self._site.misplaced(self._state.mission, settings)
        if misplaced.keys() - last.planned.misplaced.keys():
            # The map may have shown a robot before its pose did.
            self._site.erase_robots(settings, self._host.now())
            misplaced = self._site.misplaced(self._state.mission, settings)
        changed = misplaced.keys() ^ last.planned.misplaced.keys()
        is_believed = not all(map(self.listener.jumps.doubts, changed))
        return Reason.FLEET if is_believed else Reason.NONE
