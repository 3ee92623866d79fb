"""The paper's sequencer: the tours as one asymmetric travelling salesman's tour, solved by LKH.

LKH proves nothing, so the bound that comes with its tours is that of the linear program.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.sequences import Sequencer, Sequences
from ms_star_ros.sequencing.tasks import Tasks, Tours

TourSolver = Callable[[NDArray[np.int64], Deadline], list[int]]

# LKH adds up costs in 32 bits, with a margin of its own.
_COSTLIEST_ARC = 10_000
_FORBIDDEN = 1_000_000


def lkh_sequencer(solve_atsp: TourSolver) -> Sequencer:
    def sequence(sequences: Sequences, deadline: Deadline) -> Iterator[None]:
        tasks = sequences.tasks
        # LKH needs three nodes. With fewer there is nothing to choose.
        if len(matrix := to_atsp(tasks)) > 2:
            sequences.adopt(from_atsp(tasks, solve_atsp(matrix, deadline)))
            yield
        yield from sequences.tighten(deadline)

    return sequence


def to_atsp(tasks: Tasks) -> NDArray[np.int64]:
    """The paper's Table I. A spare end is passed on the free way from an end to the next start."""
    costs = tasks.one_column_per_end
    possible = np.isfinite(costs)
    costliest = costs[possible].max()
    if costliest and (costliest > _COSTLIEST_ARC or not tasks.has_whole_costs):
        costs = costs * (_COSTLIEST_ARC / costliest)
    size = tasks.robots + costs.shape[1]
    matrix = np.full((size, size), _FORBIDDEN, dtype=np.int64)
    matrix[: tasks.first_end, tasks.robots :] = np.where(possible, costs, _FORBIDDEN).round()
    matrix[tasks.first_end :, : tasks.robots] = 0
    if size - tasks.first_end > tasks.robots:
        matrix[tasks.first_end :, tasks.first_end :] = 0
    np.fill_diagonal(matrix, _FORBIDDEN)
    return matrix


def from_atsp(tasks: Tasks, cycle: list[int]) -> Tours | None:
    """Cut the cycle into tours. It gives none if LKH left a forbidden arc in it."""
    first = cycle.index(0)
    tours: Tours = []
    for node in cycle[first:] + cycle[:first]:
        if node < tasks.robots:
            tours.append([node])
        elif tours[-1][-1] < tasks.first_end:
            tours[-1].append(node)
        elif node < tasks.first_end:
            return None
    if any(tour[-1] < tasks.first_end for tour in tours):
        return None
    tours = tasks.merge_copies(sorted(tours))
    return tours if np.isfinite(tasks.cost_of(tours)) else None
