"""Hands each robot what is safe to drive now, through faults, pauses and changes of plan."""

import uuid
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from ms_star_ros.dispatch.fleet_plan import FleetPlan, UnsafePlanError
from ms_star_ros.dispatch.goal_records import GoalRecords
from ms_star_ros.dispatch.releasing.execution import PlanExecution
from ms_star_ros.dispatch.releasing.outbox import Outbox
from ms_star_ros.dispatch.releasing.rooms import Rooms
from ms_star_ros.dispatch.replanning.handover import PendingHandover
from ms_star_ros.dispatch.replanning.pacing import ReplanPacing
from ms_star_ros.dispatch.replanning.takeover import NotReadyError, Takeover
from ms_star_ros.dispatch.robots import DrivenRobot
from ms_star_ros.dispatch.saved_state import SavedState
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.fleet.causes import Code, in_order
from ms_star_ros.fleet.geometry import Piece
from ms_star_ros.fleet.messages import (
    FleetState,
    GoalProgress,
    Handover,
    HandoverRequest,
    ReplanRequest,
    StopState,
)
from ms_star_ros.fleet.naming import FramedPlace, checked_names
from ms_star_ros.fleet.robots import Fleet
from ms_star_ros.fleet.state_file import StateFile
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.text import checked_name, shown
from ms_star_ros.model.worlds import DEFAULT_SPEED


