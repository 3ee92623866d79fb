"""Connects the dispatcher to the program that it runs in: the node, or a simulation."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from ms_star_ros.dispatch.dispatcher import Dispatcher
from ms_star_ros.dispatch.fleet_plan import FleetPlan, UnsafePlanError
from ms_star_ros.dispatch.progress import has_inherited, progress_of
from ms_star_ros.dispatch.room import DockCommand, Phase, RoomClaim
from ms_star_ros.fleet.causes import FALSE_POSE, FROM_DISPATCHER, LASTING, Code
from ms_star_ros.fleet.geometry import FARTHEST, Piece, Polyline, Speed
from ms_star_ros.fleet.messages import (
    FleetProgress,
    FleetState,
    Handover,
    HandoverRequest,
    PublishedPlan,
    ReplanRequest,
    RobotState,
    Room,
)
from ms_star_ros.model.plan import Plan, Status

# Seconds after which the pieces and times in a report are worth a new one.
REFRESH_PERIOD = 0.5


class Host(Protocol):
    def now(self) -> float:
        """Seconds, which never fall."""

    def clock(self) -> float:
        """Seconds on the clock on which goals give their times."""

    def send(self, name: str, piece: Piece) -> None: ...

    def limit(self, name: str, speed: Speed) -> None:
        """It comes before any piece that needs it."""

    def dock(self, name: str, command: DockCommand | None) -> None:
        """It replaces the one before, which None only cancels. Tell `Rooms.note_docking`."""

    def has_received(self, name: str) -> bool:
        """Whether the robot is known to have the last piece or stop that it was sent."""

    def publish(self, progress: FleetProgress) -> None: ...

    def ask_for_plan(self, request: ReplanRequest, reason: str) -> bool:
        """Returns whether there is a planner to ask. Pass its answer to `receive_answer`."""


class DispatchLoop:
    """Call `release` some tens of times a second, and `report` and then `ask` about ten times.

    `published` is the newest plan that was no refusal, whether it has tours or not.
    """

    def __init__(self, dispatcher: Dispatcher, host: Host) -> None:
        self.dispatcher, self._host = dispatcher, host
        self.published = PublishedPlan(Plan(Status.INVALID))
        self._unsent: dict[str, Piece] = {}
        self._speeds: dict[str, Speed] = {}
        self._docking: dict[str, DockCommand | None] = {}
        self._reported, self._reported_at = FleetProgress(), -math.inf

    def release(self) -> None:
        dispatcher, host, now = self.dispatcher, self._host, self._host.now()
        for name, robot in dispatcher.fleet.items():
            is_awaited = robot.ground.awaits_receipt and name not in self._unsent
            if is_awaited and host.has_received(name):
                robot.ground.note_receipt(now)
        self._unsent |= dispatcher.update(now)
        for name, robot in dispatcher.fleet.items():
            if robot.speed.top and robot.speed != self._speeds.get(name):
                self._speeds[name] = robot.speed
                host.limit(name, robot.speed)
        # A report or the disk comes first, so no restart forgets a piece. No stop awaits the disk.
        if not dispatcher.saved.is_kept and any(map(self._is_unannounced, self._unsent)):
            self.report()
        for name in [name for name, piece in self._unsent.items() if piece.is_stop]:
            host.send(name, self._unsent.pop(name))
        dispatcher.saved.save(dispatcher.ground_ahead, now)
        while self._unsent and not dispatcher.saved.trouble:
            host.send(*self._unsent.popitem())
        for name, robot in dispatcher.fleet.items():
            is_held = dispatcher.paused or dispatcher.saved.trouble or Code.LOCKED in robot.causes
            command = robot.claim.command if robot.claim and not is_held else None
            if command != self._docking.get(name) and robot.has_reported:
                self._docking[name] = command
                self.report()
                host.dock(name, command)

    @property
    def has_goal_news(self) -> bool:
        return self.dispatcher.records.all() != self._reported.goals

    def report(self, blocked_goals: Sequence[str] = ()) -> FleetProgress:
        """Publish the progress if it is news."""
        progress, last = progress_of(self.dispatcher, self.published, blocked_goals), self._reported
        now = self._host.now()
        if progress != last or (
            now - self._reported_at >= REFRESH_PERIOD
            and (progress.state is FleetState.RUNNING or _grounds(progress) != _grounds(last))
        ):
            self._reported, self._reported_at = progress, now
            self._host.publish(progress)
        return progress

    def ask(self) -> None:
        now = self._host.now()
        if (wish := self.dispatcher.replan_request(now)) and not self._host.ask_for_plan(*wish):
            self.dispatcher.replan_unanswered(now)

    def prepare_handover(self, request: HandoverRequest) -> Handover:
        handover = self.dispatcher.prepare_handover(request, self._host.now())
        return replace(handover, fleet=progress_of(self.dispatcher, self.published).robots)

    def receive_answer(self, answer: Plan) -> bool:
        """Returns whether it is a failure. Plans come by the topic, where none can overtake."""
        # The mission that overtook this request brings a plan, and asking again would overtake it.
        if has_failed := not answer.found and answer.status is not Status.CANCELLED:
            self.dispatcher.replan_failed(f"replanning failed: {answer.message}", self._host.now())
        return has_failed

    def receive_plan(self, published: PublishedPlan, *, stale: bool) -> None:
        """A `stale` one is from before the dispatcher's start."""
        dispatcher, plan, now = self.dispatcher, published.plan, self._host.now()
        self._learn_of_robots(published, stale=stale)
        unavailable = frozenset(robot.name for robot in published.unavailable)
        no_plan = f"there is no plan: {plan.message}"
        if plan.status is Status.INVALID:
            if published.handover_id:
                dispatcher.end_handover()
            if stale:  # it has replaced, on the latched topic, a plan that may be under way
                dispatcher.hold(no_plan, unavailable, now)
            return
        self.published = published
        if not plan.found:
            # Asking again would undo what someone has cancelled.
            dispatcher.hold(
                no_plan, unavailable, now, is_called_off=plan.status is Status.CANCELLED
            )
            return
        try:
            dispatcher.offer(FleetPlan.of(published, now - self._host.clock()), now, stale=stale)
        except UnsafePlanError as error:
            dispatcher.refuse(str(error), unavailable, now)
        for name in unavailable & published.fleet.keys():
            if any(cause.code in FROM_DISPATCHER for cause in published.fleet[name].causes):
                dispatcher.out_for_faults.add(name)

    def _learn_of_robots(self, published: PublishedPlan, *, stale: bool) -> None:
        """The planner hands back what an earlier dispatcher knew, which may have had no file."""
        dispatcher = self.dispatcher
        is_heir = not has_inherited(dispatcher, self.published)
        standing = {robot.name: complex(*robot.point) for robot in published.unavailable}
        for name in sorted(published.fleet.keys() - dispatcher.fleet.removed):
            robot, known = dispatcher.fleet.record(name), published.fleet[name]
            driven = _ground_of_tour(published, name) if stale else []
            corners = [at for at in (*known.ground, *driven) if abs(at) < FARTHEST]
            if corners and (is_heir or not robot.is_located):
                robot.recall_ground(Polyline(corners))
                if known.room and not known.has(Code.ROOM_TAKEN):
                    robot.claim = RoomClaim(known.room, Phase.IN_USE)
            if not robot.is_lock_known:
                robot.copy_lock(known)
            for code, detail in known.causes if is_heir else ():
                if code in LASTING - {Code.LOCKED}:
                    robot.causes.setdefault(code, detail)
            if name in standing and FALSE_POSE.isdisjoint(code for code, _ in known.causes):
                robot.accept_jump(standing[name])
            is_off_map = name in standing and known.has(Code.POSE_OFF_MAP)
            robot.off_map_at = standing[name] if is_off_map else complex(math.inf)

    def _is_unannounced(self, name: str) -> bool:
        """Only a robot that was reported to drive this plan has its way ahead in that report."""
        told = (
            self._reported.robots.get(name) if self._reported.plan_id == self.published.id else None
        )
        return told is None or told.state is not RobotState.DRIVING


def _ground_of_tour(published: PublishedPlan, name: str) -> list[complex]:
    """It goes round the room of each stop."""
    if (tour := published.plan.robots.get(name)) is None:
        return []
    goals = (published.goals[index] for index in tour.goals if index < len(published.goals))
    rooms = (stop.room for goal in goals for stop in goal.stops)
    radii, ground = dict(zip(tour.stop_waypoints, rooms, strict=False)), []
    for entry, (_, x, y) in enumerate(tour.trajectory):
        at = complex(x, y)
        outline = Room(at, radii[entry]).outline(8) if radii.get(entry) else []
        ground += [at, *outline, *outline[:1], at] if outline else [at]
    return ground


def _grounds(progress: FleetProgress) -> list[tuple[complex, ...]]:
    return [robot.ground for robot in progress.robots.values()]
