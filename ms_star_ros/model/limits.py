"""Sizes beyond which input is refused, before memory is spent on it."""

from ms_star_ros.model.errors import ProblemError

MAX_CELLS = 100_000_000
MAX_EDGES = 1_000_000
MAX_ROBOTS = 2_000
MAX_GOALS = 5_000
MAX_DESTINATIONS = 5_000
MAX_STOPS = 10_000
MAX_ZONES = MAX_CHARGERS = 500
# Metres.
MAX_ROOM = 20
# Of one zone.
MAX_CORNERS = 500
# In waits or seconds.
MAX_STAY = MAX_NOT_BEFORE = 100_000
# Of all robots together. A path holds an entry for each, and so many take 1.4 GB.
MAX_STEPS_OF_STANDING = 5_000_000
MAX_PRIORITY = 3
# Sums of costlier edges would lose whole units to rounding, and with them the proof.
MAX_EDGE_COST = 1e9


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise ProblemError(f"{count:,} {what} are more than the limit of {limit:,}")
