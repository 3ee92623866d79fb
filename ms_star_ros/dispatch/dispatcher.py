"""Hands each robot what is safe to drive now, through faults, pauses and changes of plan.

The caller passes in what it hears, with the time in seconds. Some tens of times a second it calls
`update` and sends the pieces, then `replan_request` and sends that.
"""

import math
from collections.abc import Iterator

from ms_star_ros.dispatch.faults.fleet_monitor import FleetMonitor
from ms_star_ros.dispatch.fleet_plan import FleetPlan, UnsafePlanError
from ms_star_ros.dispatch.geometry import Piece, Pose
from ms_star_ros.dispatch.releasing.execution import PlanExecution
from ms_star_ros.dispatch.releasing.precedence import Precedence
from ms_star_ros.dispatch.replanning.requests import ReplanRequest, ReplanRequests
from ms_star_ros.dispatch.replanning.takeover import Takeover
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.dispatch.status import FleetState, FleetStatus, RobotState, RobotStatus

# Seconds for which a blocked way may still clear by itself, before a new plan is asked for.
BLOCKED_PATIENCE = 1.0


class Dispatcher:
    """The fleet drives while there is `_execution`. Otherwise it holds, for `_why_holding`."""

    def __init__(self, settings: Settings, *, paused: bool = False) -> None:
        self._settings = settings
        self._paused = paused
        self._fleet = FleetMonitor(settings)
        self._requests = ReplanRequests(settings.replan_time_limit)
        self._takeover: Takeover | None = None
        self._execution: PlanExecution | None = None
        self._members: list[str] = []  # the robots of the newest plan
        self._commanded: set[str] = set()  # those of any plan
        self._visited: tuple[int, ...] = ()
        self._why_holding = ""
        self._hold_takes_a_replan = False
        self._held_at = self._flowing_at = -math.inf

    @property
    def state(self) -> FleetState:
        if self._paused:
            return FleetState.PAUSED
        if self._execution is None:
            return FleetState.HOLDING if self._why_holding else FleetState.IDLE
        return FleetState.FINISHED if self._execution.finished else FleetState.RUNNING

    def report(self, name: str, pose: Pose, now: float) -> None:
        self._fleet.report(name, pose, now)

    def offer(self, plan: FleetPlan, now: float, *, stale: bool = False) -> None:
        """A new plan. A `stale` one may be partly done, so it is driven only if no other comes."""
        try:
            takeover = Takeover(Precedence(plan), self._settings, now, stale)
        except UnsafePlanError as error:
            self.hold(f"the plan is refused, because {error}", plan.unavailable, now)
            return
        self._stop_fleet("a new plan has come", now, replan=False)
        self._takeover, self._members, self._visited = takeover, takeover.names, ()
        self._commanded.update(plan.tours)
        self._requests.answered(now)
        for name in self._requests.note_plan(plan, self._unfit(now)) & self._fleet.robots.keys():
            self._fleet.robots[name].fault = None

    def hold(
        self, reason: str, unavailable: frozenset[str], now: float, *, replan: bool = True
    ) -> None:
        """There is a new mission or map, but no plan for it without the `unavailable` robots."""
        self._requests.left_out = unavailable
        self._takeover, self._visited = None, ()
        self.replan_failed(reason, now)
        self._hold_takes_a_replan = replan

    def replan_failed(self, reason: str, now: float) -> None:
        self._stop_fleet(reason, now)
        self.replan_unanswered(now)
        # If it cannot be done without them, they may as well try again.
        for robot in self._fleet.robots.values():
            robot.clear_fault(RobotState.STALLED)

    def replan_unanswered(self, now: float) -> None:
        """There is no planner to ask. The robots make do with the plan that there is."""
        self._requests.answered(now)
        if self._takeover is not None:
            self._takeover.stale = False

    def pause(self) -> None:
        self._paused = True

    def resume(self) -> None:
        self._paused = False
        # No plan can leave all robots out, so none could call them back either.
        if self._fleet.faults().keys() >= set(self._members):
            for name in self._fleet.robots.keys() & self._members:
                self._fleet.robots[name].clear_fault(RobotState.OUT_OF_SERVICE)

    def repeat_piece(self, name: str) -> None:
        self._fleet.outbox.repeat(name)

    def note_piece_done(self, name: str) -> None:
        """The robot's controller will drive no further along the last piece that it was sent."""
        if name in self._fleet.robots:
            self._fleet.robots[name].piece_is_done = True

    def take_out_of_service(self, name: str, why: str) -> None:
        if name in self._fleet.robots:
            self._fleet.robots[name].fault = RobotStatus(RobotState.OUT_OF_SERVICE, message=why)

    def forget(self, name: str, now: float) -> None:
        """The robot has been taken off the floor, and is an obstacle no more."""
        if name in self._fleet.robots and name not in self._members:
            self._fleet.forget(name)
            if name in self._requests.left_out:
                self._requests.forget(name)
                self._stop_fleet(f"{name} has left the floor", now)

    def update(self, now: float) -> dict[str, Piece]:
        """The pieces to send, each of which replaces that robot's piece before."""
        if self._execution is None or self._paused:
            self._fleet.break_off(now)
        if self._takeover is not None:
            self._take_over(self._takeover, now)
        execution = self._execution
        driving = under_way = set[str]()
        if execution is not None and not self._paused:
            driving = self._fleet.drive(execution, now)
            under_way = {name for name in driving if execution.trackers[name].under_way}
            self._visited = execution.visited_goals()
            if not execution.is_gridlocked() and not execution.outsiders_in_the_way():
                self._flowing_at = now
        elif execution is None and now - self._held_at > self._settings.stall_timeout:
            self._fleet.flag_moving(self._members, now)
        pieces = self._fleet.collect_pieces(self._commanded - driving, now)
        self._fleet.examine(under_way, now)
        return pieces

    def replan_request(self, now: float) -> ReplanRequest | None:
        """What to ask of the planner now, if anything. Tell the outcome, or offer the plan."""
        if self._paused or not self._requests.is_due(now):
            return None
        unfit = self._unfit(now)
        reasons = "; ".join(self._reasons_to_replan(unfit, now))
        if not reasons:
            return None
        in_the_way = self._execution.outsiders_in_the_way() if self._execution else set()
        return self._requests.ask(reasons, unfit, in_the_way, now)

    def status(self) -> FleetStatus:
        names = sorted({*self._members, *self._requests.left_out, *self._fleet.faults()})
        robots = {name: self._robot_status(name) for name in names}
        why = f": {self._why_holding}" if self.state is FleetState.HOLDING else ""
        return FleetStatus(self.state, self.state.name.lower() + why, robots, self._visited)

    def _take_over(self, takeover: Takeover, now: float) -> None:
        self._execution = takeover.attempt(self._fleet, now)
        self._why_holding = takeover.why_not
        self._hold_takes_a_replan = takeover.needs_replan or bool(
            self._fleet.faults().keys() & set(self._members)
        )
        if takeover.is_over:
            self._takeover = None
        if self._execution is not None:
            self._flowing_at = now
            self._requests.taken_over()

    def _stop_fleet(self, reason: str, now: float, *, replan: bool = True) -> None:
        if self._execution is not None or not self._why_holding:
            self._held_at = now
        self._execution, self._why_holding, self._hold_takes_a_replan = None, reason, replan

    def _unfit(self, now: float) -> set[str]:
        unheard = self._requests.out_for_faults - self._fleet.robots.keys()
        overdue = self._takeover.overdue(self._fleet, now) if self._takeover else set()
        return {*self._fleet.faults(), *unheard, *overdue}

    def _reasons_to_replan(self, unfit: set[str], now: float) -> Iterator[str]:
        execution, robots = self._execution, self._fleet.robots
        if execution is None:
            # Only from standing robots is the new plan sure to start where they are.
            if self._hold_takes_a_replan and unfit.issuperset(
                self._fleet.moving(self._members, now)
            ):
                yield self._why_holding
            return
        for name in sorted((self._requests.out_for_faults & self._requests.left_out) - unfit):
            yield f"{name} is back"
        if execution.finished:
            return
        for name, tracker in execution.trackers.items():
            braked = now - robots[name].sent_at >= self._settings.stop_time
            if name in unfit or (tracker.has_strayed and braked):
                yield f"{name} {self._robot_status(name).message}"
        if now - self._flowing_at > BLOCKED_PATIENCE:
            blockers = {closure.owner for closure in execution.obstructions.values()}
            yield f"the way is blocked by {', '.join(sorted(blockers)) or 'a robot off its route'}"

    def _robot_status(self, name: str) -> RobotStatus:
        if name in self._fleet.robots and (fault := self._fleet.robots[name].fault):
            return fault
        if name not in self._members:
            return RobotStatus(RobotState.OUT_OF_SERVICE, message="is left out of the plan")
        if self._execution is None:
            return RobotStatus(RobotState.WAITING)
        return self._execution.status_of(name, paused=self._paused)
