"""`ms-star send`, `status` and the others, with the three nodes."""

import json

import pytest
from std_msgs.msg import Float64

from support.command_line import ms_star, refusal
from support.sample_files import SAMPLES


@pytest.fixture
def fleet(stage, tmp_path):
    site, problem = tmp_path / "site.yaml", tmp_path / "problem.json"
    site.write_text(
        "places: {ward: [0.5, 1.0], lab: [2.0, 0.5]}\n"
        "zones: {corner: {area: [[0, 0.8], [1, 0.8], [1, 2], [0, 2]], speed: 0.5}}"
    )
    robots = {"ada": [0, 0], "bob": [2, 0]}
    problem.write_text(
        json.dumps({"map": str(SAMPLES / "room.yaml"), "robots": robots, "speed": 2})
    )
    stage.start("planner", site_file=str(site), speed=2.0)
    stage.start("dispatcher")
    stage.start(
        "simulator",
        problem=str(problem),
        site_file=str(site),
        publish_mission=False,
        stall_rate=0.0,
    )
    stage.until(lambda: all(map(stage.node.count_publishers, ("goal_states", "mission_progress"))))
    return lambda *words: ms_star(*words, "--namespace", stage.namespace)


def test_an_operator_works_a_sheet_with_the_commands_alone(fleet, stage, tmp_path):
    def rows(kind):
        return {row["name"]: row for row in json.loads(fleet("status", "--json").out)[kind]}

    sheet = tmp_path / "orders.csv"
    sheet.write_text("name,from,to\na,ward,lba")
    refused = fleet("send", sheet)
    assert refused.code == 1 and "the nearest name is lab" in refused.err

    stage.until(lambda: "bob" in rows("robots"))
    assert fleet("lock", "bob", "--reason", "a wheel").out == "locked, and told to stop: bob\n"
    assert fleet("lock", "bbo").code == 1
    assert fleet("pause").code == 0
    sheet.write_text("name,at,confirm,start,due\na,ward,yes,,600\nb,lab,,5000,")
    assert fleet("send", sheet).out == "2 goal(s) accepted\n"
    assert fleet("send", sheet).out == "2 goal(s) accepted; 2 of them were open already\n"
    shown = fleet("status").out
    assert "is locked: a wheel" in shown and "ms-star resume" in shown and "starts in 83" in shown

    assert fleet("resume").code == fleet("cancel", "b").code == fleet("unlock", "bob").code == 0
    goal = stage.until(lambda: (goal := rows("goals")["a"])["awaits_confirmation"] and goal)
    assert goal["place"] == "ward" and 400 < goal["due_in"] < 600
    assert fleet("confirm", "a").code == fleet("replan").code == 0

    sheet.write_text("from,to\nward,lab")
    followed = fleet("send", sheet, "--wait")
    assert (followed.code, followed.out.splitlines()[-1]) == (0, "1 done")


def test_an_operator_closes_and_opens_a_slow_zone(fleet, stage, tmp_path):
    def goal():
        return next(iter(json.loads(fleet("status", "--json").out)["goals"]), {})

    limits = stage.record(Float64, "ada/max_speed")
    refused = fleet("close", "conrer")
    assert refused.code == 1 and "the zones are corner" in refused.err
    assert fleet("close", "corner").out == "zone corner is closed\n"
    (sheet := tmp_path / "orders.csv").write_text("name,from,to,robots\na,ward,lab,ada")
    fleet("send", sheet)
    stage.until(lambda: goal().get("cause") == "zone_closed")
    assert fleet("open", "corner").out == "zone corner is open\n"
    stage.until(lambda: [limit.data for limit in limits][-2:] == [0.5, 2])


def test_with_no_fleet_a_command_says_where_it_looked(monkeypatch):
    monkeypatch.setattr("ms_star_ros.ros.operator.client.DISCOVERY_TIMEOUT", 0.1)
    monkeypatch.setattr("ms_star_ros.ros.operator.watcher.DISCOVERY_TIMEOUT", 0.1)
    for command in ("status", "pause"):
        outcome = ms_star(command, "--namespace", "nobody")
        assert outcome.code == 1 and "is running in the namespace /nobody" in outcome.err
    assert "is no ROS namespace" in refusal("pause", "--namespace", "a b")
    assert "ROBOT" in refusal("lock", "a\nb")
