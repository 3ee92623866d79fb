"""The planner's parameters."""

from dataclasses import asdict

from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.model import worlds
from ms_star_ros.model.options import RULES, Options, Rule
from ms_star_ros.ros.fleet_poses import POSE_SETTINGS
from ms_star_ros.ros.parameters import Parameters, Setting

SETTINGS = {
    "robot_radius": Setting(worlds.DEFAULT_ROBOT_RADIUS, worlds.ROBOT_RADIUS_RULE),
    "speed": Setting(worlds.DEFAULT_SPEED, worlds.SPEED_RULE),
    "auto_plan": Setting(
        True, Rule("plan whenever the inputs call for it; false: only on request")
    ),
    "visit_tolerance": Setting(
        0.25, Rule("metres from a goal within which a reported pose visits it", maximum=100)
    ),
    **{name: Setting(default, RULES[name]) for name, default in asdict(Options()).items()},
    "discovery_time": Setting(
        3.5,  # a new node may find an older one only by its next announcement, which takes 3 s
        Rule("seconds after the start in which a dispatcher may yet be found, with a mission"),
        read_only=True,
    ),
    **POSE_SETTINGS,
}


def read_settings(parameters: Parameters) -> PlannerSettings:
    return PlannerSettings(
        options=Options(**{name: parameters[name] for name in RULES}),
        robot_radius=parameters["robot_radius"],
        speed=parameters["speed"],
        auto_plan=parameters["auto_plan"],
    )
