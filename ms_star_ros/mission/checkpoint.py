"""What a restarted planner needs beyond the dispatcher's progress, as text that rides on a plan."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ms_star_ros.mission.goals import Goal, Goals
from ms_star_ros.mission.mission import Mission
from ms_star_ros.mission.naming import FramedPlace
from ms_star_ros.mission.site import MissionProblem
from ms_star_ros.model.errors import ProblemError


@dataclass(frozen=True)
class Restored:
    """A mission, the goals that its last plan had, and where its unavailable robots stood."""

    mission: Mission
    planned_goals: tuple[Goal, ...]
    standing: tuple[FramedPlace, ...]


def write_checkpoint(mission: Mission, planned: MissionProblem) -> str:
    listed = mission.goals.all if mission.goals else ()
    return json.dumps(
        {
            "digests": [mission.goals_digest, mission.destinations_digest],
            "visited": [_entry(goal.place) for goal in listed if goal.visited],
            "unavailable": list(mission.unavailable),
            "standing": [_entry(robot) for robot in planned.unavailable],
        }
    )


def restore_mission(
    checkpoint: str, goals: Sequence[FramedPlace], destinations: tuple[FramedPlace, ...]
) -> Restored:
    """`goals` and `destinations` are those of the plan that the checkpoint rode on."""
    try:
        saved = json.loads(checkpoint)
        goals_digest, destinations_digest = map(str, saved["digests"])
        done_before = [Goal(_place(entry), visited=True) for entry in saved["visited"]]
        unavailable = tuple(map(str, saved["unavailable"]))
        standing = [_place(entry) for entry in saved["standing"]]
    except (ValueError, LookupError, TypeError):
        raise ProblemError("mission_progress has no checkpoint that can be read") from None
    planned = [Goal(place) for place in goals]
    mission = Mission(
        Goals(done_before + planned),
        destinations,
        unavailable=unavailable,
        goals_digest=goals_digest,
        destinations_digest=destinations_digest,
    )
    return Restored(mission, tuple(planned), tuple(standing))


def _entry(place: FramedPlace) -> list[Any]:
    return [*place.point, place.name, place.heading, place.frame]


def _place(entry: list[Any]) -> FramedPlace:
    x, y, name, heading, frame = entry
    yaw = None if heading is None else float(heading)
    return FramedPlace((float(x), float(y)), str(name), yaw, frame=str(frame))
