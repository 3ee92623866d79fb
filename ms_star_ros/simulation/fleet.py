"""Simulated robots under the planner's and the dispatcher's own logic, in simulated time."""

import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ms_star_ros.dispatch.dispatcher import Dispatcher
from ms_star_ros.dispatch.loop import DispatchLoop
from ms_star_ros.dispatch.room import DockCommand
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.fleet.geometry import Piece, Points, Pose, Speed
from ms_star_ros.fleet.messages import (
    FleetProgress,
    FleetState,
    Handover,
    HandoverRequest,
    ReplanRequest,
)
from ms_star_ros.fleet.naming import FramedGrid, FramedPlace
from ms_star_ros.fleet.state_file import StateFile
from ms_star_ros.mission.cycle.run import Caller, PlanResult
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import Place
from ms_star_ros.model.site import Equipment, SiteDescription
from ms_star_ros.model.worlds import Floor
from ms_star_ros.simulation.battery import SimulatedBattery
from ms_star_ros.simulation.docking import SimulatedDocking
from ms_star_ros.simulation.planner import SimulatedPlanner
from ms_star_ros.simulation.radio import Channel, Radio
from ms_star_ros.simulation.robot import NO_DELAYS, Delays, SimulatedRobot

STEP = 0.1
# Seconds from a handover to its plan, about as through DDS.
PLANNING_LATENCY = 0.2
_STEPS_PER_REPORT = 10  # of a battery
_DEFAULT_SETTINGS = Settings()


