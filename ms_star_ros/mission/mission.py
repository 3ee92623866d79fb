"""What the fleet has been asked to do."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from ms_star_ros.fleet.naming import FramedGrid, FramedPlace
from ms_star_ros.mission.goals.goal import Goal


@dataclass(frozen=True)
class RequestedRobots:
    """The robots that a request named. Reports after the time `since` supersede these poses."""

    places: tuple[FramedPlace, ...]
    since: float
    is_preview: bool = False


@dataclass(frozen=True, eq=False)
class Mission:
    """`goals` None means none yet, `robots` None the fleet that reports, `map` None the topic's.

    `leftovers` are goals of an earlier mission that robots had begun. A mission `is_running` once
    a goal was added to it. Its `edition` rises with each request or list, and the digests are those
    of the last lists that it has taken in or superseded. A request has `called_back` its robots.
    """

    goals: tuple[Goal, ...] | None = None
    leftovers: tuple[Goal, ...] = ()
    destinations: tuple[FramedPlace, ...] = ()
    objective: str = ""
    return_home: bool = False
    homes: Mapping[str, FramedPlace] = field(default_factory=dict)
    robots: RequestedRobots | None = None
    called_back: frozenset[str] = frozenset()
    map: FramedGrid | None = None
    is_running: bool = False
    edition: int = 0
    goals_digest: str = ""
    destinations_digest: str = ""

    @property
    def all_goals(self) -> tuple[Goal, ...]:
        return (*(self.goals or ()), *self.leftovers)

    def open_goals(self) -> list[Goal]:
        return [goal for goal in self.all_goals if goal.is_open]

    def with_more(self, goals: Iterable[Goal]) -> "Mission":
        return replace(self, goals=(*(self.goals or ()), *goals))

    def replaced_by(self, goals: Iterable[Goal]) -> "Mission":
        """A new mission for the same fleet and destinations."""
        listed = dict.fromkeys(goals)
        return replace(
            self,
            goals=tuple(listed),
            leftovers=tuple(
                goal for goal in self.all_goals if goal.is_begun and goal not in listed
            ),
            objective="",
            return_home=False,
            homes={},
            is_running=False,
            edition=self.edition + 1,
        )
