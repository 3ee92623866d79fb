"""`controller: nav2`, against FollowPath servers that the tests play by hand."""

import importlib.util
import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from action_msgs.srv import CancelGoal
from lifecycle_msgs.msg import State, TransitionEvent
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from std_srvs.srv import Trigger

from ms_star_ros.dispatch.fleet_plan import Tour
from ms_star_ros.msg import Progress, RobotProgress
from ms_star_ros.ros.dispatcher.nav2_link import abort_reason
from ms_star_ros.ros.qos import VOLATILE
from support.dispatching import Floor, plan_message, points_of
from support.fleets import crossing, fleet_plan, tour

HAS_NAV2 = importlib.util.find_spec("nav2_msgs") is not None
STAND_INS = Path(__file__).parents[1] / "support" / "stand_ins"
ALONE = fleet_plan(ada=tour((0, 0), (2, 0)))

if HAS_NAV2:
    from nav2_msgs.action import FollowPath
    from nav2_msgs.msg import SpeedLimit
else:
    from support.stand_ins.nav2_msgs.action import FollowPath
    from support.stand_ins.nav2_msgs.msg import SpeedLimit


class Server:
    """Like Nav2's, it aborts a goal when the next one comes. `goals` are those it accepted."""

    def __init__(self, stage, name):
        self.goals = []
        self.rejecting = False
        self._stage = stage
        self.server = ActionServer(
            stage.node,
            FollowPath,
            f"{name}/follow_path",
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=lambda _: GoalResponse.REJECT if self.rejecting else GoalResponse.ACCEPT,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        stage.node.create_timer(0.02, self._honour_cancels)

    def goal(self, number):
        self._stage.until(lambda: len(self.goals) >= number)
        return self.goals[number - 1]

    def end(self, outcome):
        if self.goals and not self.goals[-1].outcome.done():
            self.goals[-1].outcome.set_result(outcome)

    def _honour_cancels(self):
        if self.goals and self.goals[-1].handle.is_cancel_requested:
            self.end("canceled")

    async def _execute(self, handle):
        self.end("abort")
        request = handle.request
        path, plugin = (
            (request.path, request.controller_id) if HAS_NAV2 else FollowPath.unpack(request)
        )
        outcome = Future(executor=self._stage.node.executor)
        self.goals.append(
            SimpleNamespace(points=points_of(path), plugin=plugin, handle=handle, outcome=outcome)
        )
        getattr(handle, await outcome)()
        return FollowPath.Result()


@pytest.fixture
def dispatch(stage, monkeypatch):
    if not HAS_NAV2:
        monkeypatch.setenv("PYTHONPATH", str(STAND_INS), prepend=os.pathsep)

    def start(plan, pace=1, **parameters):
        patient = {"stall_timeout": 1000, "silence_timeout": 1000}
        node = stage.start("dispatcher", controller="nav2", **patient | parameters)
        stage.publish("mission_plan", plan_message(plan, pace))
        return node

    return start


def test_an_extension_preempts_and_a_pause_cancels(stage, dispatch):
    floor, ada, bob = Floor(stage, crossing()), Server(stage, "ada"), Server(stage, "bob")
    dispatch(crossing(), pace=4, controller_id="Careful")
    assert (ada.goal(1).points[-1], ada.goal(1).plugin) == (2, "Careful")
    assert bob.goal(1).points[-1].imag < 0

    floor.at["ada"] = 2
    ada.end("succeed")
    assert bob.goal(2).points[-1] == 2j
    assert bob.goal(1).outcome.result() == "abort"

    stage.call(Trigger, "pause")
    assert stage.result(bob.goal(2).outcome) == "canceled"
    stage.call(Trigger, "resume")
    assert bob.goal(3).points[-1] == 2j
    floor.at["bob"] = 2j
    bob.end("succeed")
    floor.until_fleet(Progress.FINISHED)
    assert (len(ada.goals), len(bob.goals)) == (1, 3)
    assert not any("aborted" in robot.message for news in floor.progress for robot in news.robots)


def test_only_its_server_can_say_that_a_robot_just_short_of_its_end_is_done(stage, dispatch):
    plan = fleet_plan(ada=tour((0, 0), (0.44, 0)), bob=tour((0, -0.44), 2, (0, 1)))
    floor, ada, bob = Floor(stage, plan), Server(stage, "ada"), Server(stage, "bob")
    dispatch(plan)
    ada.goal(1)
    floor.at["ada"] = 0.38
    floor.until_robot("ada", lambda robot: robot.state == RobotProgress.FINISHED)
    floor.at["bob"] = bob.goal(1).points[-1]
    assert abs(floor.at["bob"] - 0.38) > 0.43
    ada.end("succeed")
    stage.until(lambda: bob.goals[-1].points[-1] == 1j)


def test_a_missing_server_a_rejection_an_abort_and_a_false_arrival_are_tried_again(stage, dispatch):
    floor = Floor(stage, ALONE)
    dispatch(ALONE)
    floor.until_robot("ada", lambda robot: "no FollowPath server" in robot.message)

    ada = Server(stage, "ada")
    ada.rejecting = True
    rejected = floor.until_robot("ada", lambda robot: "rejected" in robot.message)
    assert "controller_id" in rejected.message
    ada.rejecting = False
    assert ada.goal(1).points[0] == 0

    floor.at["ada"] = 1
    ada.end("abort")
    floor.until_robot("ada", lambda robot: "aborted" in robot.message)
    short_step = ada.goal(2).points
    assert (short_step[0], short_step[-1]) == pytest.approx((1, 1.4))
    ada.end("succeed")
    assert ada.goal(3).points[-1] == 2

    ada.end("succeed")
    assert ada.goal(4).points[-1] == 2
    assert floor.progress[-1].state == Progress.RUNNING


def test_a_robot_that_stands_gets_a_short_step_before_it_stalls_though_nothing_aborts(
    stage, dispatch
):
    floor, ada = Floor(stage, ALONE), Server(stage, "ada")
    dispatch(ALONE, stall_timeout=3)
    assert ada.goal(1).points[-1] == 2
    assert ada.goal(2).points[-1] == pytest.approx(0.4)
    floor.at["ada"] = 0.4
    ada.end("succeed")
    stage.until(lambda: ada.goals[-1].points[-1] == 2)
    states = {robot.state for news in floor.progress for robot in news.robots}
    assert RobotProgress.STALLED not in states


def test_an_abort_is_forgotten_if_the_robot_has_arrived(stage, dispatch):
    floor, ada = Floor(stage, ALONE), Server(stage, "ada")
    dispatch(ALONE)
    ada.goal(1)
    floor.at["ada"] = 2
    floor.until_fleet(Progress.FINISHED)
    ada.end("abort")
    floor.until_robot("ada", lambda robot: "aborted" in robot.message)
    floor.until_robot("ada", lambda robot: not robot.message)


def test_a_robot_that_another_client_cancels_is_out_of_service(stage, dispatch):
    floor, ada = Floor(stage, ALONE), Server(stage, "ada")
    dispatch(ALONE)
    ada.goal(1)
    stage.call(CancelGoal, "ada/follow_path/_action/cancel_goal")
    robot = floor.until_robot("ada", lambda robot: robot.state == RobotProgress.OUT_OF_SERVICE)
    assert robot.message == "was stopped by another client"


def test_a_restarted_dispatcher_cancels_the_goal_of_the_one_before(stage, dispatch):
    floor, ada = Floor(stage, ALONE), Server(stage, "ada")
    first = dispatch(ALONE)
    ada.goal(1)
    first.process.kill()
    floor.at["ada"] = 1 + 1j
    dispatch(ALONE)
    assert stage.result(ada.goal(1).outcome) == "canceled"
    assert len(ada.goals) == 1


def test_a_restarted_server_gets_the_rest_of_the_piece(stage, dispatch):
    floor, first = Floor(stage, ALONE), Server(stage, "ada")
    dispatch(ALONE)
    floor.at["ada"] = 1
    first.goal(1).handle.publish_feedback(FollowPath.Feedback())
    first.rejecting = True
    floor.until_robot("ada", lambda robot: "does not answer" in robot.message)
    first.server.destroy()
    points = Server(stage, "ada").goal(1).points
    assert (points[0], points[-1]) == (pytest.approx(1), 2)


@pytest.mark.parametrize("comeback", ["restart", "activation"])
def test_a_stalled_robot_is_asked_for_when_its_server_is_back(stage, dispatch, comeback):
    floor, ada = Floor(stage, ALONE), Server(stage, "ada")
    events = stage.publisher(TransitionEvent, "ada/controller_server/transition_event")
    ada.rejecting = True
    dispatch(ALONE, stall_timeout=1)
    floor.until_robot("ada", lambda robot: robot.state == RobotProgress.STALLED)
    if comeback == "restart":
        ada.server.destroy()
        Server(stage, "ada")
    else:
        stage.until(events.get_subscription_count)
        events.publish(TransitionEvent(goal_state=State(id=State.PRIMARY_STATE_ACTIVE)))
    floor.until_robot("ada", lambda robot: robot.state != RobotProgress.STALLED)


def test_an_abort_is_told_in_words_on_every_release_of_nav2():
    assert "foresees a collision" in abort_reason(SimpleNamespace(error_code=104, error_msg=""))
    assert abort_reason(SimpleNamespace(error_code=100, error_msg="no fuel")) == "no fuel"
    assert "log of its controller server" in abort_reason(SimpleNamespace())


@pytest.mark.skipif(HAS_NAV2, reason="needs a machine without Nav2")
def test_without_nav2_msgs_the_node_says_what_it_needs(stage):
    node = stage.start("dispatcher", controller="nav2")
    assert stage.until(node.process.poll) == 2
    assert "needs the package nav2_msgs" in node.output()


def test_a_limit_is_upheld_against_the_robots_own_filter_which_gets_its_turn_after(stage, dispatch):
    def own_filter_sends(percent):
        message = SpeedLimit()
        message.speed_limit, message.percentage = percent, True
        own_filter.publish(message)

    def until_last_is(percent):
        def is_in_force():
            ours = [at for at in limits if at.header.frame_id]
            return ours and (ours[-1].speed_limit, ours[-1].percentage) == (percent, True)

        stage.until(is_in_force)
        limits.clear()

    plan = fleet_plan(ada=Tour([(0, 0, 0), (1, 0.5, 0), (3.5, 1, 0), (5.5, 2, 0)], speed=0.5))
    floor, ada = Floor(stage, plan), Server(stage, "ada")
    limits = stage.record(SpeedLimit, "ada/speed_limit", VOLATILE)
    own_filter = stage.publisher(SpeedLimit, "ada/speed_limit", VOLATILE)
    dispatch(plan)
    assert (ada.goal(1).points[-1], limits) == (0.5, [])
    floor.at["ada"] = 0.3
    until_last_is(40)
    stage.until(lambda: own_filter.get_subscription_count() == 2)
    own_filter_sends(80.0)
    until_last_is(40)
    stage.until(lambda: ada.goals[-1].points[-1].real > 1)
    floor.at["ada"] = 0.75
    floor.until_robot("ada", lambda robot: robot.plan_time > 2)
    floor.at["ada"] = 1.1
    until_last_is(80)
