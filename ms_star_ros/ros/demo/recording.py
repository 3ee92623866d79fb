"""Watches the fleet's topics, tells what happens, and judges the run by the poses alone."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from rclpy.node import Node
from std_srvs.srv import Trigger

from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.drawing.animation import MadeStop, Track, animate_tracks
from ms_star_ros.model.problem import Position, Problem
from ms_star_ros.model.worlds import Floor
from ms_star_ros.msg import Plan, Progress, RobotArray, RobotProgress
from ms_star_ros.ros.conversions import plan_from_message, seconds_of
from ms_star_ros.ros.listening import listen
from ms_star_ros.simulation.motion_checks import find_stays, least_gap

# The planner's default: it takes a goal off the list when a robot reports from this near.
VISIT_TOLERANCE = 0.25
# Reports that may queue up while this process is held up. Any of them may be the one at a goal.
_BACKLOG = 1000


class Recording:
    """It takes a paused fleet, and sets it off once it is sure to miss nothing.

    DDS may take seconds to connect a topic. The recording's clock starts when the fleet does.
    """

    def __init__(self, node: Node, problem: Problem, tell: Callable[[str], None]) -> None:
        self._problem = problem
        self._tell = tell
        self._names = [robot.name for robot in problem.robots]
        # By the wall clock, as the nodes' stamps are.
        self._started = self._finished = math.inf
        self._reported = -math.inf
        self._planned = self._dispatcher_ready = False
        self._times = [0.0]
        self._steps = [[complex(*robot.point) for robot in problem.robots]]
        self._tours: dict[str, list[tuple[float, list[Position]]]] = {n: [] for n in self._names}
        self._captions: list[tuple[float, str]] = []
        self._broken: dict[str, float] = {}
        self._replanned = False
        listen(node, Plan, "mission_plan", self._receive_plan, depth=10)
        listen(node, Progress, "mission_progress", self._receive_progress, depth=10)
        listen(node, RobotArray, "robots", self._receive_robots, depth=_BACKLOG)
        self._resume: Any = node.create_client(Trigger, "resume")

    @property
    def finished(self) -> bool:
        """Whether the mission is over, and all poses up to its end are in."""
        return self._reported >= self._finished

    def shortcomings(self) -> list[str]:
        assert isinstance(self._problem.world, Floor)
        allowed = 2 * self._problem.world.robot_radius - Settings().arrival_tolerance
        missed = len(self._problem.goals) - self._goals_done()
        checks = {
            "the mission did not finish in time": not self.finished,
            f"{missed} goals were missed, or a stay was cut short": missed,
            "two robots touched": least_gap(np.array(self._steps)) < allowed,
            "no robot broke down and was planned around": not self._replanned,
        }
        return [text for text, failed in checks.items() if failed]

    def summary(self) -> str:
        return (
            f"{self._goals_done()} of {len(self._problem.goals)} goals done; "
            f"the robots' centres stayed {least_gap(np.array(self._steps)):.2f} m apart or more"
        )

    def animate(self, path: Path) -> None:
        tracks = {
            name: Track(
                [(t, (at.real, at.imag)) for t, at in zip(self._times, positions, strict=True)],
                self._tours[name],
                self._broken.get(name),
            )
            for name, *positions in zip(self._names, *self._steps, strict=True)
        }
        animate_tracks(self._problem, tracks, path, visits=self._visits(), captions=self._captions)

    def _visits(self) -> list[MadeStop]:
        """The stops of each goal, by the first robot that may take it and has made them all."""
        times, tracks, visits = np.array(self._times), np.array(self._steps).T, []
        for index, goal in enumerate(self._problem.goals):
            stops = [(complex(*stop.point), stop.stay) for stop in goal.stops]
            complete = [
                (stays, name)
                for name, track in zip(self._names, tracks, strict=True)
                if goal.allows(name)
                and len(stays := find_stays(times, track, stops, VISIT_TOLERANCE)) == len(stops)
            ]
            stays, name = min(complete, default=([], ""))
            for stop, (begun, ended) in enumerate(stays):
                visits.append(MadeStop(begun, index, name, stop, until=ended))
        return visits

    def _goals_done(self) -> int:
        return len({visit.goal for visit in self._visits()})

    def _now(self) -> float:
        return max(0.0, time.time() - self._started)

    def _announce(self, text: str) -> None:
        self._captions.append((self._now(), text))
        self._tell(f"{self._now():5.1f} s  {text}")

    def _receive_plan(self, message: Plan) -> None:
        plan = plan_from_message(message)
        if not plan.found:
            self._announce(f"No plan: {plan.message}")
            return
        self._planned = True
        self._replanned |= bool(message.unavailable_robots)
        for name, tours in self._tours.items():
            trajectory = plan.robots[name].trajectory if name in plan.robots else ()
            tours.append((self._now(), [(x, y) for _, x, y in trajectory]))
        around = ", ".join(robot.name for robot in message.unavailable_robots)
        self._announce(
            f"{f'Replanned around {around}' if around else 'Planned'}: {len(plan.robots)} robots, "
            f"{len(message.mission.goals)} goals, {plan.status}, in {plan.seconds:.2f} s"
        )

    def _receive_progress(self, progress: Progress) -> None:
        complaints = any(robot.message for robot in progress.robots)
        self._dispatcher_ready = bool(progress.plan_id) and not complaints
        for robot in progress.robots:
            if robot.state == RobotProgress.DRIVING:
                self._broken.pop(robot.name, None)
            elif robot.state == RobotProgress.STALLED and robot.name not in self._broken:
                self._broken[robot.name] = self._last_moved(robot.name)
                self._announce(f"{robot.name} {robot.message}")
        if progress.state == Progress.FINISHED and self._finished == math.inf:
            self._finished = seconds_of(progress.header.stamp)
            self._announce("Finished: the robots in service have docked")

    def _receive_robots(self, report: RobotArray) -> None:
        self._reported = seconds_of(report.header.stamp)
        if self._started == math.inf:
            self._set_off_if_ready()
        elif self._reported > self._started:
            places = {robot.name: robot.pose.position for robot in report.robots}
            self._times.append(self._reported - self._started)
            self._steps.append([complex(places[name].x, places[name].y) for name in self._names])

    def _set_off_if_ready(self) -> None:
        if self._planned and self._dispatcher_ready and self._resume.service_is_ready():
            self._started = time.time()
            self._resume.call_async(Trigger.Request())

    def _last_moved(self, name: str) -> float:
        track = np.array(self._steps)[:, self._names.index(name)]
        return self._times[int(np.argmax(track == track[-1]))]
