"""The live mission as markers."""

from ms_star_ros.fleet.messages import FleetProgress, RobotProgress
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.mission.goals.goal import Goal
from ms_star_ros.mission.view import MissionView
from ms_star_ros.model.problem import Place
from ms_star_ros.model.site import SiteDescription
from ms_star_ros.model.zones import Zone
from ms_star_ros.ros.planner.markers import mission_markers


def test_a_piece_is_drawn_from_where_its_robot_has_come_to():
    progress = FleetProgress(robots={"ada": RobotProgress(piece=(0, 2, 2 + 3j))})
    view = MissionView("map", 0.2, {"ada": FramedPlace((1.5, 0.1))}, {}, (), progress, "", (0, 5))
    [piece] = [it for it in mission_markers(view, None, None, {}).markers if it.ns == "pieces"]
    assert [(point.x, point.y) for point in piece.points] == [(1.5, 0), (2, 0), (2, 3)]


def test_places_are_named_and_the_goals_at_one_share_a_label():
    lab = FramedPlace((5.0, 1.0))
    goals = tuple(
        (Goal(FramedPlace((float(n), 0.0), then=(lab,)), name=f"blood_{n}").status(), n)
        for n in range(1, 7)
    )
    view = MissionView("map", 0.2, {}, {}, goals, FleetProgress(), "", (0, 5))
    markers = mission_markers(view, None, None, {}, SiteDescription({"lab": lab})).markers
    assert [it.text for it in markers if it.ns == "place_names"] == ["lab"]
    labels = [it.text for it in markers if it.ns == "goal_order"]
    assert len(labels) == 7 and "1 blood_1\n2 blood_2\n3 blood_3\nand 3 more" in labels


def test_zones_have_their_names_speeds_and_arrows():
    area = ((0, 0), (4, 0), (4, 2), (0, 2))
    zones = (Zone("lane", area, one_way=(0, -1), speed=0.2), Zone("works", area, closed=True))
    view = MissionView("map", 0.2, {}, {}, (), FleetProgress(), "", (0, 5), zones)
    markers = mission_markers(view, None, None, {}).markers
    names = [it.text for it in markers if it.ns == "zone_names"]
    assert names == ["lane: 0.2 m/s", "works: closed"]
    [arrows] = [it for it in markers if it.ns == "zone_directions"]
    barb, tip, *_ = arrows.points
    assert tip.y < barb.y


def test_chargers_and_levels_are_shown():
    robots, site = (
        {"ada": FramedPlace((1, 1), "ada")},
        SiteDescription(chargers=(Place((0, 1), "c1"),)),
    )
    view = MissionView("map", 0.2, robots, {}, (), FleetProgress(), "", (0, 5), (), {"ada": "40%"})
    markers = mission_markers(view, None, None, {}, site).markers
    assert {"c1", "40%"} <= {it.text for it in markers}
    assert [it.pose.position.y for it in markers if it.ns == "chargers"] == [1]
