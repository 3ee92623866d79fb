"""Hands each robot what is safe to drive now, through faults, pauses and changes of plan.

The caller passes in what it hears, with the time in seconds. Some tens of times a second it calls
`update`, sends the pieces and calls `save`, then `replan_request` and sends that.
"""

import math
import uuid
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ms_star_ros.dispatch.faults.fleet_monitor import FleetMonitor
from ms_star_ros.dispatch.fleet_plan import FleetPlan, Stop, UnsafePlanError
from ms_star_ros.dispatch.geometry import Piece, Pose
from ms_star_ros.dispatch.goal_records import GoalRecords
from ms_star_ros.dispatch.releasing.execution import PlanExecution
from ms_star_ros.dispatch.replanning.handover import PendingHandover
from ms_star_ros.dispatch.replanning.reasons import ReplanReasons
from ms_star_ros.dispatch.replanning.requests import ReplanRequest, ReplanRequests
from ms_star_ros.dispatch.replanning.takeover import Takeover
from ms_star_ros.dispatch.saved_state import SavedState
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.dispatch.status import FleetState, FleetStatus, RobotState, RobotStatus
from ms_star_ros.mission.naming import FramedPlace
from ms_star_ros.mission.progress import GoalProgress, Handover
from ms_star_ros.mission.state_file import StateFile
from ms_star_ros.model.worlds import DEFAULT_SPEED

NO_TURN = "has not turned to the heading of a stop, and goes on: can it turn on the spot?"
_MOST_NAMES = 5


