"""Hands each robot what is safe to drive now, through faults, pauses and changes of plan.

The caller passes in what it hears, with the time in seconds. Some tens of times a second it calls
`update` and sends the pieces, then `replan_request` and sends that.
"""

import math
from collections.abc import Iterator

from ms_star_ros.fleet.geometry import Piece, Pose
from ms_star_ros.fleet.precedence import Precedence
from ms_star_ros.fleet.replanning import Replanning, ReplanRequest
from ms_star_ros.fleet.roster import Roster
from ms_star_ros.fleet.settings import Settings
from ms_star_ros.fleet.status import FleetState, FleetStatus, RobotState, RobotStatus
from ms_star_ros.fleet.takeover import Takeover
from ms_star_ros.fleet.tours import FleetPlan, UnsafePlanError
from ms_star_ros.fleet.traffic import Traffic

# Seconds for which a blocked way may still clear by itself, before a new plan is asked for.
BLOCKED_PATIENCE = 1.0


class Dispatcher:
    """The fleet drives while there is `_traffic`. Otherwise it holds, for `_why_holding`."""

    def __init__(self, settings: Settings, *, paused: bool = False) -> None:
        self._settings = settings
        self._paused = paused
        self._roster = Roster(settings)
        self._replanning = Replanning(settings.replan_time_limit)
        self._takeover: Takeover | None = None
        self._traffic: Traffic | None = None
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
        if self._traffic is None:
            return FleetState.HOLDING if self._why_holding else FleetState.IDLE
        return FleetState.FINISHED if self._traffic.finished else FleetState.RUNNING

    def report(self, name: str, pose: Pose, now: float) -> None:
        self._roster.report(name, pose, now)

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
        self._replanning.answered(now)
        for name in self._replanning.note_plan(plan, self._unfit(now)) & self._roster.robots.keys():
            self._roster.robots[name].fault = None

    def hold(
        self, reason: str, unavailable: frozenset[str], now: float, *, replan: bool = True
    ) -> None:
        """There is a new mission or map, but no plan for it without the `unavailable` robots."""
        self._replanning.left_out = unavailable
        self._takeover, self._visited = None, ()
        self.replan_failed(reason, now)
        self._hold_takes_a_replan = replan

    def replan_failed(self, reason: str, now: float) -> None:
        self._stop_fleet(reason, now)
        self.replan_unanswered(now)
        # If it cannot be done without them, they may as well try again.
        for robot in self._roster.robots.values():
            robot.forgive(RobotState.STALLED)

    def replan_unanswered(self, now: float) -> None:
        """There is no planner to ask. The robots make do with the plan that there is."""
        self._replanning.answered(now)
        if self._takeover is not None:
            self._takeover.stale = False

    def pause(self) -> None:
        self._paused = True

    def resume(self) -> None:
        self._paused = False
        # No plan can leave all robots out, so none could call them back either.
        if self._roster.faults().keys() >= set(self._members):
            for name in self._roster.robots.keys() & self._members:
                self._roster.robots[name].forgive(RobotState.OUT_OF_SERVICE)

    def repeat_piece(self, name: str) -> None:
        self._roster.orders.repeat(name)

    def note_piece_done(self, name: str) -> None:
        """The robot's controller will drive no further along the last piece that it was sent."""
        if name in self._roster.robots:
            self._roster.robots[name].piece_is_done = True

    def take_out_of_service(self, name: str, why: str) -> None:
        if name in self._roster.robots:
            self._roster.robots[name].fault = RobotStatus(RobotState.OUT_OF_SERVICE, message=why)

    def forget(self, name: str, now: float) -> None:
        """The robot has been taken off the floor, and is an obstacle no more."""
        if name in self._roster.robots and name not in self._members:
            self._roster.forget(name)
            if name in self._replanning.left_out:
                self._replanning.forget(name)
                self._stop_fleet(f"{name} has left the floor", now)

    def update(self, now: float) -> dict[str, Piece]:
        """The pieces to send, each of which replaces that robot's piece before."""
        if self._traffic is None or self._paused:
            self._roster.break_off(now)
        if self._takeover is not None:
            self._take_over(self._takeover, now)
        traffic = self._traffic
        driving = under_way = set[str]()
        if traffic is not None and not self._paused:
            driving = self._roster.drive(traffic, now)
            under_way = {name for name in driving if traffic.journeys[name].under_way}
            self._visited = traffic.visited_goals()
            if not traffic.is_gridlocked() and not traffic.strangers_in_the_way():
                self._flowing_at = now
        elif traffic is None and now - self._held_at > self._settings.stall_timeout:
            self._roster.blame_for_moving(self._members, now)
        self._roster.stop(self._commanded - driving, now)
        self._roster.examine(under_way, now)
        return self._roster.orders.collect()

    def replan_request(self, now: float) -> ReplanRequest | None:
        """What to ask of the planner now, if anything. Tell the outcome, or offer the plan."""
        if self._paused or not self._replanning.is_due(now):
            return None
        unfit = self._unfit(now)
        reasons = "; ".join(self._reasons_to_replan(unfit, now))
        if not reasons:
            return None
        in_the_way = self._traffic.strangers_in_the_way() if self._traffic else set()
        return self._replanning.ask(reasons, unfit, in_the_way, now)

    def status(self) -> FleetStatus:
        names = sorted({*self._members, *self._replanning.left_out, *self._roster.faults()})
        robots = {name: self._robot_status(name) for name in names}
        why = f": {self._why_holding}" if self.state is FleetState.HOLDING else ""
        return FleetStatus(self.state, self.state.name.lower() + why, robots, self._visited)

    def _take_over(self, takeover: Takeover, now: float) -> None:
        self._traffic = takeover.attempt(self._roster, now)
        self._why_holding = takeover.hindrance
        self._hold_takes_a_replan = takeover.hopeless or bool(
            self._roster.faults().keys() & set(self._members)
        )
        if takeover.is_over:
            self._takeover = None
        if self._traffic is not None:
            self._flowing_at = now
            self._replanning.taken_over()

    def _stop_fleet(self, reason: str, now: float, *, replan: bool = True) -> None:
        if self._traffic is not None or not self._why_holding:
            self._held_at = now
        self._traffic, self._why_holding, self._hold_takes_a_replan = None, reason, replan

    def _unfit(self, now: float) -> set[str]:
        unheard = self._replanning.benched - self._roster.robots.keys()
        overdue = self._takeover.overdue(self._roster, now) if self._takeover else set()
        return {*self._roster.faults(), *unheard, *overdue}

    def _reasons_to_replan(self, unfit: set[str], now: float) -> Iterator[str]:
        traffic, robots = self._traffic, self._roster.robots
        if traffic is None:
            # Only from standing robots is the new plan sure to start where they are.
            if self._hold_takes_a_replan and unfit.issuperset(
                self._roster.moving(self._members, now)
            ):
                yield self._why_holding
            return
        for name in sorted((self._replanning.benched & self._replanning.left_out) - unfit):
            yield f"{name} is back"
        if traffic.finished:
            return
        for name, journey in traffic.journeys.items():
            braked = now - robots[name].sent_at >= self._settings.stop_time
            if name in unfit or (journey.has_strayed and braked):
                yield f"{name} {self._robot_status(name).message}"
        if now - self._flowing_at > BLOCKED_PATIENCE:
            blockers = {closure.owner for closure in traffic.obstructions.values()}
            yield f"the way is blocked by {', '.join(sorted(blockers)) or 'a robot off its route'}"

    def _robot_status(self, name: str) -> RobotStatus:
        if name in self._roster.robots and (fault := self._roster.robots[name].fault):
            return fault
        if name not in self._members:
            return RobotStatus(RobotState.OUT_OF_SERVICE, message="is left out of the plan")
        if self._traffic is None:
            return RobotStatus(RobotState.WAITING)
        return self._traffic.status_of(name, paused=self._paused)
