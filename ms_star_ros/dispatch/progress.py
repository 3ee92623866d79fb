"""What the dispatcher has to tell: on `mission_progress`, and in its log."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ms_star_ros.dispatch.dispatcher import Dispatcher
from ms_star_ros.dispatch.robots import DrivenRobot
from ms_star_ros.fleet.causes import FROM_DISPATCHER, ROUTINE, Cause, Code, in_order
from ms_star_ros.fleet.messages import (
    FleetProgress,
    FleetState,
    PublishedPlan,
    RobotProgress,
    RobotState,
)
from ms_star_ros.model.plan import Status

# Seconds that a wait for another robot must last, and a hold, to be logged.
LONG_WAIT, BRIEF_HOLD = 3.0, 1.0
_MOST_NAMES = 5
_NO_TURN = "has not turned to the heading of a stop, and goes on: can it turn on the spot?"
_STATES = {
    Code.SILENT: RobotState.SILENT,
    Code.STALLED: RobotState.STALLED,
    Code.NOT_STOPPED: RobotState.STRAYED,
}
_FAULTS = {*_STATES.values(), RobotState.OUT_OF_SERVICE}


def progress_of(
    dispatcher: Dispatcher, published: PublishedPlan, blocked_goals: Sequence[str] = ()
) -> FleetProgress:
    """No plan holds the `blocked_goals`, so the caller must tell of them."""
    state, records = dispatcher.state, dispatcher.records
    message = state.name.lower()
    message += f": {dispatcher.why_holding}" if state is FleetState.HOLDING else ""
    if state is FleetState.FINISHED and (count := len(blocked_goals)):
        listed = ", ".join(blocked_goals[:_MOST_NAMES]) + ", ..." * (count > _MOST_NAMES)
        message = f"the tours are driven, but {count} goal(s) are blocked: {listed}"
    robots = {
        name: _robot_progress(dispatcher, published, dispatcher.fleet[name])
        for name in sorted(dispatcher.fleet)
    }
    visited = tuple(index for index, stop in dispatcher.plan.last_stops if records.is_done(stop))
    return FleetProgress(
        published.id, visited, records.all(), robots, message, published.checkpoint, state
    )


def has_inherited(dispatcher: Dispatcher, published: PublishedPlan) -> bool:
    """Until it has its file or a plan, the planner may know the robots' ground better."""
    return dispatcher.saved.is_kept or published.plan.status is not Status.INVALID


def _robot_progress(
    dispatcher: Dispatcher, published: PublishedPlan, robot: DrivenRobot
) -> RobotProgress:
    name, execution, causes = robot.name, dispatcher.execution, in_order(robot.causes)
    state, waiting_for, plan_time = RobotState.WAITING, "", 0.0
    if causes:
        state = _STATES.get(causes[0].code, RobotState.OUT_OF_SERVICE)
    elif execution is not None and name in execution.trackers:
        state, waiting_for = execution.state_of(name, paused=dispatcher.paused)
        plan_time = execution.trackers[name].plan_time
        causes = (Cause(Code.STRAYED),) if state is RobotState.STRAYED else ()
        if execution.queues_behind(name, waiting_for):
            causes = (Cause(Code.STATION, waiting_for),)
    told = published.fleet[name].causes if name in published.fleet else ()
    if name in dispatcher.left_out:
        causes += tuple(cause for cause in told if cause.code not in FROM_DISPATCHER)
        state = state if robot.causes else RobotState.OUT_OF_SERVICE
        causes = causes or (Cause(Code.LEFT_OUT),)
    else:
        causes += tuple(cause for cause in told if cause.code is Code.NO_CHARGER)
    causes += robot.claim.causes if robot.claim else ()
    causes += (Cause(Code.CONTROLLER, robot.trouble),) if robot.trouble else ()
    causes += () if causes or robot.is_located else (Cause(Code.NO_POSE),)
    is_known = robot.is_located and has_inherited(dispatcher, published)
    ground = tuple(robot.ground.line.points) if is_known else ()
    piece = ground if state is RobotState.DRIVING else ()
    # With no file, a restart has only the last report, and pieces may have followed that.
    if piece and not dispatcher.saved.is_kept:
        ground = tuple(dispatcher.ground_ahead(name))
    room = robot.claim.room if robot.claim else None
    return RobotProgress(
        state, waiting_for, causes, robot.is_lock_known, plan_time, piece, ground, room
    )


class Line(NamedTuple):
    """It is logged once it has held for so many seconds."""

    text: str
    is_warning: bool = False
    after: float = 0.0


class StatusLog:
    """Tells of each fault, and of each wait that lasts, once."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher = dispatcher
        self._since: dict[Line, float] = {}
        self._logged: set[Line] = set()
        self._advised: set[tuple[str, int]] = set()
        self._faulty: set[str] = set()

    def news(self, progress: FleetProgress, now: float, *, needs_attention: bool) -> list[Line]:
        lines = [*self._fleet_lines(progress, needs_attention=needs_attention)]
        for name, robot in progress.robots.items():
            lines += self._robot_lines(name, robot)
        faulty = {name for name, robot in progress.robots.items() if robot.state in _FAULTS}
        back = (self._faulty - faulty) & progress.robots.keys()
        lines += [Line(f"{name} is in service again") for name in sorted(back)]
        self._faulty = faulty

        self._since = {line: self._since.get(line, now) for line in lines}
        due = [line for line, since in self._since.items() if now - since >= line.after]
        news, self._logged = [line for line in due if line not in self._logged], set(due)
        return news

    def _fleet_lines(self, progress: FleetProgress, *, needs_attention: bool) -> Iterator[Line]:
        if progress.state is FleetState.IDLE:
            yield Line("waiting for a plan on mission_plan")
        elif progress.state is FleetState.PAUSED:
            yield Line("paused: all robots stand until resume is called")
        else:
            is_holding = progress.state is FleetState.HOLDING
            yield Line(progress.message, needs_attention, BRIEF_HOLD * is_holding)
        if trouble := self._dispatcher.saved.trouble:
            yield Line(f"{trouble}; no robot is sent any further meanwhile", is_warning=True)

    def _robot_lines(self, name: str, robot: RobotProgress) -> Iterator[Line]:
        execution = self._dispatcher.execution
        stops = execution.trackers[name].stops if execution and name in execution.trackers else None
        for cause in (cause for cause in robot.causes if cause.code not in ROUTINE):
            yield Line(f"{name}{':' * (cause.code is Code.CONTROLLER)} {cause.text}", True)
        if robot.state is RobotState.WAITING and robot.waiting_for:
            yield Line(f"{name} waits for {robot.waiting_for}", after=LONG_WAIT)
        elif robot.state is RobotState.AT_STOP and stops and (stop := stops.current):
            until = "until finish_stop is called" if stop.confirm else f"for {stop.stay:g} s"
            goal = stop.goal_name or "a goal"
            yield Line(f"{name} stands at stop {stop.number} of {goal} {until}")
        on_turning = _NO_TURN if stops and stops.has_skipped_a_turn else ""
        for kind, advice in enumerate([self._dispatcher.fleet[name].advice, on_turning]):
            if advice and (name, kind) not in self._advised:
                self._advised.add((name, kind))
                yield Line(f"{name} {advice}", is_warning=True)
