"""A program that answers each cost matrix on its input with LKH's tour, both as JSON lines.

Neither way to LKH can be interrupted, and elkai holds the GIL, so they run here, where they can
be killed. Its one argument is the LKH executable, or empty for elkai.
"""

import json
import os
import signal
import sys

from ms_star_ros.model.lifeline import signal_on_parent_death

Matrix = list[list[int]]


def _with_executable(matrix: Matrix, executable: str) -> list[int]:
    import lkh

    problem = lkh.LKHProblem(
        type="ATSP",
        dimension=len(matrix),
        edge_weight_type="EXPLICIT",
        edge_weight_format="FULL_MATRIX",
        edge_weights=matrix,
    )
    # The package always writes SPECIAL, which is poor for an ATSP. These restore LKH's defaults.
    defaults = {"move_type": 5, "max_swaps": len(matrix), "kick_type": 0, "gain23": "YES"}
    (tour,) = lkh.solve(executable, problem, runs=1, seed=1, population_size=0, **defaults)
    return [node - 1 for node in tour]


def _with_elkai(matrix: Matrix) -> list[int]:
    import elkai

    return list(elkai.DistanceMatrix(matrix).solve_tsp(runs=1)[:-1])


def main() -> None:
    executable = sys.argv[1]
    signal_on_parent_death(signal.SIGTERM)
    if executable:  # it is in this process's group
        signal.signal(signal.SIGTERM, lambda *_: os.killpg(0, signal.SIGKILL))
    for line in sys.stdin:
        matrix = json.loads(line)
        tour = _with_executable(matrix, executable) if executable else _with_elkai(matrix)
        print(json.dumps(tour), flush=True)


if __name__ == "__main__":
    main()
