"""MS* and MS*-c: Ren, Rathinam and Choset, ICRA 2021. Line numbers are those of Algorithm 1.

It departs from the paper in two ways that change no result. Neighbours are made one robot at a
time, so OPEN also holds partial choices. And a neighbour enters OPEN with a bound on its h, and
is sequenced only when it is popped.
"""

import heapq
import itertools
import math
from collections.abc import Iterator

from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.search.expansion import Choice, Expansion
from ms_star_ros.search.guide import PolicyMaker
from ms_star_ros.search.incumbent import Incumbent
from ms_star_ros.search.states import State, StateSpace

# Rough sizes in memory: a fixed part, and a part for each robot.
_BYTES_PER_ENTRY = 300, 8
_BYTES_PER_STATE = 1200, 800
_WORK_PER_POP = 3_000


class MsStar:
    """With `conservative`, any conflict couples all robots: that is MS*-c."""

    def __init__(
        self,
        space: StateSpace,
        guide: PolicyMaker,
        incumbent: Incumbent,
        deadline: Deadline,
        *,
        conservative: bool,
        megabytes: int,
    ) -> None:
        self._space = space
        self._guide = guide
        self._incumbent = incumbent
        self._deadline = deadline
        self._conservative = conservative
        self._megabytes = megabytes
        self._robots = len(space.instance.starts)
        self._everyone = (1 << self._robots) - 1
        self._open: list[tuple[float, float, int, State | Expansion, Choice]] = []
        self._order = itertools.count()

    def run(self, start: State) -> Iterator[float]:
        """Yield the least f in OPEN before each pop, and once more at the end.

        For MS*-c with optimal sequences, each of these is a lower bound.
        """
        self._space.add(start)
        self._add_to_open(start)  # line 1
        while self._open:  # line 2
            yield self._open[0][0]
            if self._is_beaten(self._open[0][0]):
                return
            self._check_limits()
            _, _, _, entry, choice = heapq.heappop(self._open)  # line 3
            if isinstance(entry, Expansion):
                if entry.collision_set == entry.state.collision_set:  # or it has been reopened
                    self._extend(entry, choice)
                continue
            entry.is_open = False
            if self._space.is_final(entry):  # lines 4 to 6
                self._incumbent.offer(self._space.solution(entry))
            elif entry.policy is None:
                self._guide.sequence(entry)  # line 15
                self._add_to_open(entry)
            else:
                expansion = Expansion(entry, self._space, self._guide, self._deadline)  # line 7
                self._consider(expansion, ())
        yield math.inf  # line 24

    def _extend(self, expansion: Expansion, choice: Choice) -> None:
        for longer in expansion.extensions(choice):  # line 8
            self._consider(expansion, longer)

    def _consider(self, expansion: Expansion, choice: Choice) -> None:
        state = expansion.state
        if colliding := expansion.collisions(choice):  # lines 10 to 14
            self._back_propagate(state, self._everyone if self._conservative else colliding)
        elif not expansion.is_whole(choice):
            self._push(expansion.bound(choice), state.g + expansion.cost(choice), expansion, choice)
        else:
            self._admit(state, expansion.neighbour(choice))

    def _admit(self, state: State, neighbour: State) -> None:
        dominators = self._space.dominators(neighbour)
        if not dominators and not self._is_beaten(neighbour.f):  # lines 16 to 18
            neighbour.back_set.append(state)  # line 9
            self._space.add(neighbour)
            self._add_to_open(neighbour)
        for dominator in dominators:  # lines 19 to 23
            self._back_propagate(state, dominator.collision_set)
            if state not in dominator.back_set:
                dominator.back_set.append(state)
        # With free steps, two policies could each lead to the other's state, and neither go on.
        # The makespan hides the cost of a step by any robot but the costliest.
        is_free = neighbour.g == state.g or self._space.instance.makespan
        if dominators and is_free and neighbour.policy is not None:
            self._back_propagate(state, self._everyone)

    def _back_propagate(self, state: State, robots: int) -> None:
        """Algorithm 2, without recursion."""
        pending = [(state, robots)]
        while pending:
            state, robots = pending.pop()
            if robots & ~state.collision_set:
                state.collision_set |= robots
                self._add_to_open(state)
                pending += [(parent, state.collision_set) for parent in state.back_set]

    def _add_to_open(self, state: State) -> None:
        if not state.is_open:
            state.is_open = True
            self._push(state.f, state.g, state, ())

    def _push(self, f: float, g: float, entry: State | Expansion, choice: Choice) -> None:
        """Among equal f, the entry that has come furthest goes first, and then the newest."""
        if self._space.instance.graph.has_whole_costs and f < math.inf:
            f = math.ceil(f - min(1e-6 + 1e-9 * f, 0.5))
        if not self._is_beaten(f):
            heapq.heappush(self._open, (f, -g, -next(self._order), entry, choice))

    def _is_beaten(self, f: float) -> bool:
        return self._incumbent.round_up(f) >= self._incumbent.cost

    def _check_limits(self) -> None:
        self._deadline.check(_WORK_PER_POP)
        entry, state = (
            fixed + each * self._robots for fixed, each in (_BYTES_PER_ENTRY, _BYTES_PER_STATE)
        )
        if len(self._open) * entry + self._space.size * state > self._megabytes * 2**20:
            raise StoppedError(f"the search reached its memory limit of {self._megabytes} MB")