class SimulatedFleet:
    """It is the dispatcher's Host. Either node may be killed, and started again.

    Without `planner_settings` there is no planner, and the caller offers the plans. With
    `own_topics`, each robot reports by itself, and no report says which are missing.
    `replans` has each request of the dispatcher's, with its reason.
    """

    def __init__(
        self,
        floor: Floor,
        starts: Sequence[Place],
        delays: Delays = NO_DELAYS,
        seed: int = 0,
        *,
        settings: Settings = _DEFAULT_SETTINGS,
        planner_settings: PlannerSettings | None = None,
        state_file: str = "",
        own_topics: bool = False,
        chargers: Sequence[Place] = (),
    ) -> None:
        self.floor, self.settings, self.planner_settings = floor, settings, planner_settings
        self.map = FramedGrid(floor.grid, "map")
        self.mask = FramedGrid(floor.keepout, "map") if floor.keepout else None
        self.robots: dict[str, SimulatedRobot] = {}
        self.radios: dict[str, Radio] = {}
        self.batteries: dict[str, SimulatedBattery] = {}
        self.docking: dict[str, SimulatedDocking] = {}
        self.dead_chargers: set[str] = set()
        self._dock_depths = {at.dock_id: at.room for at in chargers if at.dock_id}
        self.false_poses: dict[str, Pose] = {}
        self.replans: list[tuple[ReplanRequest, str]] = []
        self.takeover_seconds: list[float] = []
        self.positions: list[list[complex]] = []  # of the robots, at each step
        self.progress = FleetProgress()
        self.planner: SimulatedPlanner | None = None
        self.loop: DispatchLoop | None = None
        self.to_planner, self.to_dispatcher = (Channel[Callable[[], object]]() for _ in range(2))
        self._delays, self._seed, self._state_file = delays, seed, state_file
        self._names = [start.name for start in starts] if own_topics else []
        self._site = SiteDescription(
            robots={at.name: Equipment(at.capacity, at.speed, at.battery) for at in starts},
            zones=floor.zones,
            speed_mask=floor.speed_mask,
            chargers=tuple(chargers),
        )
        self._plan: PlanResult | None = None  # the one that is latched
        self._steps = -round(settings.stop_time / STEP)  # they have stood there for a while
        for start in starts:
            self.add_robot(start)
        self.start_dispatcher()
        if planner_settings:
            self.start_planner()
        self._report_poses()
        self._steps = 0

    @property
    def dispatcher(self) -> Dispatcher:
        assert self.loop, "the dispatcher is not running"
        return self.loop.dispatcher

    @property
    def tracks(self) -> Points:
        return np.array(self.positions)

    @property
    def finished(self) -> bool:
        is_planning = self.planner is not None and self.planner.logic.cycle.run is not None
        return self.dispatcher.state is FleetState.FINISHED and not is_planning

    def add_robot(self, start: Place) -> None:
        self.robots[start.name] = SimulatedRobot.at(
            start, self.floor.speed, self._delays, self._seed
        )
        self.radios.setdefault(start.name, Radio())
        self.docking[start.name] = SimulatedDocking(self.robots[start.name], self._dock_depths)
        if start.battery and self._site.chargers:
            self.batteries[start.name] = SimulatedBattery(
                start, self._site.chargers, self.dead_chargers
            )

    def show(self, floor_map: FramedGrid, mask: FramedGrid | None) -> None:
        self.map, self.mask = floor_map, mask
        if self.planner:
            self.planner.listener.receive_map(floor_map)
            self.planner.listener.receive_keepout(mask)

    def start_planner(self) -> None:
        assert self.planner_settings
        file = StateFile(self._state_file, "planner") if self._state_file else None
        self.planner = SimulatedPlanner(
            self.planner_settings, self._names, file, PLANNING_LATENCY, self.now(), self._site
        )
        self.planner.dispatcher = self._ask_for_handover if self.loop else None
        self.show(self.map, self.mask)
        if self.loop:
            self.publish(self.progress)

    def kill_planner(self) -> None:
        self.planner = self._plan = None
        self.to_planner.in_flight.clear()

    def start_dispatcher(self) -> None:
        file = StateFile(self._state_file, "dispatcher") if self._state_file else None
        self.loop = DispatchLoop(Dispatcher(self.settings, self._names, state_file=file), self)
        if self.planner:
            self.planner.dispatcher = self._ask_for_handover
        if self._plan:
            self.to_dispatcher.send(
                partial(self.loop.receive_plan, self._plan, stale=True), self.now()
            )

    def kill_dispatcher(self) -> None:
        self.loop = None
        if self.planner:
            self.planner.dispatcher = None
        for radio in self.radios.values():
            radio.latched = radio.latched_speed = None

    def run(self, seconds: float, until: Callable[[], object] | None = None) -> bool:
        """Step until the mission is finished, or `until` holds. False if time runs out first."""
        for _ in range(int(np.ceil(seconds / STEP - 1e-6))):
            self.step()
            if until() if until else self.finished:
                return True
        return False

    def step(self, before_driving: Callable[[], None] = lambda: None) -> None:
        if self.loop:
            self.loop.release()
        before_driving()
        for name, robot in self.robots.items():
            for command in self.radios[name].commands(self.now()):
                if isinstance(command, Speed):
                    robot.speed_limit = command.limit
                else:
                    in_place = command.is_stop and self.settings.stops_in_place
                    robot.follow(Piece.stop_at(robot.pose) if in_place else command)
            self._drive(name, robot)
        self._steps += 1
        self._report_batteries()
        self._report_poses()
        if self.loop:
            self.loop.report()
            self.loop.ask()
        self._deliver_between_nodes()
        if self.planner:
            self.planner.advance(self.now())
        self._deliver_between_nodes()

    def skip(self, seconds: float) -> None:
        """For a fleet that stands, and has nothing to do."""
        self._steps += int(seconds / STEP)

    def now(self) -> float:
        return self._steps * STEP

    def clock(self) -> float:
        return self.now()

    def send(self, name: str, piece: Piece) -> None:
        self.radios[name].send(piece)

    def limit(self, name: str, speed: Speed) -> None:
        self.radios[name].latched_speed = speed

    def dock(self, name: str, command: DockCommand | None) -> None:
        self.docking[name].wanted = command

    def has_received(self, name: str) -> bool:
        return self.radios[name].is_acknowledged

    def publish(self, progress: FleetProgress) -> None:
        self.progress = progress
        if self.planner:
            self.to_planner.send(
                partial(self.planner.listener.receive_progress, progress), self.now()
            )

    def ask_for_plan(self, request: ReplanRequest, reason: str) -> bool:
        def serve(planner: SimulatedPlanner, caller: Caller) -> None:
            try:
                planner.manager.replan(request, planner.settings(), caller)
            except ProblemError as error:
                planner.logic.cycle.refuse(error, caller)

        self.replans.append((request, reason))
        if self.planner:
            self.to_planner.send(partial(serve, self.planner, _Asker(self.loop)), self.now())
        return self.planner is not None

    def _drive(self, name: str, robot: SimulatedRobot) -> None:
        docking, battery = self.docking[name], self.batteries.get(name)
        if self.loop and self.radios[name].is_up(self.now()) and (ended := docking.step()):
            self.dispatcher.rooms.note_docking(name, ended[0], succeeded=ended[1], now=self.now())
        robot.step(STEP, is_flat=battery is not None and battery.is_flat)
        if battery:
            battery.step(STEP, None if robot.last_way else robot.pose.position)

    def _report_batteries(self) -> None:
        for name, battery in self.batteries.items() if self._steps % _STEPS_PER_REPORT == 1 else ():
            if self.planner and name in self.robots and self.radios[name].is_up(self.now()):
                self.planner.listener.receive_battery(name, battery.level)

    def _ask_for_handover(
        self, request: HandoverRequest, on_answer: Callable[[Handover], None]
    ) -> None:
        def serve(planner: SimulatedPlanner | None, loop: DispatchLoop | None) -> None:
            # A request to a node that was killed times out.
            answer = loop.prepare_handover(request) if loop and loop is self.loop else Handover()
            if planner is self.planner:
                self.to_planner.send(partial(on_answer, answer), self.now())

        self.to_dispatcher.send(partial(serve, self.planner, self.loop), self.now())

    def _deliver_between_nodes(self) -> None:
        while self.planner and self.planner.results:
            result, loop = self.planner.results.pop(0), self.loop
            self._plan = result if result.id else self._plan
            if loop and result.id:
                self.to_dispatcher.send(partial(self._take_over, loop, result), self.now())
            if loop and isinstance(result.caller, _Asker) and result.caller.loop is loop:
                self.to_dispatcher.send(partial(loop.receive_answer, result.plan), self.now())
        for channel in (self.to_dispatcher, self.to_planner):
            for deliver in channel.arrivals(self.now()):
                deliver()

    def _take_over(self, loop: DispatchLoop, result: PlanResult) -> None:
        began = time.process_time()
        loop.receive_plan(result, stale=False)
        self.takeover_seconds.append(time.process_time() - began)

    def _report_poses(self) -> None:
        self.positions.append([robot.pose.position for robot in self.robots.values()])
        places = [
            FramedPlace((pose.position.real, pose.position.imag), name, pose.yaw)
            for name, robot in self.robots.items()
            if (
                pose := self.radios[name].report(self.false_poses.get(name, robot.pose), self.now())
            )
        ]
        if self.loop:
            self.dispatcher.receive_poses(places, self.now(), is_whole=not self._names)
        if self.planner:
            self.planner.time = self.now()
            self.planner.listener.receive_robots(places, is_whole=not self._names)


class _Asker(Caller):
    def __init__(self, loop: DispatchLoop | None) -> None:
        super().__init__()
        self.loop = loop
