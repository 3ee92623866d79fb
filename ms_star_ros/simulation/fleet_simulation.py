"""A mission run in simulated time: the dispatch logic, simulated robots, and the real planner."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ms_star_ros.dispatch.dispatcher import Dispatcher
from ms_star_ros.dispatch.fleet_plan import FleetPlan
from ms_star_ros.dispatch.geometry import Points
from ms_star_ros.dispatch.replanning.requests import ReplanRequest
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.dispatch.status import FleetState
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import Floor
from ms_star_ros.simulation.robot import Delays, SimulatedRobot

STEP = 0.1
VISIT_TOLERANCE = 0.25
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
        self.goals = list(problem.goals)  # those that no robot has reported from
        self._destinations = problem.destinations
        self._solve = solve
        self._reported: dict[str, tuple[float, float]] = {}
        self._tracks: list[list[complex]] = []
        self._report(-settings.stop_time)  # they have stood there for a while

    @property
    def tracks(self) -> Points:
        return np.array(self._tracks)

    @property
    def finished(self) -> bool:
        return self.dispatcher.state is FleetState.FINISHED

    def run(self, seconds: float, until: Callable[[], bool] | None = None) -> bool:
        """Step until the mission is finished, or `until` holds. False if time runs out first."""
        end = self.now + seconds
        while self.now < end:
            self.step()
            if until() if until else self.finished:
                return True
        return False

    def step(self) -> None:
        for name, piece in self.dispatcher.update(self.now).items():
            self.robots[name].follow(piece)
        if (request := self.dispatcher.replan_request(self.now)) is not None:
            self.requests.append(request)
            self.replan(frozenset(request.unavailable))
        for robot in self.robots.values():
            robot.step(STEP)
        self.now += STEP
        self._report(self.now)

    def replan(self, unavailable: frozenset[str] = frozenset()) -> None:
        """The plan is ready at once, and so reaches the dispatcher one step late."""
        if self._solve is None:
            self.dispatcher.replan_unanswered(self.now)
            return
        try:
            problem = self._rest_of_mission(unavailable)
        except ProblemError as error:
            self.dispatcher.replan_failed(str(error), self.now)
            return
        plan = self._solve(problem)
        if plan.found:
            self.dispatcher.offer(FleetPlan.of(problem, plan, unavailable), self.now)
        else:
            self.dispatcher.hold(plan.message, unavailable, self.now)

    def _rest_of_mission(self, unavailable: frozenset[str]) -> Problem:
        standing = tuple(self._reported[name] for name in sorted(unavailable))
        robots = [Place(at, name) for name, at in self._reported.items() if name not in unavailable]
        floor = replace(self.floor, standing_robots=standing)
        return Problem(floor, tuple(robots), tuple(self.goals), self._destinations)

    def _report(self, now: float) -> None:
        self._tracks.append([robot.pose.position for robot in self.robots.values()])
        for name, robot in self.robots.items():
            if name not in self.silent:
                self.dispatcher.report(name, robot.pose, now)
                self._reported[name] = at = robot.pose.position.real, robot.pose.position.imag
                if self._solve is not None:
                    self.goals = [
                        goal for goal in self.goals if math.dist(goal.point, at) > VISIT_TOLERANCE
                    ]
