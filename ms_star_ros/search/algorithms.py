"""The three algorithms. Each improves an incumbent until it is good enough or must stop."""

import contextlib
import math
from collections.abc import Generator, Iterator
from itertools import count

from ms_star_ros.graph.instance import Instance
from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.model.options import Options
from ms_star_ros.search.completion import first_solution
from ms_star_ros.search.delays import DelayJudge
from ms_star_ros.search.guide import AvoidingGuide, Guide
from ms_star_ros.search.improving import PlanSearch
from ms_star_ros.search.incumbent import Incumbent
from ms_star_ros.search.ms_star import MsStar
from ms_star_ros.search.obstruction import wary_tours
from ms_star_ros.search.queues import queue_bound
from ms_star_ros.search.routing import Routing
from ms_star_ros.search.states import StateSpace
from ms_star_ros.search.turns import Turns
from ms_star_ros.sequencing.annealing import Annealing
from ms_star_ros.sequencing.branch_and_price import MOST_NODES, BranchAndPrice
from ms_star_ros.sequencing.branching import BranchAndCut
from ms_star_ros.sequencing.exact import suits_arcs
from ms_star_ros.sequencing.sequences import Sequencer, Sequences, sequence_alone
from ms_star_ros.sequencing.tasks import Tasks

# So few robots have few joint moves, and MS* closes the gap sooner than delay cuts do.
_FEW_ROBOTS = 4
_LEAST_TURN_OF_MS_STAR = 5_000_000
_MOST_JUDGING_EFFORT = 16


class _GoodEnough(Exception):  # noqa: N818
    """Leaves the search from wherever it is."""


def search(
    instance: Instance,
    options: Options,
    sequencer: Sequencer,
    best: Incumbent,
    deadline: Deadline,
    patience: float = math.inf,
) -> None:
    """Raises StoppedError if it is cut short, and BlockedError if there is no plan.

    Each job and destination must be within reach of a robot that may take it. `patience` is
    when, in seconds, a hard search for a first plan gives up.
    """
    run = _Run(instance, options, sequencer, best, deadline)
    stages = run.anytime(patience) if options.algorithm == "anytime" else run.as_in_the_paper()
    with contextlib.suppress(_GoodEnough), contextlib.closing(stages):
        for _ in stages:
            run.leave_if_good_enough()
    if instance.makespan and options.algorithm == "anytime":
        with contextlib.suppress(StoppedError):
            run.lower_the_total()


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
        best.prove(max(self._sequences.bound, queue_bound(instance, deadline)))

    def leave_if_good_enough(self) -> None:
        if self._best.is_good_enough:
            raise _GoodEnough

    def as_in_the_paper(self) -> Generator[None, None, None]:
        sequences, deadline = self._sequences, self._deadline
        if not self._instance.is_plain:
            # MS* too would find that there is no plan, but only by running out of states.
            first_solution(self._tasks, sequences.tours, deadline, self._options.memory_limit)
        yield from self._proving(sequence_alone(self._sequencer, sequences, deadline))
        yield from self._ms_star(conservative=self._options.algorithm == "ms-star-c")
        if self._best.solution is None:
            # Coupling only the robots that collide is not complete. Coupling all of them is.
            yield from self._ms_star(conservative=True)

    def anytime(self, patience: float) -> Generator[None, None, None]:
        sequences, deadline, options = self._sequences, self._deadline, self._options
        wary = wary_tours(self._tasks, sequences.tours, deadline)
        tours = sequences.tours if wary is None else wary.tours
        self._best.offer(
            first_solution(self._tasks, tours, deadline, options.memory_limit, patience)
        )
        yield
        plans = PlanSearch(sequences, wary, self._best, self.leave_if_good_enough)
        try:
            with Turns(plans, deadline, self._prepare_overlap) as turns:
                yield from self._proving(self._sequencer(sequences, deadline))
                turns.yield_until(lambda: plans.has_routed_best_tours)
                self._proof_needs_distances = True
                yield from self._prove_delays()
        except StoppedError:
            plans.exchange()
            raise
        finally:
            self._instance.graph.distances.set_shared(False)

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
        graph = self._instance.graph
        if self._options.threads == 1 or not self._proof_needs_distances:
            return self._options.threads > 1
        has_room = graph.can_keep(sum(map(len, self._tasks.stops[self._tasks.robots :])))
        graph.distances.set_shared(has_room)
        return has_room

    def _proving(self, sequencing: Iterator[None]) -> Iterator[None]:
        for _ in sequencing:
            self._best.prove(self._sequences.bound)
            yield
        self._best.prove(self._sequences.bound)
        yield

    def _prove_delays(self) -> Iterator[None]:
        ms_star = self._ms_star(conservative=True)
        if self._instance.is_plain:
            if self._options.sequencer == "exact" and self._tasks.robots > _FEW_ROBOTS:
                yield from self._charge_delays(effort=1)
            yield from ms_star
            return
        # Here MS* has no prices to guide it, so the cuts get further turns, each with more effort.
        deadline = self._deadline
        for attempt in count():
            began = deadline.work
            yield from self._charge_delays(min(4**attempt, _MOST_JUDGING_EFFORT))
            if self._tasks.robots <= _FEW_ROBOTS or attempt > 3:
                until = deadline.work + max(deadline.work - began, _LEAST_TURN_OF_MS_STAR)
                while deadline.work < until:
                    if next(ms_star, "ended") == "ended":
                        return
                    yield

    def _charge_delays(self, effort: int) -> Iterator[None]:
        sequences, deadline = self._sequences, self._deadline
        tree: BranchAndCut | BranchAndPrice
        if suits_arcs(self._tasks):
            judge = DelayJudge(sequences.relaxation.program, self._best, deadline, effort)
            tree = BranchAndCut(sequences.relaxation, judge, deadline)
            if not tree.is_within_reach():
                deadline.check(_LEAST_TURN_OF_MS_STAR)
                return
        elif self._tasks.nodes > MOST_NODES:
            deadline.check(_LEAST_TURN_OF_MS_STAR)
            return
        else:
            judge = DelayJudge(sequences.generation.program, self._best, deadline, effort)
            tree = BranchAndPrice(sequences.generation, judge)
        for bound in tree.bounds(self._best.bound):
            self._best.prove(bound)
            yield

    def _ms_star(self, *, conservative: bool) -> Iterator[None]:
        space, options = StateSpace(self._instance), self._options
        guide = Guide(space, self._sequencer, self._deadline)
        if options.algorithm == "anytime" and self._instance.is_plain:
            guide = AvoidingGuide(space, self._sequencer, self._deadline, self._best)
        start = space.start()
        if self._instance.is_plain:
            guide.adopt(start, self._sequences)
        search = MsStar(
            space,
            guide,
            self._best,
            self._deadline,
            conservative=conservative,
            megabytes=options.memory_limit,
        )
        for least_f in search.run(start):
            if conservative and options.sequencer == "exact":
                self._best.prove(min(least_f, self._best.cost) - guide.doubt)
            yield
