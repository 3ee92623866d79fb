"""Plans written by hand, on an open floor, for tests of the dispatcher."""

import itertools
import math
import random
from collections import namedtuple
from dataclasses import replace

import numpy as np

from ms_star_ros.dispatch.dispatcher import Dispatcher
from ms_star_ros.dispatch.fleet_plan import FleetPlan, Stop, Tour
from ms_star_ros.dispatch.loop import DispatchLoop
from ms_star_ros.dispatch.progress import progress_of
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.fleet.geometry import Piece, Pose
from ms_star_ros.fleet.messages import ReplanRequest
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.mission.cycle.run import Caller
from ms_star_ros.mission.manager import Request
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.model.options import Options
from ms_star_ros.model.problem import Place
from ms_star_ros.model.worlds import Floor, OccupancyGrid
from ms_star_ros.simulation.fleet import STEP, SimulatedFleet
from ms_star_ros.simulation.motion_checks import find_stays
from ms_star_ros.simulation.robot import NO_DELAYS

RADIUS = 0.22
SPEED = 0.5
OPEN_FLOOR = Floor(OccupancyGrid(np.zeros((200, 200), np.int8), 0.1, (-10, -10, 0)), RADIUS, SPEED)


DEFAULTS = Settings()
Asked = namedtuple("Asked", "reason unavailable removed")
_goal_ids = itertools.count(1000)


def tour(*steps, visits=None, headings=None, stops=()):
    """Drives evenly from point to point. A number among them is a wait of that many seconds.

    `visits` gives the entry of each goal that is only passed, and `headings` the yaw at entries.
    """
    trajectory = [(0.0, *steps[0])]
    for step in steps[1:]:
        time, *here = trajectory[-1]
        if isinstance(step, tuple):
            trajectory.append((time + math.dist(here, step) / SPEED, *step))
        else:
            trajectory.append((time + step, *here))
    headings = dict(headings or {})
    passed = [
        Stop(entry, headings.pop(entry, None), goal_id=next(_goal_ids), completes=goal)
        for goal, entry in (visits or {}).items()
    ]
    turns = [Stop(entry, yaw) for entry, yaw in headings.items()]
    return Tour(trajectory, sorted([*stops, *passed, *turns], key=lambda stop: stop.entry))


def fleet_plan(unavailable=(), handover_id=0, **tours):
    return FleetPlan(tours, RADIUS, frozenset(unavailable), handover_id)


def crossing(**more):
    """Ada drives east through the origin. Bob waits for her, then drives north through it."""
    ada = tour((-2, 0), (2, 0), visits={0: 1})
    return fleet_plan(ada=ada, bob=tour((0, -2), 3, (0, 2), visits={1: 2}), **more)


def simulated(plan, delays=NO_DELAYS, seed=0, **others):
    """Robots at the starts of a plan's tours, and `others` that it does not know. No planner."""
    starts = {name: tuple(part.trajectory[0][1:]) for name, part in plan.tours.items()}
    robots = [Place(at, name) for name, at in {**starts, **others}.items()]
    return SimulatedFleet(OPEN_FLOOR, robots, delays, seed, own_topics=True)


def planned(problem, delays=NO_DELAYS, seed=0, settings=DEFAULTS, **options):
    """The planner has been asked for the problem's mission, and the fleet has its plan."""
    floor = problem.world
    planning = PlannerSettings(Options(**options), floor.robot_radius, floor.speed)
    run = SimulatedFleet(
        floor,
        problem.robots,
        delays,
        seed,
        settings=settings,
        planner_settings=planning,
        own_topics=True,
    )
    request = Request(
        goals=tuple(map(framed, problem.goals)),
        destinations=tuple(map(framed, problem.destinations)),
        objective=problem.objective,
        return_home=problem.return_home,
    )
    run.planner.manager.request(request, planning, Caller())
    assert run.run(5, lambda: run.dispatcher.execution)
    return run


def framed(place):
    return FramedPlace(**vars(place))


def replan(run, seconds=0.0):
    """The robots drive on for so long while the plan is made."""
    run.planner.latency = seconds
    run.planner.manager.replan(ReplanRequest(), run.planner.settings(), Caller())
    assert run.run(60, lambda: not run.planner.logic.cycle.run)


