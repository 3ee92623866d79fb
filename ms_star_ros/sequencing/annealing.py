"""Good tours for any objective and rights, by runs of ruin and recreate that grow longer."""

import itertools
from collections.abc import Sequence

import numpy as np

from ms_star_ros import _native
from ms_star_ros.graph.one_way import drivable_orders
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.heuristics import least_in_rows
from ms_star_ros.sequencing.tasks import Tasks, Tours
from ms_star_ros.sequencing.transport import Transport

_NEIGHBOURS = 60
_TRIALS_BETWEEN_CHECKS = 2_000_000
_TRIALS_PER_WORK = 4
# Rounds for each goal: of the first run, and of the longest.
_FIRST_ROUNDS, _MOST_ROUNDS = 20, 1_500
_MOST_FIRST_TRIALS = 6_000_000
_HEAT = 0.5
# A cool run refines the best tours, and a hot one may find quite different ones.
_HEATS = (_HEAT, 4 * _HEAT)


class Annealing:
    def __init__(self, tasks: Tasks, deadline: Deadline, urgency: Sequence[float] = ()) -> None:
        """With `urgency`, each node also costs its entry times the time at which it is done."""
        self._tasks = tasks
        near: list[list[int]] = []
        # It switches relinking on, which only does harm where robots cannot trade their goals.
        may_trade = not urgency and (tasks.rights is None or tasks.rights[:, : tasks.goals].all())
        within = tasks.costs_within_goals(deadline) if may_trade else np.zeros(tasks.goals)
        if tasks.goals:
            between = tasks.costs[tasks.robots :, : tasks.goals] - within
            near = (least_in_rows(between, _NEIGHBOURS, deadline) + tasks.robots).tolist()
        unit = 1 if tasks.has_whole_costs else 0.01 * tasks.instance.graph.typical_cost
        self._search = _native.RuinAndRecreate(tasks.table, near, urgency, unit, within.sum(), 1)
        self._rounds = _FIRST_ROUNDS
        self._heats = itertools.cycle(_HEATS)
        self._is_running = False

    def first_tours(self, bound: float, deadline: Deadline) -> Tours:
        tasks = self._tasks
        if tasks.instance.is_reversible:
            ends = Transport.of(tasks, deadline).ends
            tours = tasks.merge_copies([[robot, end] for robot, end in enumerate(ends)])
        else:
            drivable = drivable_orders(tasks.instance, deadline)
            assert drivable, "only tasks that have tours are sequenced"
            tours = tasks.tours_of(*drivable)
        rounds = min(_FIRST_ROUNDS * tasks.goals, _MOST_FIRST_TRIALS // tasks.nodes)
        return self._run(tours, rounds, _HEAT / 2, bound, deadline)

    def shortened(self, tours: Tours, makespan: float, deadline: Deadline) -> Tours:
        """Tours of less total cost and no greater makespan."""
        rounds = min(5 * _FIRST_ROUNDS * self._tasks.goals, _MOST_FIRST_TRIALS // self._tasks.nodes)
        return self._run(tours, rounds, _HEAT / 5, makespan, deadline)

    def step(self, best: Tours, bound: float, work: int, deadline: Deadline) -> Tours:
        """Search on, and return the best tours of the current run."""
        if not self._is_running:
            self._rounds = min(2 * self._rounds, _MOST_ROUNDS)
            self._search.start(best, self._rounds * self._tasks.goals, next(self._heats), bound)
        trials = min(work * _TRIALS_PER_WORK, _TRIALS_BETWEEN_CHECKS)
        self._is_running = not self._search.anneal(trials)
        deadline.check(trials // _TRIALS_PER_WORK)
        return self._search.tours()

    def _run(
        self, tours: Tours, rounds: int, heat: float, bound: float, deadline: Deadline
    ) -> Tours:
        self._is_running = False
        self._search.start(tours, rounds, heat, bound)
        while not self._search.anneal(_TRIALS_BETWEEN_CHECKS):
            deadline.check(_TRIALS_BETWEEN_CHECKS // _TRIALS_PER_WORK)
        return self._search.tours()
