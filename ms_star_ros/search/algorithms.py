"""The three algorithms. Each improves an incumbent until it is good enough or must stop."""

import contextlib
import math
from collections.abc import Generator, Iterator
from itertools import takewhile

from ms_star_ros.graph.instance import Instance
from ms_star_ros.graph.one_way import UndecidedError, drivable_orders
from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.model.options import Objective, Options
from ms_star_ros.search.completion import BlockedError, NoWayBackError, first_solution
from ms_star_ros.search.improving import Findings, PlanSearch
from ms_star_ros.search.incumbent import Incumbent
from ms_star_ros.search.obstruction import wary_tours
from ms_star_ros.search.orders.lock_step import rolling_solution
from ms_star_ros.search.orders.run import OrderRun
from ms_star_ros.search.proving import Prover
from ms_star_ros.search.queues import has_a_hub, queue_bound
from ms_star_ros.search.routing import Routing
from ms_star_ros.search.turns import Turns
from ms_star_ros.sequencing.annealing import Annealing
from ms_star_ros.sequencing.sequences import Sequencer, Sequences, sequence_alone
from ms_star_ros.sequencing.tasks import Tasks

# With fewer robots or waits than these, the queues are left until the best tours are known.
_LARGE_FLEET, _FEW_WAITS = 40, 4


class _GoodEnough(Exception):  # noqa: N818
    """Leaves the search from wherever it is."""


def search(
    instance: Instance,
    options: Options,
    sequencer: Sequencer,
    best: Incumbent,
    deadline: Deadline,
    timeout: float = math.inf,
) -> None:
    """Raises StoppedError if it is cut short, and BlockedError if there is no plan.

    Each job and destination must be within reach of a robot that may take it. `timeout` is
    when, in seconds, a hard search for a first plan gives up.
    """
    everyone, has_loads = list(range(len(instance.starts))), any(job.load for job in instance.jobs)
    if not (instance.is_reversible or has_loads or drivable_orders(instance, deadline)):
        raise NoWayBackError(everyone)
    if is_queued := options.algorithm == "anytime" and has_a_hub(instance):
        best.offer(OrderRun(instance, options, best, deadline).first_solution(timeout))
    run: _Run | OrderRun
    if instance.has_orders:
        run = OrderRun(instance, options, best, deadline)
    else:
        run = _Run(instance, options, sequencer, best, deadline)
    if is_queued and not best.is_good_enough:  # only now, so that there is a bound to tell
        with contextlib.suppress(BlockedError, UndecidedError):  # half way, these prove nothing
            best.offer(rolling_solution(instance, options, deadline))
    stages = _stages(run, options, best, deadline, timeout)
    with contextlib.suppress(_GoodEnough), contextlib.closing(stages):
        for _ in stages:
            if best.is_good_enough:
                break
    if best.solution is None:
        raise NoWayBackError(everyone)
    if instance.objective is not Objective.TOTAL and options.algorithm == "anytime":
        with contextlib.suppress(StoppedError):
            run.lower_the_total()


def _stages(
    run: "_Run | OrderRun", options: Options, best: Incumbent, deadline: Deadline, timeout: float
) -> Generator[None, None, None]:
    try:
        yield from run.anytime(timeout) if options.algorithm == "anytime" else run.as_in_the_paper()
    except UndecidedError:
        # MS*-c needs no move to be undone, and so can still settle it.
        for _ in run.ms_star(conservative=True):
            if best.solution is None and deadline.elapsed() > timeout:
                raise
            yield


