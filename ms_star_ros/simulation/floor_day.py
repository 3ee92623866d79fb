"""A day in metres, under the planner's and the dispatcher's own logic."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.fleet.geometry import Pose
from ms_star_ros.fleet.messages import StopState
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.mission.goals.goal import Goal
from ms_star_ros.mission.planner import MissionPlanner
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.topic_lists import PlaceList
from ms_star_ros.model.deadline import StoppedError
from ms_star_ros.model.errors import Role
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import MovedPlace, Plan, RobotPlan
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import Floor
from ms_star_ros.simulation.fleet import STEP, SimulatedFleet
from ms_star_ros.simulation.robot import Delays
from ms_star_ros.simulation.track import SAME_YAW, Track

# Seconds in which no robot moves or stays, after which the goals that are open are given up.
_STANDSTILL = 300.0
# Metres. Only a robot that is sent to a goal does it, and none that happens to pass near by.
_VISIT_TOLERANCE = 0.001
_ROUNDING = 1e-5
# Seconds: between two reports of progress at most, and of a lull that are simulated at each end.
_PROGRESS_PERIOD, _LULL = 60.0, 10.0

Watch = Callable[[float, MissionPlanner], None]
"""Gets the time and the planner after each step. A goal's name there is its index."""


class FloorDay:
    """Of these `goals` of the problem. A stop with `confirm` takes as long as its `stay`.

    Robots do not dock, as the record could not tell that from driving into a wall.
    """

    def __init__(
        self, problem: Problem, goals: Sequence[int], options: Options, delays: Delays, seed: int
    ) -> None:
        floor = problem.world
        assert isinstance(floor, Floor)
        self._problem, self._floor = problem, floor
        settings = PlannerSettings(
            options,
            floor.robot_radius,
            floor.speed,
            visit_tolerance=_VISIT_TOLERANCE,
            return_home=problem.return_home,
            discovery_time=0,
        )
        exact = Settings(heading_tolerance=SAME_YAW)  # as these robots turn at once
        self.fleet = SimulatedFleet(
            floor,
            problem.robots,
            delays,
            seed,
            settings=exact,
            planner_settings=settings,
            chargers=[replace(charger, dock_id="") for charger in problem.chargers],
        )
        assert self.fleet.planner
        self._planner = self.fleet.planner
        if problem.destinations:
            ends = PlaceList(tuple(map(_for_the_planner, problem.destinations)))
            self._planner.listener.receive_destinations(ends)
        self._tracks = {name: Track(robot.pose) for name, robot in self.fleet.robots.items()}
        self._unknown = sorted(goals, key=lambda goal: (-problem.goals[goal].not_before, -goal))
        self._open: dict[int, Goal] = {}
        self._arrivals: dict[tuple[int, int], float] = {}
        # For each robot, the goal, the stop and the time of each stop that it has finished.
        self._made: dict[str, list[tuple[int, int, float]]] = {name: [] for name in self._tracks}
        self._finished_stops = dict.fromkeys(goals, 0)

    def run(
        self,
        blank: Plan,
        notice: float,
        on_progress: Callable[[float, int], None],
        watch: Watch | None,
    ) -> Plan:
        """Raises StoppedError if the fleet comes to a standstill."""
        fleet, goals, revision = self.fleet, self._problem.goals, -1
        site, busy_at, told_at = self._planner.logic.site, 0.0, 0.0
        self._planner.listener.receive_goals(PlaceList(()))  # a day with no goal has a plan too
        while self._unknown or self._open or not self._is_at_rest:
            if news := self._take_news(fleet.now() + notice):
                self._add(news)
            elif not (self._unknown or self._open):  # robots would go on topping up for ever
                site.description = replace(site.description, chargers=())
            elif not (self._open or fleet.batteries) and fleet.now() - busy_at > _LULL:
                self._skip_to(goals[self._unknown[-1]].not_before - notice - _LULL)
            fleet.step(before_driving=self._hold_at_stops)
            del fleet.positions[:]
            if watch:
                watch(fleet.now(), self._planner.logic)
            for name, robot in fleet.robots.items():
                if self._tracks[name].extend(robot.last_way, robot.pose.yaw, fleet.now(), STEP):
                    busy_at = fleet.now()
            is_news = revision != (revision := self._planner.tracker.revision)
            if is_news or fleet.now() - told_at > _PROGRESS_PERIOD:
                self._note_stops()
                left, told_at = len(self._open) + len(self._unknown), fleet.now()
                on_progress(told_at, len(self._finished_stops) - left)
            if fleet.now() - busy_at > _STANDSTILL:
                self._check_standstill()
                busy_at = fleet.now()
        return self._as_plan(blank)

    @property
    def _is_at_rest(self) -> bool:
        return self.fleet.finished and all(robot.arrived for robot in self.fleet.robots.values())

    def _hold_at_stops(self) -> None:
        """One that was held up just short of a stop would else creep on during its stay."""
        records = self.fleet.dispatcher.records.all()
        staying = {goal.robot for goal in records if goal.state is StopState.AT_STOP}
        for name, robot in self.fleet.robots.items():
            robot.broken = name in staying

    def _skip_to(self, time: float) -> None:
        fleet = self.fleet
        if self._is_at_rest and time > fleet.now() + _LULL:
            fleet.skip(time - fleet.now())
            for name, robot in fleet.robots.items():
                self._tracks[name].extend(None, robot.pose.yaw, fleet.now(), STEP)

    def _take_news(self, until: float) -> list[int]:
        news = []
        while self._unknown and self._problem.goals[self._unknown[-1]].not_before <= until:
            news.append(self._unknown.pop())
        return news

    def _add(self, goals: list[int]) -> None:
        places = [replace(_for_the_planner(self._problem.goals[at]), name=str(at)) for at in goals]
        self._planner.manager.add_goals(places)
        added = {goal.name: goal for goal in self._planner.tracker.open.values()}
        self._open |= {index: added[str(index)] for index in goals}

    def _check_standstill(self) -> None:
        now = self.fleet.now()
        is_at_work = any(
            goal.arrived_at is not None or goal.place.not_before > now - _STANDSTILL
            for goal in (*self._open.values(), *self._planner.tracker.charges.values())
        )
        if not is_at_work and (self._open or not self._unknown):
            reasons = (f"goal {at.name}: {at.cause.text}" for at in self._open.values() if at.cause)
            low = [name for name, at in self.fleet.batteries.items() if at.is_flat]
            why = (
                f"{', '.join(low)} ran flat" if low else next(reasons, self.fleet.progress.message)
            )
            raise StoppedError(f"the fleet stood still with {len(self._open)} goal(s) open ({why})")

    def _note_stops(self) -> None:
        for index, goal in list(self._open.items()):
            if goal.arrived_at is not None:  # the planner learns of that a step later
                self._arrivals[index, goal.stop] = goal.arrived_at - STEP
            for stop in range(self._finished_stops[index], goal.stop):
                self._made[goal.robot].append((index, stop, self.fleet.now()))
            self._finished_stops[index] = goal.stop
            if not goal.is_open:
                del self._open[index]

    def _as_plan(self, blank: Plan) -> Plan:
        robots = {name: self._robot_plan(name) for name in self._tracks}
        moved = tuple(move for own in robots.values() for move in self._moved(own))
        if self._problem.return_home:
            robots = {name: replace(own, destination=None) for name, own in robots.items()}
        return replace(blank, robots=robots, moved=moved, cell_size=self._floor.speed)

    def _robot_plan(self, name: str) -> RobotPlan:
        problem, track, free_from, begins = self._problem, self._tracks[name], 0.0, {}
        for index, stop, finished_at in self._made[name]:
            place = problem.goals[index].stops[stop]
            earliest = max(free_from, place.not_before)
            if place.stay:
                begins[index, stop] = max(self._arrivals[index, stop], earliest)
            elif place.heading is None:
                begins[index, stop] = track.nearest(complex(*place.point), earliest, finished_at)
            else:
                wanted = Pose(complex(*place.point), place.heading)
                begins[index, stop] = track.facing(wanted, earliest, finished_at)
            free_from = begins[index, stop] + place.stay
        trajectory, headings, entries = track.as_trajectory(begins.values(), free_from)
        entry_of, goals = dict(zip(begins, entries, strict=True)), [at for at, n in begins if not n]
        ends = {
            end: math.dist(place.point, trajectory[-1][1:])
            for end, place in enumerate(problem.ends)
            if place.allows(name)
        }
        stops = [(goal, n) for goal in goals for n in range(len(problem.goals[goal].stops))]
        return RobotPlan(
            tuple(track.point_at(second) for second in range(math.ceil(trajectory[-1][0]) + 1)),
            tuple(goals),
            min(ends, key=ends.__getitem__, default=None),
            trajectory,
            headings,
            tuple(entry_of[goal, 0] for goal in goals),
            tuple(entry_of[stop] for stop in stops),
        )

    def _moved(self, own: RobotPlan) -> Iterator[MovedPlace]:
        """Each stop and end that was made somewhere else than it was asked for."""
        goals = self._problem.goals
        stops: list[tuple[Role, int, int]] = [
            ("goal", goal, stop) for goal in own.goals for stop in range(len(goals[goal].stops))
        ]
        stops += [] if own.destination is None else [("destination", own.destination, 0)]
        for (role, index, stop), entry in zip(stops, [*own.stop_waypoints, -1], strict=False):
            spot = own.trajectory[entry][1:]
            distance = math.dist(spot, self._problem.places(role)[index].stops[stop].point)
            if distance > _ROUNDING:
                yield MovedPlace(role, index, spot, round(distance, 6), stop)


def _for_the_planner(place: Place) -> FramedPlace:
    then = tuple(replace(stop, confirm=False) for stop in place.then)
    return FramedPlace(**{**vars(place), "confirm": False, "then": then})
