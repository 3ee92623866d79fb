"""The demo's nodes and their parameters, for `ms-star demo` and for the launch file alike."""

from pathlib import Path

from ms_star_ros.files.problem_file import load_problem
from ms_star_ros.model.worlds import Floor

MISSION = Path(__file__).with_name("mission.yaml")


def node_parameters(*, recorded: bool = False) -> dict[str, dict[str, float | str]]:
    """A fleet that is `recorded` gets its mission from the demo, and stands until resumed."""
    floor = load_problem(MISSION).world
    assert isinstance(floor, Floor)
    return {
        "planner": {"robot_radius": floor.robot_radius, "speed": floor.speed, "time_limit": 2.0},
        # Simulated robots stop dead and never stall for long, so there is no need to wait.
        "dispatcher": {"stall_timeout": 2.0, "stop_time": 0.3, "start_paused": recorded},
        "simulator": {
            "problem": str(MISSION),
            "publish_mission": not recorded,
            "speed_variation": 0.2,
            "stall_duration": 1.0,
            "breakdown_robot": "eve",
            "breakdown_distance": 5.5,
        },
    }
