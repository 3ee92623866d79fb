"""The three algorithms. Each improves an incumbent until it is good enough or must stop."""

from collections.abc import Callable, Iterator

from ms_star_ros.graph.instance import Instance
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.options import Options
from ms_star_ros.search.delays import DelayJudge
from ms_star_ros.search.guide import AvoidingGuide, Guide
from ms_star_ros.search.incumbent import Incumbent
from ms_star_ros.search.ms_star import MsStar
from ms_star_ros.search.routing import Routing
from ms_star_ros.search.states import State, StateSpace
from ms_star_ros.sequencing.branching import BranchAndCut
from ms_star_ros.sequencing.sequences import Sequencer, Sequences
from ms_star_ros.sequencing.tasks import Tasks

# Effort is shared out by counting steps, never seconds, so that results can be repeated. These
# say roughly how much of the simplex's work takes as long as one step of another kind.
_WORK_PER_ROUTED_STATE = 10
_WORK_PER_POP = 2_000
# So few robots have few joint moves, and MS* closes the gap sooner than delay cuts do.
_FEW_ROBOTS = 4
_EFFORT_TO_EXPLORE, _MOST_EFFORT = 8, 64
# In waits. Delays up to this are as likely to be proved as to be routed away.
_SMALL_GAP = 4
_GREATEST_ROUTING_SHARE = 4


def search(
    instance: Instance, options: Options, sequencer: Sequencer, best: Incumbent, deadline: Deadline
) -> None:
    """The mission must be possible, with no goal on a start. Raises StoppedError if cut short."""
    run = _Run(instance, options, sequencer, best, deadline)
    for _ in run.anytime() if options.algorithm == "anytime" else run.as_in_the_paper():
        if best.is_good_enough:
            return


class _Run:
    def __init__(
        self,
        instance: Instance,
        options: Options,
        sequencer: Sequencer,
        best: Incumbent,
        deadline: Deadline,
    ) -> None:
        self._graph = instance.graph
        self._space = StateSpace(instance)
        self._options = options
        self._sequencer = sequencer
        self._best = best
        self._deadline = deadline
        self._sequences = Sequences(Tasks.of(instance, deadline), deadline)
        self._routing: Routing | None = None
        self._routed_cost = self._sequences.cost
        self._routing_work = 0.0
        self._effort = 1

    def as_in_the_paper(self) -> Iterator[None]:
        for _ in self._sequencer(self._sequences, self._deadline):
            self._best.prove(self._sequences.bound)
        self._best.prove(self._sequences.bound)
        guide = Guide(self._space, self._sequencer, self._deadline)
        yield from self._ms_star(guide, conservative=self._options.algorithm == "ms-star-c")
        if self._best.paths is None:
            # Coupling only the robots that collide is not complete. Coupling all of them is.
            self._space = StateSpace(self._space.instance)
            yield from self._ms_star(guide, conservative=True)

    def anytime(self) -> Iterator[None]:
        sequences, program = self._sequences, self._sequences.relaxation.program
        self._best.prove(sequences.bound)
        self._route()
        yield
        yield from self._in_turns_with_routing(self._sequence(), lambda: program.work)
        self._route()
        yield
        if self._options.sequencer == "exact" and sequences.tasks.robots > _FEW_ROBOTS:
            judge = DelayJudge(self._graph, program, self._best, self._deadline)
            yield from self._in_turns_with_routing(
                self._charge_delays(judge),
                lambda: program.work + _WORK_PER_ROUTED_STATE * judge.work,
            )
        guide = AvoidingGuide(self._space, self._sequencer, self._deadline, self._best)
        yield from self._in_turns_with_routing(
            self._ms_star(guide, conservative=True), lambda: guide.work
        )

    def _sequence(self) -> Iterator[None]:
        for _ in self._sequencer(self._sequences, self._deadline):
            self._best.prove(self._sequences.bound)
            yield
        self._best.prove(self._sequences.bound)
        yield

    def _charge_delays(self, judge: DelayJudge) -> Iterator[None]:
        tree = BranchAndCut(self._sequences.relaxation, judge, self._deadline)
        if tree.is_within_reach():
            for bound in tree.bounds():
                self._best.prove(bound)
                yield

    def _ms_star(self, guide: Guide, *, conservative: bool) -> Iterator[None]:
        start = State(self._space.instance.starts, visited=0, finished=0, g=0, h=0)
        guide.adopt(start, self._sequences)
        search = MsStar(
            self._space,
            guide,
            self._best,
            self._deadline,
            conservative=conservative,
            megabytes=self._options.memory_limit,
        )
        for least_f in search.run(start):
            if conservative and self._options.sequencer == "exact":
                self._best.prove(least_f)
            guide.work += _WORK_PER_POP
            yield

    def _in_turns_with_routing(
        self, stage: Iterator[None], work_done: Callable[[], int]
    ) -> Iterator[None]:
        """Run a stage of the proof, and spend about as long again on a cheaper plan."""
        lead = work_done() - self._routing_work
        for _ in stage:
            yield
            while self._sequences.cost < self._routed_cost or (
                self._routing_work + lead <= work_done() and self._best.cost > self._sequences.cost
            ):
                self._route()
                yield

    def _route(self) -> None:
        """Route the best tours, or try harder if they are the same as last time."""
        sequences = self._sequences
        if self._routing is None or sequences.cost < self._routed_cost:
            self._routing = Routing(self._graph, sequences.tasks, sequences.tours, self._deadline)
            self._routed_cost, self._effort = sequences.cost, 1
        before = self._routing.work
        if self._effort < _EFFORT_TO_EXPLORE:
            self._routing.avoid(self._effort)
        else:
            self._routing.explore(self._effort)
        work = _WORK_PER_ROUTED_STATE * (self._routing.work - before)
        self._routing_work += work / self._routing_share()
        self._effort = min(2 * self._effort, _MOST_EFFORT)
        self._best.offer(self._routing.plan())

    def _routing_share(self) -> float:
        """Routing gets several times the proof's effort where delays make up most of the gap."""
        delays = self._best.cost - self._sequences.cost
        rest = max(self._sequences.cost - self._best.bound, _SMALL_GAP * self._graph.typical_cost)
        return min(max(delays / rest, 1), _GREATEST_ROUTING_SHARE)