class Dispatcher:
    """The fleet drives while there is an `execution`, and otherwise holds. Times are seconds.

    `plan` is the newest that was accepted. The planner leaves out the robots in `out_for_faults`
    at our word.
    """

    def __init__(
        self,
        settings: Settings,
        names: Sequence[str] = (),
        *,
        paused: bool = False,
        state_file: StateFile | None = None,
    ) -> None:
        self.fleet = Fleet(partial(DrivenRobot, settings=settings), names)
        self.saved = SavedState(state_file, self.fleet)
        self.records = GoalRecords(self.saved)
        self.rooms = Rooms(self.fleet, self.records)
        self.paused = paused or self.saved.paused
        self.plan = FleetPlan({}, 0.0)
        self.execution: PlanExecution | None = None
        self.why_holding = ""
        self.left_out: frozenset[str] = frozenset()
        self.out_for_faults: set[str] = set()
        self._settings = settings
        self._top_speed = DEFAULT_SPEED  # or that of a faster plan
        self._outbox = Outbox(settings.arrival_tolerance, self._is_obstructed)
        self._pacing = ReplanPacing(settings.replan_time_limit)
        self._request: ReplanRequest | None = None  # that is not answered yet
        self._handover: PendingHandover | None = None
        self._takeover: Takeover | None = None
        self._is_called_off = False

    @property
    def state(self) -> FleetState:
        if self.paused:
            return FleetState.PAUSED
        if self.execution is None:
            return FleetState.HOLDING if self.why_holding else FleetState.IDLE
        return FleetState.FINISHED if self.execution.finished else FleetState.RUNNING

    def receive_poses(self, robots: Sequence[FramedPlace], now: float, *, is_whole: bool) -> None:
        for robot in self.fleet.receive(robots, now, self._top_speed, is_whole=is_whole):
            robot.fall_silent("is missing from `robots`", now)

    def note_piece_done(self, name: str, now: float) -> None:
        """The robot's controller will drive no further along the last piece that it was sent."""
        self.fleet.record(name).ground.note_piece_done(now)
        self._outbox.note_done(name)

    def prepare_handover(self, request: HandoverRequest, now: float) -> Handover:
        """Where the next plan is to start. For so many seconds, no robot goes beyond."""
        self.end_handover()
        for name in self.fleet.keys() & request.called_back:
            self.fleet[name].call_back()
        for robot in self.fleet.quiet_among(request.removed, now):
            if robot.was_planned or robot.name not in self.fleet.removed:
                self._remove(robot.name)
        goals = {goal.id: goal for goal in self.records.all()}
        for name, robot in self.fleet.items():
            if robot.claim and not robot.owned_room:
                goal = goals.get(robot.claim.goal_id, GoalProgress(robot.claim.goal_id))
                goals[goal.id] = replace(goal, robot=name, state=StopState.ARRIVING)
        number, poses = 0, {}
        if self.execution and self.state is FleetState.RUNNING and request.seconds:
            number = 1 + uuid.uuid4().int % (2**32 - 1)  # unlike those from before a restart
            self._handover = PendingHandover(
                number, self.execution, self.fleet, self._settings, now + request.seconds
            )
            goals |= {goal.id: goal for goal in self._handover.arrivals}
            poses = self._handover.poses
        self.records.told = set(goals)
        robots = (FramedPlace((at.real, at.imag), name, yaw) for name, (at, yaw) in poses.items())
        return Handover(number, tuple(robots), tuple(goals.values()))

    def end_handover(self) -> None:
        """No plan will come of it, so the robots may drive on."""
        if self._handover is not None:
            self._handover.lift_limits()
            self._handover = None

    def offer(self, plan: FleetPlan, now: float, *, stale: bool = False) -> None:
        """A new plan. A `stale` one may be partly done, so it is driven only if no other comes."""
        handover = self._handover
        lead_ins = handover.lead_ins(plan) if handover and handover.id == plan.handover_id else {}
        try:
            self.records.check(plan, self.plan)
            takeover = Takeover(plan, lead_ins, self.fleet, self._settings, now)
        except UnsafePlanError as error:
            self.refuse(str(error), plan.unavailable, now)
            return
        for name in plan.tours:
            robot = self.fleet.record(name)
            robot.was_planned = True
            if name in self.left_out:
                robot.call_back()
        self._stop_fleet("a new plan has come")
        self._note_left_out(plan.unavailable, now)
        self.records.note_plan(plan)
        self.plan, self._takeover, takeover.stale = plan, takeover, stale
        self._take_over(takeover, now)

    def refuse(self, why: str, unavailable: frozenset[str], now: float) -> None:
        self.hold(f"the plan is refused, because {why}", unavailable, now)

    def hold(
        self, reason: str, unavailable: frozenset[str], now: float, *, is_called_off: bool = False
    ) -> None:
        """There is a new mission or map, but no plan for it without the `unavailable` robots."""
        self._note_left_out(unavailable, now)
        self.plan, self._takeover = self.plan.without_stops(), None
        self.replan_failed(reason, now)
        self._is_called_off = is_called_off

    def replan_failed(self, reason: str, now: float) -> None:
        self._stop_fleet(reason)
        self.replan_unanswered(now)
        # If it cannot be done without them, they may as well try again.
        for robot in self.fleet.values():
            robot.causes.pop(Code.STALLED, None)

    def replan_unanswered(self, now: float) -> None:
        """There is no planner to ask. The robots make do with the plan that there is."""
        self._request = None
        self._pacing.note_failure(now)
        if self._takeover is not None:
            self._takeover.stale = False

    def pause(self) -> None:
        self.paused = self.saved.paused = True

    def resume(self) -> list[str]:
        """Ends a pause. Or else removes the robots that are missing, and returns their names."""
        listed = self.fleet if self.paused or self.fleet.listed is None else self.fleet.listed
        gone = [name for name, at in self.fleet.items() if at.is_located and name not in listed]
        for name in gone:
            self._remove(name)
        if self.paused and self.execution is not None:
            self.execution.resume()
            for robot in self.fleet.values():
                robot.forget_end()
        self.paused = self.saved.paused = False
        # No plan can leave all robots out, so none could call them back either.
        if self._unfit() >= self.plan.tours.keys():
            for name in self.fleet.keys() & (self.plan.tours or self.fleet).keys():
                self.fleet[name].call_back()
        return gone

    def lock(self, names: Iterable[str], reason: str) -> None:
        """Raises ProblemError, and then changes nothing. So does `unlock`."""
        reason = checked_name(reason) or "no reason was given"
        for robot in self._named(names):
            robot.causes[Code.LOCKED], robot.is_lock_known = reason, True

    def unlock(self, names: Iterable[str]) -> None:
        for robot in self._named(names):
            robot.causes.pop(Code.LOCKED, None)
            robot.is_lock_known = True

    def update(self, now: float) -> dict[str, Piece]:
        """The pieces to send, each of which replaces that robot's piece before."""
        for robot in self.fleet.values():
            robot.believe_what_has_lasted(now)
        if self._takeover is not None:
            self._take_over(self._takeover, now)
        if self._handover is not None and not now < self._handover.expires_at:  # or is no number
            self.end_handover()
        execution = None if self.paused else self.execution
        trackers = execution.trackers if execution else {}
        self.rooms.tend(execution, now)
        driving = execution.drive(self.fleet, self._outbox, now) if execution else set()
        for name, robot in self.fleet.items():
            is_ours = robot.was_planned or not robot.ground.is_spent
            is_halted = (is_ours and name not in driving) or Code.LOCKED in robot.causes
            moves_by_itself = robot.owned_room and robot.ground.is_spent
            if is_halted and robot.has_reported and not moves_by_itself:
                self._outbox.stop(robot, now)
            # While the file cannot be written, pieces are withheld.
            gets_pieces = name in driving and not self.saved.trouble
            is_under_way = bool(execution and gets_pieces and execution.is_under_way(robot))
            robot.examine(
                now, has_route=name in trackers, is_under_way=is_under_way, is_halted=is_halted
            )
        return self._outbox.collect()

    def replan_request(self, now: float) -> tuple[ReplanRequest, str] | None:
        """What to ask of the planner now, and why. Tell the outcome, or offer the plan."""
        execution = self.execution if self.state is FleetState.RUNNING else None
        blockers = self._pacing.lasting(execution.blockers() if execution else set(), now)
        outsiders = blockers - {"", *self.plan.tours, *self.left_out}
        # The plan that is being made may be for their joining.
        if self.paused or not self._pacing.is_due(now) or (outsiders and self._handover):
            return None
        unfit = self._unfit()
        if not (reasons := "; ".join(self._reasons_to_replan(unfit, blockers, now))):
            return None
        self._pacing.note_request(now)
        names = tuple(sorted(unfit | outsiders))
        self._request = ReplanRequest(names, tuple(sorted(self.fleet.removed)), automatic=True)
        return self._request, reasons

    def poses_wanted(self, now: float) -> list[str]:
        """The robots of which a new pose would be news, even if they hardly move."""
        trackers = self.execution.trackers if self.execution and not self.paused else {}
        return [
            name
            for name, robot in self.fleet.items()
            if (name in trackers and trackers[name].must_move) or robot.is_pose_wanted(now)
        ]

    def ground_ahead(self, name: str) -> list[complex]:
        """The robot's ground, and what may be added to it in the next seconds."""
        execution, ground = self.execution, self.fleet[name].ground
        tracker = execution.trackers.get(name) if execution else None
        if not (execution and tracker and ground.route is tracker.route and tracker.under_way):
            return ground.line.points
        line = tracker.route.line
        start = line.marks[tracker.sent_to]
        return [*ground.line.points, *line.between(start, start + execution.horizon).corners()]

    def _reasons_to_replan(self, unfit: set[str], blockers: set[str], now: float) -> Iterator[str]:
        members = [self.fleet[name] for name in self.plan.tours if name in self.fleet]
        if self.execution is None:
            takeover = self._takeover
            is_awaited = takeover and not takeover.stale and unfit.isdisjoint(self.plan.tours)
            # Only from standing robots is the new plan sure to start where they are.
            all_stand = all(robot.causes or robot.is_at_rest(now) for robot in members)
            if self.why_holding and all_stand and not (is_awaited or self._is_called_off):
                yield self.why_holding
            return
        removed = self.fleet.removed
        yield from (f"{name} has left the floor" for name in sorted(removed & self.left_out))
        yield from (f"{name} is back" for name in sorted(self.out_for_faults - unfit - removed))
        for robot in () if self.execution.finished else members:
            if robot.causes:
                yield f"{robot.name} {in_order(robot.causes)[0].text}"
            elif self.execution.trackers[robot.name].has_strayed and robot.is_at_rest(now):
                yield f"{robot.name} {Code.STRAYED.wording}"
        if blockers:
            names = ", ".join(sorted(blockers - {""})) or "a robot off its route"
            yield f"the way is blocked by {names}"

    def _is_obstructed(self, robot: DrivenRobot) -> bool:
        """Whether another robot has turned up on what it may still drive."""
        ahead = robot.ground.ahead_of(robot.pose.position)
        near = 2 * self.plan.robot_radius - self._settings.arrival_tolerance
        others = (at.pose.position for at in self.fleet.values() if at.is_located and at != robot)
        return any(along > 0 and gap < near for along, gap in map(ahead.nearest, others))

    def _unfit(self) -> set[str]:
        """A robot that was held before a restart may be gone, and a planner refuse its name."""
        return {
            name
            for name, robot in self.fleet.items()
            if robot.causes and (robot.is_located or robot.was_planned or name in self.left_out)
        }

    def _note_left_out(self, unavailable: frozenset[str], now: float) -> None:
        if self._request is not None:
            self.out_for_faults = set(self._request.unavailable)
        self.left_out, self._request = unavailable, None
        self.out_for_faults = (self.out_for_faults | self._unfit()) & unavailable
        self._pacing.note_plan(now)

    def _take_over(self, takeover: Takeover, now: float) -> None:
        try:
            self.execution = takeover.attempt(self.records, now)
        except NotReadyError as error:
            self.why_holding, self._takeover = str(error), None if error.is_final else takeover
        else:
            self.why_holding, self._takeover = "", None
            self._top_speed = max(self._top_speed, self.execution.top_speed)
            self._pacing.note_takeover()

    def _stop_fleet(self, reason: str) -> None:
        self.execution = self._handover = None
        self.why_holding, self._is_called_off = reason, False

    def _remove(self, name: str) -> None:
        self.fleet.remove(name)
        if name in self.plan.tours:
            self._takeover = None
            self._stop_fleet(f"{name} has left the floor")
        elif self.execution is not None:
            self.execution.closures.close(name, None, None)

    def _named(self, names: Iterable[str]) -> list[DrivenRobot]:
        if not (listed := checked_names(names)):
            raise ProblemError("names is empty; it must list the robots")
        if strangers := [name for name in listed if name not in self.fleet]:
            known = ", ".join(sorted(self.fleet)) or "none has reported yet"
            raise ProblemError(f"{shown(strangers[0])} is no known robot ({known})")
        return [self.fleet[name] for name in listed]
