"""What the dispatcher tolerates. Its ROS parameters come from here."""

from dataclasses import dataclass

from ms_star_ros.model.options import Rule


@dataclass(frozen=True)
class Settings:
    arrival_tolerance: float = 0.1
    heading_tolerance: float = 0.3
    stray_tolerance: float = 0.3
    stall_timeout: float = 10.0
    silence_timeout: float = 5.0
    silence_reservation: float = -1.0
    stop_time: float = 0.5
    replan_time_limit: float = 5.0
    stops_in_place: bool = False  # a stop names no pose, as with Nav2. It follows from `controller`


SETTING_RULES = {
    "arrival_tolerance": Rule(
        "metres: how near a robot must come to the end of a piece", minimum=0.001
    ),
    "heading_tolerance": Rule("radians: how near it must come to a heading that a goal asks for"),
    "stray_tolerance": Rule("metres from its route at which a robot has strayed", minimum=0.001),
    "stall_timeout": Rule(
        "seconds after which a robot that does not drive its piece has stalled",
        excludes_minimum=True,
    ),
    "silence_timeout": Rule(
        "seconds without a pose after which a robot that should be driving is silent",
        excludes_minimum=True,
    ),
    "silence_reservation": Rule(
        "seconds after which a silent robot's ground is given up, which is unsafe; -1: never",
        minimum=-1,
    ),
    "stop_time": Rule("seconds that a robot may drive on after it is told to stop or turn off"),
    "replan_time_limit": Rule("seconds that the planner gets for a replan", excludes_minimum=True),
}
