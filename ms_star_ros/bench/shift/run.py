"""One shift, and what is measured of it."""

import math
import resource
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ms_star_ros.bench.shift.orders import FAILING_SHARE, STAY, Order
from ms_star_ros.fleet.messages import GoalProgress, StopState
from ms_star_ros.mission.goals.goal import GoalState
from ms_star_ros.simulation.confirmer import Confirmer
from ms_star_ros.simulation.fleet import SimulatedFleet
from ms_star_ros.simulation.motion_checks import least_gap

# Seconds in which no goal ends, though some are open.
_DEADLOCK = 900.0
_STEPS_A_CHECK = 1000
# Metres from a stop, with the dispatcher's arrival_tolerance and the planner's goal_tolerance.
_AT_A_STOP = 0.6


@dataclass
class Figures:
    """`waits` are the seconds from each order to its robot's arrival at the first stop."""

    seconds: float = 0.0
    ends: Counter[str] = field(default_factory=Counter)
    not_ended_once: int = 0
    stops_not_reached: int = 0
    least_gap: float = math.inf
    is_deadlocked: bool = False
    waits: dict[str, float] = field(default_factory=dict)
    passed_on: int = 0
    lowest_level: float = 1.0

    @property
    def deliveries_an_hour(self) -> float:
        return 3600 * self.ends["DONE"] / self.seconds


class Shift:
    def __init__(self, fleet: SimulatedFleet, orders: Sequence[Order], seed: int) -> None:
        self.figures = Figures()
        assert fleet.planner
        self._fleet, self._planner, self._manager = fleet, fleet.planner, fleet.planner.manager
        self._orders = {order.goal.name: order for order in orders}
        self._to_come = deque(orders)
        cancels = ((at.cancelled_at, at.goal.name) for at in orders if at.cancelled_at is not None)
        self._to_cancel = deque(sorted(cancels))
        self._confirmer = Confirmer(STAY, FAILING_SHARE, seed)
        self._at_stops: set[GoalProgress] = set()
        self._ends_of: Counter[str] = Counter()
        self._last_end, self._busy_since = 0, 0.0

    def run(self, tell: Callable[[str], None] = lambda line: None) -> Figures:
        """`tell` gets a line of memory and planning time for each tenth of the orders."""
        fleet, figures, told = self._fleet, self.figures, 0
        while self._to_come or self._has_open_orders:
            self._act_as_controller()
            fleet.step()
            self._note_ends()
            levels = (battery.level for battery in fleet.batteries.values())
            figures.lowest_level = min([figures.lowest_level, *levels])
            if len(fleet.positions) > _STEPS_A_CHECK:
                self._check_tracks()
            if (tenths := 10 * len(self._ends_of) // len(self._orders)) > told:
                told = tenths
                tell(self._load())
            if fleet.now() - self._busy_since > _DEADLOCK:
                figures.is_deadlocked = True
                break
        self._check_tracks()
        figures.seconds = fleet.now()
        figures.not_ended_once = sum(self._ends_of[name] != 1 for name in self._orders)
        return figures

    @property
    def _has_open_orders(self) -> bool:
        return len(self._planner.tracker.open) > len(self._planner.tracker.charges)

    def _act_as_controller(self) -> None:
        fleet, now = self._fleet, self._fleet.now()
        while self._to_come and self._to_come[0].comes_at <= now:
            self._manager.add_goals([self._to_come.popleft().goal])
        while self._to_cancel and self._to_cancel[0][0] <= now:
            if self._planner.tracker.named(name := self._to_cancel.popleft()[1]):
                self._manager.cancel_goals([name])
        orders = (goal for goal in fleet.progress.goals if goal.name in self._orders)
        at_stops = {goal for goal in orders if goal.state is StopState.AT_STOP}
        for goal in at_stops - self._at_stops:
            order, position = self._orders[goal.name], fleet.robots[goal.robot].pose.position
            self.figures.waits.setdefault(goal.name, now - order.comes_at)
            distance = abs(position - complex(*order.goal.stops[goal.stop].point))
            self.figures.stops_not_reached += distance > _AT_A_STOP
        self._at_stops = at_stops
        tracker = self._planner.tracker
        waiting = [goal for goal in at_stops if goal.stop == 1 and tracker.named(goal.name)]
        for name, succeeded in self._confirmer.confirmations(waiting, now):
            fleet.dispatcher.records.finish_stop(name, succeeded=succeeded)

    def _note_ends(self) -> None:
        tracker = self._planner.tracker
        for goal in reversed(tracker.ended):
            if goal.end_number <= self._last_end:
                break
            if goal.name not in self._orders:
                continue
            self._ends_of[goal.name] += 1
            self.figures.ends[goal.state.name] += 1
            self.figures.passed_on += bool(goal.former_robots)
            self.figures.stops_not_reached += (
                goal.state is GoalState.DONE and goal.name not in self.figures.waits
            )
            self._busy_since = self._fleet.now()
        self._last_end = tracker.ended[-1].end_number if tracker.ended else 0
        self._busy_since = self._busy_since if self._has_open_orders else self._fleet.now()

    def _check_tracks(self) -> None:
        self.figures.least_gap = min(self.figures.least_gap, least_gap(self._fleet.tracks))
        del self._fleet.positions[:-1]

    def _load(self) -> str:
        planner, tracker = self._planner, self._planner.tracker
        seconds, planner.solver_seconds = planner.solver_seconds or [0.0], []
        median, high = 1000 * np.percentile(seconds, [50, 95])
        takeover, self._fleet.takeover_seconds = max(self._fleet.takeover_seconds, default=0), []
        planner.warnings.clear()
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
        return (
            f"{len(self._ends_of)} ended, {len(tracker.open)} open: {len(seconds)} plans, "
            f"median {median:.0f} ms, 95% {high:.0f} ms, longest {1000 * max(seconds):.0f} ms; "
            f"longest takeover {1000 * takeover:.0f} ms; peak memory {megabytes:.0f} MB"
        )
