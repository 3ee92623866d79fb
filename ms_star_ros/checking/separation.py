"""Finds the robots whose timed trajectories come too near each other."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

_MOST_PIECES_OF_A_SEGMENT = 1000


def near_misses(
    trajectories: Sequence[NDArray[np.float64]], apart: float, slack: float
) -> Iterator[tuple[int, int, float, float]]:
    """Two robots, a time and their distance then, once for each pair that comes too near.

    Robots that start nearer than `apart` may not come nearer still, until they have parted.
    """
    end = max(own[-1, 0] for own in trajectories) + 1
    pieces = [_pieces(np.vstack([own, [end, *own[-1, 1:]]]), apart) for own in trajectories]
    robots = np.repeat(np.arange(len(pieces)), [len(own) - 1 for own in pieces])
    tails = np.concatenate([own[:-1] for own in pieces])
    heads = np.concatenate([own[1:] for own in pieces])
    longest = np.linalg.norm((heads - tails)[:, 1:], axis=1).max()
    pairs = KDTree((tails + heads)[:, 1:] / 2).query_pairs(apart + longest, output_type="ndarray")
    one, other = pairs[robots[pairs[:, 0]] != robots[pairs[:, 1]]].T
    since = np.maximum(tails[one, 0], tails[other, 0])
    until = np.minimum(heads[one, 0], heads[other, 0])
    one, other, since, until = (values[since < until] for values in (one, other, since, until))

    def position(piece: NDArray[np.int64], time: NDArray[np.float64]) -> NDArray[np.float64]:
        span = heads[piece] - tails[piece]
        return np.asarray(tails[piece] + span * ((time - tails[piece, 0]) / span[:, 0])[:, None])[
            :, 1:
        ]

    offset = position(one, since) - position(other, since)
    drift = position(one, until) - position(other, until) - offset
    part = np.clip(-(offset * drift).sum(1) / np.maximum((drift**2).sum(1), 1e-300), 0, 1)
    gaps = np.linalg.norm(offset + part[:, None] * drift, axis=1)
    starts = np.array([own[0, 1:] for own in trajectories])
    allowed = np.minimum(apart, np.linalg.norm(starts[robots[one]] - starts[robots[other]], axis=1))
    too_near = np.flatnonzero(allowed < apart - slack)
    for first, second in set(zip(robots[one[too_near]], robots[other[too_near]], strict=True)):
        parted = _parting_time(trajectories[first], trajectories[second], apart - slack)
        allowed[(robots[one] == first) & (robots[other] == second) & (since >= parted)] = apart
    reported = set()
    for index in sorted(np.flatnonzero(gaps < allowed - slack), key=lambda index: gaps[index]):
        pair = int(robots[one[index]]), int(robots[other[index]])
        if pair not in reported:
            reported.add(pair)
            yield (
                *pair,
                float(since[index] + part[index] * (until - since)[index]),
                float(gaps[index]),
            )


def _parting_time(one: NDArray[np.float64], other: NDArray[np.float64], apart: float) -> float:
    times = np.union1d(one[:, 0], other[:, 0])
    here, there = (np.interp(times, t, x + 1j * y) for t, x, y in (one.T, other.T))
    return float(times[np.abs(here - there) >= apart].min(initial=np.inf))


def _pieces(trajectory: NDArray[np.float64], longest: float) -> NDArray[np.float64]:
    """The same motion, with entries no further apart than about `longest`."""
    lengths = np.linalg.norm(np.diff(trajectory[:, 1:], axis=0), axis=1)
    counts = np.clip(np.round(lengths / longest), 1, _MOST_PIECES_OF_A_SEGMENT).astype(int)
    marks = np.concatenate([[0], counts.cumsum()])
    everywhere = np.arange(marks[-1] + 1)
    return np.column_stack([np.interp(everywhere, marks, column) for column in trajectory.T])
