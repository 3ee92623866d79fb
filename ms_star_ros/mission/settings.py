"""The planner's parameters, as they stood at one moment."""

from dataclasses import dataclass, field

from ms_star_ros.model.options import Options
from ms_star_ros.model.worlds import DEFAULT_ROBOT_RADIUS, DEFAULT_SPEED


@dataclass(frozen=True)
class PlannerSettings:
    options: Options = field(default_factory=Options)
    robot_radius: float = DEFAULT_ROBOT_RADIUS
    speed: float = DEFAULT_SPEED
    auto_plan: bool = True
    visit_tolerance: float = 0.25
    objective: str = "total"
    return_home: bool = False
    repeat: bool = False
    # A new node may find an older one only by its next announcement, which takes 3 s.
    discovery_time: float = 3.5
