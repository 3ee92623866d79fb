"""The dispatcher's parameters. All are read once, at the start."""

from dataclasses import asdict

from ms_star_ros.dispatch.settings import SETTING_RULES, Settings
from ms_star_ros.model.options import Rule
from ms_star_ros.ros.fleet_poses import POSE_SETTINGS
from ms_star_ros.ros.parameters import Setting
from ms_star_ros.ros.site import SITE_SETTINGS

NAV2_PLUGINS = ("controller_id", "goal_checker_id", "progress_checker_id", "path_handler_id")

SETTINGS = {
    "controller": Setting(
        "topic",
        Rule(
            "topic: publish pieces on <robot>/next_path; nav2: send them to <robot>/follow_path",
            choices=("topic", "nav2"),
        ),
        read_only=True,
    ),
    "start_paused": Setting(False, Rule("hold all robots until `resume`"), read_only=True),
    "state_file": Setting(
        "",
        Rule("where a pause, locks, ground and finished stops outlast the node; empty: nowhere"),
        read_only=True,
    ),
    **{
        name: Setting(default, SETTING_RULES[name], read_only=True)
        for name, default in asdict(Settings()).items()
        if name in SETTING_RULES
    },
    **{
        name: Setting("", Rule("passed on in each FollowPath goal"), read_only=True)
        for name in NAV2_PLUGINS
    },
    **SITE_SETTINGS,
    **POSE_SETTINGS,
}