class ManualFleet:
    """A dispatcher, and the last piece that it gave each robot. Every pose is believed."""

    def __init__(self, plan, settings=None, **options):
        self.dispatcher = Dispatcher(settings or Settings(), **options)
        self.loop = DispatchLoop(self.dispatcher, self)
        self.time = 0.0
        self.pieces, self._news = {}, {}
        for name, part in plan.tours.items():
            self.dispatcher.fleet.record(name).believe(Pose(complex(*part.trajectory[0][1:])), -1)
        self.dispatcher.offer(plan, self.time)
        self.move(0)

    def now(self):
        return self.time

    clock = now

    def send(self, name, piece):
        self.pieces[name] = self._news[name] = piece

    def limit(self, name, speed):
        pass

    def has_received(self, name):
        return True

    def publish(self, progress):
        pass

    def move(self, seconds=0.1, yaw=0.0, **positions):
        """Returns the pieces that this brings."""
        self.time, self._news = self.time + seconds, {}
        for name, position in positions.items():
            self.dispatcher.fleet.record(name).believe(Pose(position, yaw), self.time)
        self.loop.release()
        self.loop.release()  # which finds that they have arrived
        return self._news

    def done(self, name):
        self.dispatcher.note_piece_done(name, self.time)

    def request(self):
        wish = self.dispatcher.replan_request(self.time)
        return wish and Asked(wish[1], wish[0].unavailable, wish[0].removed)

    def end(self, name):
        return self.pieces[name].line.points[-1]

    def status(self, name):
        return status(self, name)


def started(plan, seconds=1.0, **others):
    run = simulated(plan, **others)
    run.dispatcher.offer(plan, run.now())
    run.run(seconds)
    return run


def at(run, name):
    position = run.robots[name].pose.position
    return position.real, position.imag


def progress(run):
    return progress_of(run.dispatcher, run.loop.published)


def status(run, name):
    return progress(run).robots[name]


def robot(run, name):
    """The dispatcher's record."""
    return run.dispatcher.fleet[name]


def silence(run, name, seconds=math.inf):
    run.radios[name].uplink_down_until = run.now() + seconds


def deafen(run, name, seconds=math.inf):
    run.radios[name].downlink_down_until = run.now() + seconds


def asked(run):
    return [Asked(reason, request.unavailable, request.removed) for request, reason in run.replans]


def until_asked(run):
    before = len(run.replans)
    assert run.run(60, lambda: len(run.replans) > before)
    return asked(run)[-1]


def stands_still(run):
    run.run(1)
    before = run.tracks[-1]
    run.run(3)
    return (run.tracks[-1] == before).all()


def step_with_goal_checkers(run, tolerance):
    """As Nav2's, they stop a robot within the tolerance of its piece's end, and report success."""
    for name, each in run.robots.items():
        end = each.piece.line.points[-1]
        if each.metres_left and abs(end - each.pose.position) <= tolerance:
            each.follow(Piece.stop_at(Pose(each.pose.position, each.piece.yaw)))
            run.dispatcher.note_piece_done(name, run.now())
    run.step()


def pick_up(entry, **how):
    return Stop(entry, goal_id=7, goal_name="parcel", **how)


def drop_off(entry, **how):
    return Stop(entry, goal_id=7, goal_name="parcel", number=1, completes=0, **how)


def delivery(stay=0, confirm=False, **more):
    """Ada drives east from the origin to x = 4, and takes a parcel from x = 1 to x = 3."""
    stops = [pick_up(1, stay=stay, confirm=confirm), drop_off(3, stay=stay, confirm=confirm)]
    ada = tour((0, 0), (1, 0), stay or 1, (3, 0), stay or 1, (4, 0), stops=stops)
    return fleet_plan(ada=ada, **more)


def with_jobs(problem, seed):
    """The goals become deliveries with stays, and each robot returns home."""
    dice = random.Random(seed)
    stops = [replace(goal, stay=dice.choice([1, 3, 12])) for goal in problem.goals]
    pairs = zip(stops[::2], stops[1::2], strict=False)
    goals = tuple(replace(first, then=(second,)) for first, second in pairs)
    return replace(problem, goals=goals, destinations=(), return_home=True, objective="makespan")


def is_done_in_full(run, goal):
    """By the poses alone: some robot has made all its stops, in order and with their stays."""
    tracks, stops = run.tracks, [(complex(*stop.point), stop.stay) for stop in goal.stops]
    times = STEP * np.arange(len(tracks))
    return any(len(find_stays(times, track, stops, 0.1)) == len(stops) for track in tracks.T)