class _Run:
    def __init__(
        self,
        instance: Instance,
        options: Options,
        sequencer: Sequencer,
        best: Incumbent,
        deadline: Deadline,
    ) -> None:
        self._instance = instance
        self._options = options
        self._sequencer = sequencer
        self._best = best
        self._deadline = deadline
        self._tasks = Tasks.of(instance, deadline)
        self._sequences = Sequences(self._tasks, deadline)
        self._proof_needs_distances = False
        self._prover = Prover(self._sequences, options, sequencer, best, deadline)
        self.ms_star = self._prover.ms_star
        best.prove(max(self._sequences.bound, queue_bound(instance, deadline)))

    def as_in_the_paper(self) -> Generator[None, None, None]:
        sequences, deadline, prover = self._sequences, self._deadline, self._prover
        if not self._instance.is_plain:
            # MS* too would find that there is no plan, but only by running out of states.
            first_solution(self._tasks, sequences.tours, deadline, self._options.memory_limit)
        yield from prover.following(sequence_alone(self._sequencer, sequences, deadline))
        yield from prover.ms_star(conservative=self._options.algorithm == "ms-star-c")
        if self._best.solution is None:
            # Coupling only the robots that collide is not complete. Coupling all of them is.
            yield from prover.ms_star(conservative=True)

    def anytime(self, timeout: float) -> Generator[None, None, None]:
        sequences, deadline, options = self._sequences, self._deadline, self._options
        prover = self._prover
        wary = wary_tours(self._tasks, sequences.tours, deadline)
        tours = sequences.tours if wary is None else wary.tours
        if self._best.solution is None:
            limit = options.memory_limit
            self._best.offer(first_solution(self._tasks, tours, deadline, limit, timeout))
        yield
        plans = PlanSearch(self._tasks, wary, self.news())
        try:
            with Turns(self, plans, deadline, self._prepare_overlap) as turns:
                sequencing = prover.following(self._sequencer(sequences, deadline))
                if prover.may_charge_congestion and self._tasks.robots >= _LARGE_FLEET:
                    yield from self._charge_congestion_early(sequencing, turns)
                yield from sequencing
                turns.yield_until(lambda: plans.has_routed(sequences.cost))
                self._proof_needs_distances = True
                if prover.may_charge_congestion:
                    yield from prover.following(sequences.tighten(deadline))
                    yield from prover.charge_congestion()
                yield from prover.prove_delays()
        except StoppedError:
            self.learn(plans.news())
            raise
        finally:
            for graph in self._instance.graphs:
                graph.distances.set_shared(False)

    def news(self) -> Findings:
        sequences = self._sequences
        self._best.prove(sequences.bound)
        return Findings(
            sequences.tours, sequences.cost, sequences.bound, self._best.copy(), sequences.search
        )

    def learn(self, news: Findings) -> None:
        if news.tours_cost < self._sequences.cost:
            self._sequences.adopt(news.tours)
        self._best.prove(self._sequences.bound)
        self._best.take_from(news.best)
        if self._best.is_good_enough:
            raise _GoodEnough

    def lower_the_total(self) -> None:
        """Robots with time to spare have had little reason to save it."""
        best, tasks, deadline = self._best, self._tasks, self._deadline
        assert best.solution is not None
        routing = Routing.of(tasks, best.solution, deadline, seed=1)
        tours = Annealing(tasks, deadline).shortened(routing.tours(), best.cost, deadline)
        shorter = Routing(tasks, tours, deadline)
        for each, improve in ((shorter, shorter.avoid), (routing, routing.polish)):
            each.aim_at(best.cost)
            improve(1)
            best.offer(each.solution())

    def _prepare_overlap(self) -> bool:
        graphs = self._instance.graphs
        if self._options.threads == 1 or not self._proof_needs_distances:
            return self._options.threads > 1
        stops = sum(map(len, self._tasks.stops[self._tasks.robots :]))
        has_room = all(graph.can_keep(stops) for graph in graphs)
        for graph in graphs:
            graph.distances.set_shared(has_room)
        return has_room

    def _charge_congestion_early(
        self, sequencing: Iterator[None], turns: Turns[Findings]
    ) -> Iterator[None]:
        """Before branching, as the best tours of a large fleet may never be proved."""
        sequences = self._sequences
        yield from takewhile(lambda _: not sequences.relaxation.is_tight, sequencing)
        turns.pause()
        if sequences.relaxation.is_tight and self._best.cost > sequences.cost + _FEW_WAITS:
            self._proof_needs_distances = True
            yield from self._prover.charge_congestion()
            self._proof_needs_distances = False
