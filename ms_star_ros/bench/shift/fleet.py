"""The planner's logic, the dispatcher's and simulated robots, wired as their nodes are."""

from collections.abc import Sequence

from ms_star_ros.bench.shift.host import SimulatedPlanner
from ms_star_ros.dispatch.dispatcher import Dispatcher
from ms_star_ros.dispatch.fleet_plan import FleetPlan
from ms_star_ros.dispatch.geometry import Pose
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.mission.naming import FramedGrid, FramedPlace
from ms_star_ros.mission.plans.run import Caller, PlanResult
from ms_star_ros.mission.progress import FleetProgress, Handover, RobotProgress
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Status
from ms_star_ros.model.problem import Place
from ms_star_ros.model.worlds import Floor
from ms_star_ros.simulation.robot import Delays, SimulatedRobot

STEP = 0.1
# Seconds from a handover to its plan, about as through DDS.
_PLANNING_LATENCY = 0.2
_STEPS_BETWEEN_REPORTS = 5


class RunningFleet:
    """`replans` has the reason for each plan that the dispatcher has asked for."""

    def __init__(
        self,
        floor: Floor,
        starts: Sequence[Place],
        delays: Delays,
        seed: int,
        latency: float = _PLANNING_LATENCY,
    ) -> None:
        settings = PlannerSettings(Options(threads=1), floor.robot_radius, floor.speed)
        self.planner = SimulatedPlanner(settings, latency=latency)
        self.dispatcher = Dispatcher(Settings())
        self.robots = {at.name: SimulatedRobot.at(at, floor.speed, delays, seed) for at in starts}
        self.replans: list[str] = []
        self._steps = self._plan_id = 0
        self._told: object = None
        self.planner.handover = self._prepare_handover
        self.planner.listener.hear_map(FramedGrid(floor.grid, "map"))
        self._report_poses()

    @property
    def now(self) -> float:
        return self._steps * STEP

    def step(self) -> None:
        for name, piece in self.dispatcher.update(self.now).items():
            self.robots[name].follow(piece)
        for robot in self.robots.values():
            robot.step(STEP)
        self._steps += 1
        self._report_poses()
        self._report_progress()
        self._ask_for_replan()
        self.planner.advance(self.now)
        while self.planner.results:
            self._offer(self.planner.results.pop(0))

    def _report_poses(self) -> None:
        for name, robot in self.robots.items():
            self.dispatcher.report(name, robot.pose, self.now)
        places = [_place(name, robot.pose) for name, robot in self.robots.items()]
        self.planner.listener.hear_robots(places, is_whole=True)

    def _report_progress(self) -> None:
        if self.dispatcher.goals != self._told or self._steps % _STEPS_BETWEEN_REPORTS == 0:
            self._told, status = self.dispatcher.goals, self.dispatcher.status()
            robots = {name: RobotProgress(at.waiting_for) for name, at in status.robots.items()}
            self.planner.listener.hear_progress(
                FleetProgress(self._plan_id, status.visited_goals, status.goals, robots)
            )

    def _ask_for_replan(self) -> None:
        if request := self.dispatcher.replan_request(self.now):
            self.replans.append(request.reason)
            manager, settings = self.planner.manager, self.planner.settings()
            try:
                manager.replan(
                    request.unavailable, settings, Caller(), automatic=True, removed=request.removed
                )
            except ProblemError as error:
                self.dispatcher.replan_failed(str(error), self.now)

    def _prepare_handover(self, seconds: float) -> Handover:
        return self.dispatcher.prepare_handover(seconds, self.now)

    def _offer(self, result: PlanResult) -> None:
        plan, planned = result.plan, result.planned
        if not result.plan_id or planned is None or plan.status is Status.INVALID:
            return
        self._plan_id = result.plan_id
        out = frozenset(robot.name for robot in result.unavailable)
        if plan.found:
            tours = FleetPlan.of(planned.problem, plan, out, result.goals, planned.handover_id)
            self.dispatcher.offer(tours, self.now)
        else:
            self.dispatcher.hold(plan.message, out, self.now)


def _place(name: str, pose: Pose) -> FramedPlace:
    return FramedPlace((pose.position.real, pose.position.imag), name, pose.yaw)
