"""What the topics `goals`, `destinations` and `clicked_point` ask for."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property

from ms_star_ros.mission.goals import Goal, Goals
from ms_star_ros.mission.mission import Mission
from ms_star_ros.mission.naming import FramedPlace


@dataclass(frozen=True)
class PlaceList:
    """The contents of a `goals` or `destinations` message."""

    places: tuple[FramedPlace, ...]

    @cached_property
    def digest(self) -> str:
        """Tells a list that was sent again from a new one, even across a restart."""
        return hashlib.sha256(repr(self.places).encode()).hexdigest()[:16]

    def same_as(self, other: "PlaceList | None") -> bool:
        return other is not None and self.digest == other.digest


@dataclass
class TopicLists:
    """The latest stay here until they make a valid mission, so that no bad list spoils one."""

    goals: PlaceList | None = None
    destinations: PlaceList | None = None
    clicks: list[FramedPlace] = field(default_factory=list)

    def applied_to(self, mission: Mission) -> Mission:
        """The very same mission if there is nothing new."""
        if self.goals and self.goals.digest != mission.goals_digest:
            goals = (mission.goals or Goals()).replaced_by(self.goals.places)
            mission = replace(mission, goals=goals, goals_digest=self.goals.digest)
        if self.destinations and self.destinations.digest != mission.destinations_digest:
            places, digest = self.destinations.places, self.destinations.digest
            mission = replace(mission, destinations=places, destinations_digest=digest)
        if self.clicks:
            listed = mission.goals.all if mission.goals else ()
            mission = replace(mission, goals=Goals([*listed, *map(Goal, self.clicks)]))
        return mission

    def superseded_by(self, mission: Mission) -> Mission:
        """The mission, marked so that the lists heard so far no longer count as new."""
        self.clicks = []
        if self.goals:
            mission = replace(mission, goals_digest=self.goals.digest)
        if self.destinations:
            mission = replace(mission, destinations_digest=self.destinations.digest)
        return mission
