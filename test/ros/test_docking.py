"""A robot charges under both nodes, with servers that follow Nav2's definitions."""

import importlib.util
import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from sensor_msgs.msg import BatteryState

from ms_star_ros.fleet.geometry import Piece, Polyline
from ms_star_ros.msg import BatteryArray, GoalState
from ms_star_ros.ros.conversions import yaw_of
from support.dispatching import points_of
from support.radio_fleet import RadioFleet

HAS_NAV2 = importlib.util.find_spec("nav2_msgs") is not None
STAND_INS = Path(__file__).parents[1] / "support" / "stand_ins"
SITE = """
chargers:
  near: {at: [2.0, 1.0, 0.0], room: 0.6, dock_id: dock_1}
  far: {at: [2.0, 3.0, 0.0], room: 0.6, dock_id: dock_2}
battery: {runtime: 3600, charge_time: 600}
"""
DEPTH = 0.5

if HAS_NAV2:
    from nav2_msgs.action import DockRobot, FollowPath, UndockRobot
else:
    from support.stand_ins.nav2_msgs.action import DockRobot, FollowPath, UndockRobot


class Nav2Robot:
    """`calls` has each goal that its servers got. It reports its `level` in per cent."""

    def __init__(self, stage, robot, *, can_dock):
        self.calls, self.level, self.broken_docks, self.is_docked = [], 20.0, set(), False
        self._stage, self._robot, self._outcome, self._handle = stage, robot, None, None
        actions = {"follow_path": (FollowPath, self._follow)}
        if can_dock:
            actions |= {"dock_robot": (DockRobot, self._dock)}
            actions |= {"undock_robot": (UndockRobot, self._undock)}
        self._servers = [
            ActionServer(
                stage.node,
                kind,
                f"ada/{name}",
                execute,
                callback_group=ReentrantCallbackGroup(),
                cancel_callback=lambda _: CancelResponse.ACCEPT,
            )
            for name, (kind, execute) in actions.items()
        ]
        self._battery = stage.publisher(BatteryState, "ada/battery_state", qos_profile_sensor_data)
        stage.node.create_timer(0.05, self._tend)

    def named(self, *kinds):
        return [call for call in self.calls if call.kind in kinds]

    def _tend(self):
        self._battery.publish(BatteryState(percentage=self.level))
        if self._outcome and not self._outcome.done():
            if self._handle.is_cancel_requested:
                self._robot.follow(Piece.stop_at(self._robot.pose))
                self._outcome.set_result("canceled")
            elif self._robot.arrived:
                self._outcome.set_result("succeed")

    async def _drive(self, handle, points, yaw):
        if self._outcome and not self._outcome.done():
            self._outcome.set_result("abort")
        self._robot.follow(Piece(Polyline(points), yaw))
        self._handle, self._outcome = handle, Future(executor=self._stage.node.executor)
        return await self._outcome

    async def _follow(self, handle):
        path = handle.request.path if HAS_NAV2 else FollowPath.unpack(handle.request)[0]
        self.calls.append(SimpleNamespace(kind="follow", was_docked=self.is_docked))
        yaw = yaw_of(path.poses[-1].pose.orientation)
        getattr(handle, await self._drive(handle, points_of(path), yaw))()
        return FollowPath.Result()

    async def _dock(self, handle):
        goal = handle.request if HAS_NAV2 else DockRobot.unpack(handle.request)
        self.calls.append(SimpleNamespace(kind="dock", goal=goal, at=self._robot.pose.position))
        result = DockRobot.Result()
        if goal.dock_id in self.broken_docks:
            result.success, result.error_code = False, 904
            handle.abort()
            return result
        await self._shift(handle, is_docked=True)
        return result

    async def _undock(self, handle):
        self.calls.append(SimpleNamespace(kind="undock"))
        await self._shift(handle, is_docked=False)
        return UndockRobot.Result()

    async def _shift(self, handle, *, is_docked):
        at, metres = self._robot.pose.position, DEPTH * (is_docked - self.is_docked)
        self.is_docked = is_docked
        getattr(handle, await self._drive(handle, [at, at + metres], 0.0))()


@pytest.fixture
def start(stage, tmp_path, monkeypatch):
    if not HAS_NAV2:
        monkeypatch.setenv("PYTHONPATH", str(STAND_INS), prepend=os.pathsep)
    (site := tmp_path / "site.yaml").write_text(SITE)

    def start(can_dock=True):
        own = {"planner": {"site_file": str(site)}, "dispatcher": {"controller": "nav2"}}
        state_file = str(tmp_path / "state")
        fleet = RadioFleet(stage, {"ada": (1.0, 1.0)}, 2.0, own=own, state_file=state_file)
        return fleet, Nav2Robot(stage, fleet.robots["ada"], can_dock=can_dock)

    return start


def charges(fleet):
    goal = fleet.states().get("charge_ada")
    return goal and goal.state == GoalState.AT_STOP


@pytest.mark.parametrize("victims", [(), ("planner",), ("dispatcher",), ("planner", "dispatcher")])
def test_a_robot_docks_charges_undocks_and_goes_on(stage, start, victims):
    fleet, ada = start()
    stage.until(lambda: charges(fleet) and ada.is_docked and fleet.robots["ada"].arrived)
    [dock] = ada.named("dock")
    assert (dock.goal.dock_id, dock.goal.navigate_to_staging_pose) == ("dock_1", False)
    assert dock.at == pytest.approx(2 + 1j, abs=0.1)

    fleet.restart(*victims)
    fleet.add("work", (5.0, 2.0))
    levels = stage.record(BatteryArray, "batteries")
    stage.until(lambda: levels and [at for at in levels[-1].batteries if at.is_charging])
    ada.level = 95.0
    stage.until(lambda: fleet.states()["work"].state == GoalState.DONE)
    assert fleet.states()["charge_ada"].state == GoalState.DONE
    assert ada.named("undock") and not any(call.was_docked for call in ada.named("follow"))


def test_a_dock_that_fails_is_tried_again_and_then_passed_over(stage, start):
    fleet, ada = start()
    ada.broken_docks.add("dock_1")
    stage.until(lambda: ada.is_docked)
    assert [call.goal.dock_id for call in ada.named("dock")] == ["dock_1", "dock_1", "dock_2"]
    assert "cannot dock at dock_1: it does not see the dock" in fleet.log("dispatcher")
    assert "docking at charger near has failed; it is passed over" in fleet.log("planner")


def test_with_no_docking_server_a_robot_stands_at_its_charger(stage, start):
    fleet, ada = start(can_dock=False)
    stage.until(lambda: "has no docking server" in fleet.log("dispatcher"))
    ada.level = 95.0
    fleet.add("work", (5.0, 2.0))
    stage.until(lambda: fleet.states()["work"].state == GoalState.DONE)
    assert fleet.log("dispatcher").count("has no docking server") == 1
