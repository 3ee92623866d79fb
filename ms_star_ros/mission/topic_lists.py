"""What the topics `goals` and `destinations`, and clicks, ask for."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.mission.goals.goal import Goal, GoalState, identity
from ms_star_ros.mission.mission import Mission

Locate = Callable[[Sequence[FramedPlace], str], tuple[FramedPlace, ...]]


@dataclass(frozen=True)
class PlaceList:
    """The contents of a `goals` or `destinations` message."""

    places: tuple[FramedPlace, ...]

    @cached_property
    def digest(self) -> str:
        """Tells a list that was sent again from a new one, even across a restart."""
        content = [(place.position, place.heading, place.frame) for place in self.places]
        return hashlib.sha256(repr(content).encode()).hexdigest()[:16]

    def same_as(self, other: "PlaceList | None") -> bool:
        return other is not None and self.digest == other.digest


@dataclass
class TopicLists:
    """The latest stay here until they make a valid mission, so that no bad list spoils one.

    Goals that were `added` after a list came are newer than it, and so outlast it.
    """

    goals: PlaceList | None = None
    destinations: PlaceList | None = None
    clicks: list[FramedPlace] = field(default_factory=list)
    added: list[Goal] = field(default_factory=list)

    @property
    def has_goals(self) -> bool:
        return bool(self.goals or self.clicks)

    def has_new_goals(self, mission: Mission) -> bool:
        return self.goals is not None and self.goals.digest != mission.goals_digest

    def applied_to(self, mission: Mission, locate: Locate) -> Mission:
        """The very same mission if the lists are not new. Clicks are left to the caller."""
        if self.goals and self.has_new_goals(mission):
            kept = [goal for goal in mission.all_goals if goal.end in (None, GoalState.DONE)]
            added = [goal for goal in self.added if goal.is_open]
            goals = matched(locate(self.goals.places, "goal"), kept)
            mission = mission.replaced_by([*goals, *added])
            mission = replace(mission, goals_digest=self.goals.digest, is_running=bool(added))
        if self.destinations and self.destinations.digest != mission.destinations_digest:
            places = locate(self.destinations.places, "destination")
            mission = replace(
                mission,
                edition=mission.edition + 1,
                destinations=places,
                destinations_digest=self.destinations.digest,
                return_home=mission.return_home and not places,
            )
        return mission

    def superseded_by(self, mission: Mission) -> Mission:
        """The mission, marked so that the lists received so far no longer count as new."""
        self.clicks, self.added = [], []
        if self.goals:
            mission = replace(mission, goals_digest=self.goals.digest)
        if self.destinations:
            mission = replace(mission, destinations_digest=self.destinations.digest)
        return mission


def matched(places: Sequence[FramedPlace], known: Sequence[Goal]) -> list[Goal]:
    """A goal for each place: a known one that asks for the same, which keeps its state, or new."""
    spare: dict[object, list[Goal]] = {}
    for goal in reversed(known):
        spare.setdefault((goal.place.name, identity(goal.place)), []).append(goal)
    return [(spare.get((at.name, identity(at))) or [Goal(at)]).pop() for at in places]
