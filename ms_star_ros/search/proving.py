"""The stages that raise the incumbent's bound. Each yields whenever it pauses."""

from collections.abc import Iterator
from itertools import count

from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.options import Options
from ms_star_ros.search.congestion import CongestionProgram, busy_vertices
from ms_star_ros.search.delays import DelayJudge
from ms_star_ros.search.guide import AvoidingGuide, Guide
from ms_star_ros.search.incumbent import Incumbent
from ms_star_ros.search.ms_star import MsStar
from ms_star_ros.search.states import StateSpace
from ms_star_ros.sequencing.branch_and_price import MOST_NODES, BranchAndPrice
from ms_star_ros.sequencing.branching import BranchAndCut
from ms_star_ros.sequencing.exact import suits_arcs
from ms_star_ros.sequencing.sequences import Sequencer, Sequences

# So few robots have few joint moves, and MS* closes the gap sooner than programs do.
_FEW_ROBOTS = 4
_LEAST_TURN_OF_MS_STAR = 5_000_000
_MOST_JUDGING_EFFORT = 16


class Prover:
    def __init__(
        self,
        sequences: Sequences,
        options: Options,
        sequencer: Sequencer,
        best: Incumbent,
        deadline: Deadline,
    ) -> None:
        self._sequences = sequences
        self._tasks = tasks = sequences.tasks
        self._instance = tasks.instance
        self._options = options
        self._sequencer = sequencer
        self._best = best
        self._deadline = deadline
        self._charges_plain_delays = options.sequencer == "exact" and tasks.robots > _FEW_ROBOTS
        self.may_charge_congestion = (
            self._charges_plain_delays
            and tasks.instance.is_plain
            and tasks.instance.graph.has_unit_costs
        )

    def following(self, sequencing: Iterator[None]) -> Iterator[None]:
        """Pass on what is proved of the sequences."""
        for _ in sequencing:
            self._best.prove(self._sequences.bound)
            yield
        self._best.prove(self._sequences.bound)
        yield

    def charge_congestion(self) -> Iterator[None]:
        """The program of arcs must just have been tightened. Once is enough."""
        best = self._best
        assert best.solution is not None
        self.may_charge_congestion = False
        if busy := busy_vertices(best.solution.paths):
            program = CongestionProgram(self._sequences.relaxation.program, busy, self._deadline)
            for bound in program.bounds(best.bound):
                best.prove(bound)
                yield

    def prove_delays(self) -> Iterator[None]:
        ms_star = self.ms_star(conservative=True)
        if self._instance.is_plain:
            if self._charges_plain_delays:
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
        if self._instance.has_durations:  # the proofs of delay take each move for one step
            deadline.check(_LEAST_TURN_OF_MS_STAR)
            return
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

    def ms_star(self, *, conservative: bool) -> Iterator[None]:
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
