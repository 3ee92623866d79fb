"""A mission run in simulated time: the dispatch logic, simulated robots, and the real solver."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ms_star_ros.dispatch.dispatcher import Dispatcher
from ms_star_ros.dispatch.fleet_plan import FleetPlan
from ms_star_ros.dispatch.geometry import Points, Pose
from ms_star_ros.dispatch.replanning.requests import ReplanRequest
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.dispatch.status import FleetState
from ms_star_ros.mission.progress import GoalProgress, StopState
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import Floor, Point
from ms_star_ros.simulation.robot import Delays, SimulatedRobot

STEP = 0.1
NO_DELAYS, DEFAULT_SETTINGS = Delays(), Settings()


class FleetSimulation:
    """Robots report ten times a second, unless they are `silent`.

    `solve` answers the dispatcher's requests, as the planner node would. Without it there is none.
    """

    def __init__(
        self,
        problem: Problem,
        delays: Delays = NO_DELAYS,
        seed: int = 0,
        settings: Settings = DEFAULT_SETTINGS,
        solve: Callable[[Problem], Plan] | None = None,
    ) -> None:
        assert isinstance(problem.world, Floor)
        self.floor = problem.world
        self.now = 0.0
        self.dispatcher = Dispatcher(settings)
        self.robots = {
            robot.name: SimulatedRobot.at(robot, self.floor.speed, delays, seed)
            for robot in problem.robots
        }
        self.silent: set[str] = set()
        self.requests: list[ReplanRequest] = []
        self._problem = problem
        self._solve = solve
        self._ids = itertools.count(1)
        self._goals = {next(self._ids): goal for goal in problem.goals}
        self._reported: dict[str, Pose] = {}
        self._tracks: list[list[complex]] = []
        self._report(-settings.stop_time)  # they have stood there for a while

    @property
    def tracks(self) -> Points:
        return np.array(self._tracks)

    @property
    def finished(self) -> bool:
        return self.dispatcher.state is FleetState.FINISHED

    def add_goal(self, goal: Place) -> None:
        """For the next plan."""
        self._goals[next(self._ids)] = goal

    def run(self, seconds: float, until: Callable[[], bool] | None = None) -> bool:
        """Step until the mission is finished, or `until` holds. False if time runs out first."""
        end = self.now + seconds
        while self.now < end:
            self.step()
            if until() if until else self.finished:
                return True
        return False

    def step(self) -> None:
        self._drive()
        if (request := self.dispatcher.replan_request(self.now)) is not None:
            self.requests.append(request)
            self.replan(frozenset(request.unavailable))

    def replan(self, unavailable: frozenset[str] = frozenset(), steps: int = 0) -> None:
        """The robots drive on for so many `steps` while the plan is made."""
        if self._solve is None:
            self.dispatcher.replan_unanswered(self.now)
            return
        handover = self.dispatcher.prepare_handover((steps + 1) * STEP, self.now)
        goals = self._goals_left(handover.goals, unavailable)
        starts = {name: _point(pose) for name, pose in self._reported.items()}
        starts |= {robot.name: robot.point for robot in handover.robots}
        try:
            problem = self._problem_from(starts, goals, unavailable)
        except ProblemError as error:
            self.dispatcher.replan_failed(str(error), self.now)
            return
        plan = self._solve(problem)
        for _ in range(steps):
            self._drive()
        if plan.found:
            fleet_plan = FleetPlan.of(problem, plan, unavailable, list(goals), handover.id)
            self.dispatcher.offer(fleet_plan, self.now)
        else:
            self.dispatcher.hold(plan.message, unavailable, self.now)

    def _drive(self) -> None:
        for name, piece in self.dispatcher.update(self.now).items():
            self.robots[name].follow(piece)
        for robot in self.robots.values():
            robot.step(STEP)
        self.now += STEP
        self._report(self.now)

    def _goals_left(
        self, records: Sequence[GoalProgress], unavailable: frozenset[str]
    ) -> dict[GoalProgress, Place]:
        """A begun goal stays with its robot. Those of robots out of service wait."""
        begun, left = {record.id: record for record in records}, {}
        for key, goal in list(self._goals.items()):
            record = begun.get(key, GoalProgress(key, goal.name))
            if record.state is StopState.FAILED or record.stop == len(goal.stops):
                del self._goals[key]
                continue
            first, *then = goal.stops[record.stop :]
            robots = (record.robot,) if record.robot else goal.robots
            able = tuple(name for name in robots if name not in unavailable)
            if able or not robots:
                left[record] = replace(first, then=(*then,), robots=able, begun=bool(record.robot))
        return left

    def _problem_from(
        self,
        starts: Mapping[str, Point],
        goals: Mapping[GoalProgress, Place],
        unavailable: frozenset[str],
    ) -> Problem:
        standing = tuple(_point(self._reported[name]) for name in sorted(unavailable))
        robots = [Place(at, name) for name, at in starts.items() if name not in unavailable]
        ends = [
            replace(end, robots=able)
            for end in self._problem.ends
            if (able := tuple(name for name in end.robots if name not in unavailable))
            or not end.robots
        ]
        floor = replace(self.floor, standing_robots=standing)
        objective = self._problem.objective
        return Problem(floor, (*robots,), (*goals.values(),), (*ends,), objective=objective)

    def _report(self, now: float) -> None:
        self._tracks.append([robot.pose.position for robot in self.robots.values()])
        for name, robot in self.robots.items():
            if name not in self.silent:
                self.dispatcher.report(name, robot.pose, now)
                self._reported[name] = robot.pose


def _point(pose: Pose) -> Point:
    return pose.position.real, pose.position.imag