class Dispatcher:
    """The fleet drives while there is `_execution`. Otherwise it holds, for `_why_holding`."""

    def __init__(
        self, settings: Settings, *, paused: bool = False, state_file: StateFile | None = None
    ) -> None:
        self.top_speed = DEFAULT_SPEED  # or that of a faster plan
        self.blocked_goals: tuple[str, ...] = ()  # which no plan holds, so the caller must tell
        self._settings = settings
        self._saved = SavedState(state_file)
        self._paused = paused or self._saved.paused
        self._records = GoalRecords(self._saved)
        self._fleet = FleetMonitor(settings, dict(self._saved.held))
        self._requests = ReplanRequests(settings.replan_time_limit)
        self._reasons = ReplanReasons(self._fleet, settings.stop_time)
        self._handover: PendingHandover | None = None
        self._takeover: Takeover | None = None
        self._execution: PlanExecution | None = None
        self._members: list[str] = []  # the robots of the newest plan
        self._commanded: set[str] = set()  # those of any plan
        self._last_stops: list[Stop] = []  # of the newest plan's goals
        self._why_holding = ""
        self._hold_takes_a_replan = False
        self._holding_since = -math.inf

    @property
    def state(self) -> FleetState:
        if self._paused:
            return FleetState.PAUSED
        if self._execution is None:
            return FleetState.HOLDING if self._why_holding else FleetState.IDLE
        return FleetState.FINISHED if self._execution.finished else FleetState.RUNNING

    @property
    def known_robots(self) -> set[str]:
        return {*self._fleet.robots, *self._fleet.held, *self._requests.left_out}

    @property
    def goals(self) -> tuple[GoalProgress, ...]:
        """Each goal that a robot has reached a stop of, until plans list it no more."""
        return self._records.all()

    def report(self, name: str, pose: Pose, now: float) -> None:
        self._fleet.report(name, pose, now)

    def doubt_pose(self, name: str) -> None:
        """The robot has reported a pose that is not believed yet. The next `report` settles it."""
        if name in self._fleet.robots:
            self._fleet.robots[name].is_pose_in_doubt = True

    def prepare_handover(self, seconds: float, now: float) -> Handover:
        """Where the next plan is to start. For so many seconds, no robot goes beyond."""
        self.end_handover()
        if self._execution is None or self.state is not FleetState.RUNNING:
            return Handover(goals=self.goals)
        number = 1 + uuid.uuid4().int % (2**32 - 1)  # unlike those from before a restart
        fleet = self._fleet
        self._handover = handover = PendingHandover(
            number, self._execution, fleet.robots, fleet.faults(), self._settings, now + seconds
        )
        goals = {goal.id: goal for goal in (*self.goals, *handover.arrivals)}
        poses = handover.poses.items()
        robots = tuple(FramedPlace((at.real, at.imag), name, yaw) for name, (at, yaw) in poses)
        return Handover(number, robots, tuple(goals.values()))

    def offer(self, plan: FleetPlan, now: float, *, stale: bool = False) -> None:
        """A new plan. A `stale` one may be partly done, so it is driven only if no other comes."""
        try:
            self._records.check(plan)
            takeover = Takeover(plan, self._handover, self._records, self._settings, now, stale)
        except UnsafePlanError as error:
            self.hold(f"the plan is refused, because {error}", plan.unavailable, now)
            return
        self._stop_fleet("a new plan has come", now, replan=False)
        self._records.note_plan(plan)
        self._fleet.note_left_out(self._members - plan.tours.keys(), now)
        self._takeover, self._members = takeover, list(plan.tours)
        stops = (stop for tour in plan.tours.values() for stop in tour.stops)
        self._last_stops = [stop for stop in stops if stop.completes is not None]
        self._commanded.update(plan.tours)
        self._requests.answered(now)
        for name in self._requests.note_plan(plan, self._unfit(now)):
            self._fleet.call_back(name)
        if takeover.continues_routes:
            self._fleet.break_off(now)
            self._take_over(takeover, now)

    def hold(
        self, reason: str, unavailable: frozenset[str], now: float, *, replan: bool = True
    ) -> None:
        """There is a new mission or map, but no plan for it without the `unavailable` robots."""
        self._requests.left_out = unavailable
        self._takeover, self._last_stops = None, []
        self.replan_failed(reason, now)
        self._hold_takes_a_replan = replan

    def replan_failed(self, reason: str, now: float) -> None:
        self._stop_fleet(reason, now)
        self._requests.answered(now)
        self.replan_unanswered(now)
        # If it cannot be done without them, they may as well try again.
        for robot in self._fleet.robots.values():
            robot.clear_fault(RobotState.STALLED)

    def replan_unanswered(self, now: float) -> None:
        """There is no planner to ask. The robots make do with the plan that there is."""
        self._requests.unanswered(now)
        if self._takeover is not None:
            self._takeover.stale = False

    def end_handover(self) -> None:
        """No plan will come of it, so the robots may drive on."""
        if self._handover is not None:
            self._handover.lift_limits()
            self._handover = None

    def pause(self) -> None:
        self._paused = True
        self._saved.save_pause_soon(paused=True)

    def resume(self) -> None:
        if self._paused and self._execution is not None:
            self._execution.resume()
            for robot in self._fleet.robots.values():
                robot.forget_end()
        self._paused = False
        self._saved.save_pause_soon(paused=False)
        # No plan can leave all robots out, so none could call them back either.
        if self._fleet.faults().keys() >= set(self._members):
            for name in self._fleet.held.keys() & (self._members or self._fleet.held.keys()):
                self._fleet.call_back(name)

    def finish_stop(self, name: str, succeeded: bool) -> GoalProgress:
        """Returns the stop that was waiting. Raises ProblemError if none of that goal is."""
        return self._records.finish_stop(name, succeeded=succeeded)

    def repeat_piece(self, name: str) -> None:
        if name in self._fleet.robots:
            self._fleet.robots[name].needs_piece_again = True

    def note_piece_done(self, name: str) -> None:
        """The robot's controller will drive no further along the last piece that it was sent."""
        if name in self._fleet.robots:
            self._fleet.robots[name].note_piece_done()
            self._fleet.outbox.note_done(name)

    def note_controller_back(self, name: str) -> None:
        """The robot's controller has started, or can be reached again."""
        self._fleet.note_controller_back(name)

    def take_out_of_service(self, name: str, why: str) -> None:
        self._fleet.held[name] = why

    def inherit(self, left_out: Iterable[str], *, stale: bool) -> None:
        """The first plan leaves these robots out, maybe at the word of an earlier dispatcher."""
        if self._saved.is_kept:
            self._requests.out_for_faults.update(left_out)
        elif stale:  # only a state file would tell which of them were held
            for name in left_out:
                self._fleet.held[name] = "was left out before the dispatcher started"

    def forget(self, name: str, now: float) -> None:
        """The robot has been taken off the floor, and is an obstacle no more."""
        if name not in self._members:
            self._fleet.forget(name)
            if name in self._requests.left_out:
                self._requests.remove(name)
                self._stop_fleet(f"{name} has left the floor", now)

    def update(self, now: float) -> dict[str, Piece]:
        """The pieces to send, each of which replaces that robot's piece before."""
        if self._execution is None or self._paused:
            self._fleet.break_off(now)
        if self._takeover is not None:
            self._take_over(self._takeover, now)
        if self._handover is not None:
            self._handover.limit_pieces(now)
            if not now < self._handover.expires_at:  # also if that is no number
                self.end_handover()
        execution = self._execution
        driving = under_way = set[str]()
        if execution is not None and not self._paused:
            driving = self._fleet.drive(execution, now)
            under_way = {name for name in driving if execution.trackers[name].under_way}
        elif execution is None and now - self._holding_since > self._settings.stall_timeout:
            self._fleet.flag_moving(self._members, now)
        pieces = self._fleet.collect_pieces(self._commanded - driving, now)
        self._fleet.examine(under_way, now)
        return pieces

    def save(self) -> None:
        """Apart from `update`, since no stop must wait for the disk."""
        self._saved.save_held_soon(self._fleet.held)
        self._saved.flush()

    def replan_request(self, now: float) -> ReplanRequest | None:
        """What to ask of the planner now, if anything. Tell the outcome, or offer the plan."""
        self._reasons.watch(self._execution if self.state is FleetState.RUNNING else None, now)
        if self._paused or not self._requests.is_due(now):
            return None
        outsiders = self._reasons.blockers - {"", *self._members, *self._requests.left_out}
        if outsiders and self._handover is not None:
            return None  # the plan that is being made may be for their joining
        for name in outsiders:
            self._fleet.note_outsider(name, now)
        unfit = self._unfit(now)
        reasons = "; ".join(self._reasons_to_replan(unfit, now))
        return self._requests.ask(reasons, unfit, now) if reasons else None

    def poses_wanted(self, now: float) -> list[str]:
        """The robots of which a new pose would be news, even if they hardly move."""
        return self._fleet.poses_wanted(None if self._paused else self._execution, now)

    def status(self) -> FleetStatus:
        faults = self._fleet.faults()
        names = sorted({*self._members, *self._requests.left_out, *faults})
        robots = {name: self._robot_status(name, faults.get(name)) for name in names}
        message = self.state.name.lower()
        message += f": {self._why_holding}" if self.state is FleetState.HOLDING else ""
        blocked = self.blocked_goals if self.state is FleetState.FINISHED else ()
        if blocked:
            listed = ", ".join(blocked[:_MOST_NAMES]) + ", ..." * (len(blocked) > _MOST_NAMES)
            message = f"the tours are driven, but {len(blocked)} goal(s) are blocked: {listed}"
        needs_attention = bool(blocked) or self.state is FleetState.HOLDING
        done = (stop.completes for stop in self._last_stops if self._records.is_done(stop))
        visited = tuple(sorted(index for index in done if index is not None))
        return FleetStatus(
            self.state, message, needs_attention, robots, visited, self.goals, self._saved.trouble
        )

    def _take_over(self, takeover: Takeover, now: float) -> None:
        self._execution = takeover.attempt(self._fleet, now)
        self._why_holding = takeover.why_not
        self._hold_takes_a_replan = takeover.needs_replan or bool(
            self._fleet.faults().keys() & set(self._members)
        )
        if takeover.is_over:
            self._takeover = None
        if self._execution is not None:
            self.top_speed = max(self.top_speed, self._execution.top_speed)
            self._requests.taken_over()

    def _stop_fleet(self, reason: str, now: float, *, replan: bool = True) -> None:
        if self._execution is not None or not self._why_holding:
            self._holding_since = now
        self._execution, self._why_holding, self._hold_takes_a_replan = None, reason, replan
        self._handover = None

    def _unfit(self, now: float) -> set[str]:
        unheard = self._requests.out_for_faults - self._fleet.robots.keys()
        overdue = self._takeover.overdue(self._fleet, now) if self._takeover else set()
        # A robot that was held before a restart may be gone, and the planner would refuse its name.
        present = {*self._fleet.robots, *self._members, *self._requests.left_out}
        return {*(self._fleet.faults().keys() & present), *unheard, *overdue}

    def _reasons_to_replan(self, unfit: set[str], now: float) -> Iterator[str]:
        if self._execution is None:
            # Only from standing robots is the new plan sure to start where they are.
            if self._hold_takes_a_replan and unfit.issuperset(
                self._fleet.moving(self._members, now)
            ):
                yield self._why_holding
            return
        for name in sorted(self._requests.out_for_faults - unfit):
            yield f"{name} is back"
        if not self._execution.finished:
            yield from self._reasons.of(self._execution, now)

    def _robot_status(self, name: str, fault: RobotStatus | None) -> RobotStatus:
        if fault is not None:
            return fault
        if name not in self._members:
            return RobotStatus(RobotState.OUT_OF_SERVICE, message="is left out of the plan")
        if self._execution is None:
            return RobotStatus(RobotState.WAITING)
        status = self._execution.status_of(name, paused=self._paused)
        robot, tracker = self._fleet.robots[name], self._execution.trackers[name]
        piece = robot.piece if status.state is RobotState.DRIVING else None
        advice = NO_TURN if tracker.stops.has_skipped_a_turn else robot.advice
        return replace(status, advice=advice, plan_time=tracker.plan_time, piece=piece)
