"""The planner's parameters."""

from dataclasses import asdict

from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.model import worlds
from ms_star_ros.model.options import OBJECTIVES, RULES, Options, Rule
from ms_star_ros.ros.fleet_poses import POSE_SETTINGS
from ms_star_ros.ros.parameters import Parameters, Setting
from ms_star_ros.ros.site import SITE_SETTINGS

_MISSION_RULES = {
    "robot_radius": worlds.ROBOT_RADIUS_RULE,
    "speed": worlds.SPEED_RULE,
    "auto_plan": Rule(
        "plan whenever the inputs call for it; false: only on request, or for added goals"
    ),
    "visit_tolerance": Rule(
        "metres from a goal within which a reported pose visits it", maximum=100
    ),
    "objective": Rule(
        "total: the least driving; makespan: the soonest finish; waiting: the shortest waits",
        choices=OBJECTIVES,
    ),
    "return_home": Rule("without destinations, each robot ends where it began the mission"),
    "repeat": Rule("when the mission's last goal ends, its goals open again"),
}
# The option `objective` would override a request's own.
_OPTIONS = {name: default for name, default in asdict(Options()).items() if name != "objective"}

SETTINGS = {
    **{
        name: Setting(getattr(PlannerSettings, name), rule) for name, rule in _MISSION_RULES.items()
    },
    **{name: Setting(default, RULES[name]) for name, default in _OPTIONS.items()},
    "state_file": Setting(
        "", Rule("where the mission is kept, so that it outlasts the node"), read_only=True
    ),
    "discovery_time": Setting(
        PlannerSettings.discovery_time,
        Rule("seconds after the start in which a dispatcher may yet be found, with a mission"),
        read_only=True,
    ),
    **SITE_SETTINGS,
    **POSE_SETTINGS,
}


def read_settings(parameters: Parameters) -> PlannerSettings:
    options = Options(**{name: parameters[name] for name in _OPTIONS})
    return PlannerSettings(
        options, **{name: parameters[name] for name in (*_MISSION_RULES, "discovery_time")}
    )
