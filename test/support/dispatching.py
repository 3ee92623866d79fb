"""A dispatcher process, with plans and poses that a test publishes by hand."""

import itertools

from ms_star_ros.msg import Goal, GoalProgress, Plan, Progress, Robot, RobotArray, RobotPlan
from ms_star_ros.ros.conversions import pose_message
from support.fleets import RADIUS

_ids = itertools.count(1)


def plan_message(plan, pace=1):
    """At a `pace` of 4, the short tours of these tests are released whole."""
    message = Plan(id=next(_ids), status=Plan.OPTIMAL, robot_radius=RADIUS, checkpoint="opaque")
    message.header.frame_id = "map"
    for name, tour in plan.tours.items():
        waypoints = [pose_message(x, y) for _, x, y in tour.trajectory]
        message.mission.goals += [
            Goal(
                name=stop.goal_name,
                pose=waypoints[stop.entry],
                stay=float(stop.stay),
                confirm=stop.confirm,
            )
            for stop in tour.stops
        ]
        message.goal_progress += [
            GoalProgress(id=stop.goal_id, name=stop.goal_name) for stop in tour.stops
        ]
        message.robots.append(
            RobotPlan(
                name=name,
                speed=float(tour.speed * pace),
                waypoints=waypoints,
                times=[time / pace for time, _, _ in tour.trajectory],
                goals=[stop.completes for stop in tour.stops],
                goal_waypoints=[stop.entry for stop in tour.stops],
            )
        )
    return message


def points_of(path):
    return [complex(step.pose.position.x, step.pose.position.y) for step in path.poses]


class Floor:
    """Robots that stand wherever the test puts them, and report that twenty times a second."""

    def __init__(self, stage, plan):
        self.stage = stage
        self.at = {name: complex(*tour.trajectory[0][1:]) for name, tour in plan.tours.items()}
        self.frame = "map"
        self.progress = stage.record(Progress, "mission_progress")
        stage.node.create_timer(0.05, self._report)

    def until_fleet(self, state):
        self.stage.until(lambda: self.progress and self.progress[-1].state == state)
        return self.progress[-1]

    def until_robot(self, name, condition):
        def latest():
            robots = self.progress[-1].robots if self.progress else []
            return next(
                (robot for robot in robots if robot.name == name and condition(robot)), None
            )

        return self.stage.until(latest)

    def _report(self):
        robots = [Robot(name=n, pose=pose_message(at.real, at.imag)) for n, at in self.at.items()]
        report = RobotArray(robots=robots)
        report.header.frame_id = self.frame
        self.stage.publish("robots", report)
