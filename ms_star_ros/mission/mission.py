"""What the fleet has been asked to do."""

from dataclasses import dataclass

from ms_star_ros.mission.goals import Goals
from ms_star_ros.mission.naming import FramedGrid, FramedPlace


@dataclass(frozen=True)
class RequestedRobots:
    """The robots that a request named. Reports after the `since`-th supersede these poses."""

    places: tuple[FramedPlace, ...]
    since: int


@dataclass(frozen=True, eq=False)
class Mission:
    """`robots` None means the fleet that reports, and `map` None the subscribed one.

    The digests are those of the last lists that this mission has taken in or superseded.
    """

    goals: Goals | None = None
    destinations: tuple[FramedPlace, ...] = ()
    robots: RequestedRobots | None = None
    unavailable: tuple[str, ...] = ()
    map: FramedGrid | None = None
    goals_digest: str = ""
    destinations_digest: str = ""
