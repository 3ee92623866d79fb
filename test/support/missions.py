"""The mission's logic with no node: a small floor, and a planner on a simulated clock."""

from dataclasses import replace

import numpy as np

from ms_star_ros.fleet.messages import FleetProgress, GoalProgress, ReplanRequest, StopState
from ms_star_ros.fleet.naming import FramedGrid, FramedPlace
from ms_star_ros.fleet.state_file import StateFile
from ms_star_ros.mission.cycle.run import Caller
from ms_star_ros.mission.manager import Request
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.topic_lists import PlaceList
from ms_star_ros.model.options import Options
from ms_star_ros.model.worlds import OccupancyGrid
from ms_star_ros.simulation.planner import SimulatedPlanner

RESOLUTION = 0.05
FLEET = {"ada": (1.0, 1.0), "bob": (1.0, 5.0)}
EAST_GOALS = [(7.0, 1.0), (7.0, 5.0)]
# Boxes of (left, bottom, right, top) that close the floor's doors.
SOUTH_DOOR, NORTH_DOOR = (3.9, 0.4, 4.1, 1.6), (3.9, 4.4, 4.1, 5.6)
DIVIDER = [(3.9, 0, 4.1, 0.4), (3.9, 1.6, 4.1, 4.4), (3.9, 5.6, 4.1, 6)]
# A dead end of 3 by 0.8 m, along y = 3 to the east wall.
DEAD_END = [(5, 0, 8, 2.6), (5, 3.4, 8, 6)]


def occupancy(*boxes, width=8.0, height=6.0):
    values = np.zeros((round(height / RESOLUTION), round(width / RESOLUTION)), np.int8)
    for box in boxes:
        left, bottom, right, top = (round(edge / RESOLUTION) for edge in box)
        values[bottom:top, left:right] = 100
    return OccupancyGrid(values, RESOLUTION)


def rooms(*boxes, **layout):
    """8 by 6 m, with a wall at x = 4 that has a door near each end."""
    return FramedGrid(occupancy(*DIVIDER, *boxes, **layout), "map")


def goal(name, at, *then, **fields):
    return FramedPlace(at, name, then=tuple(map(FramedPlace, then)), **fields)


class Planning(SimulatedPlanner):
    """It has received the map and FLEET. Each method returns once the logic has come to rest."""

    def __init__(
        self, path=None, floor=None, fleet=FLEET, names=(), options=None, now=0.0, **settings
    ):
        options = Options(**{"time_limit": 30, "suboptimality": 0.2, **(options or {})})
        file = StateFile(str(path), "planner") if path else None
        super().__init__(
            PlannerSettings(options, discovery_time=0, **settings), names, file, now=now
        )
        self.poses = {}
        self._names = names
        self.listener.receive_map(floor or rooms())
        self.move(**fleet)

    @property
    def last(self):
        return self.results[-1]

    def wait(self, seconds=0.3):
        for _ in range(round(seconds * 10)):
            self.advance(self.time + 0.1)

    def report(self, **poses):
        self.poses |= poses
        robots = [FramedPlace(at[:2], name, *at[2:]) for name, at in self.poses.items()]
        self.listener.receive_robots(robots, is_whole=not self._names)

    def move(self, **poses):
        """For long enough that a jump is believed."""
        self.report(**poses)
        self.wait(1.7)

    def show(self, floor):
        self.listener.receive_map(floor)
        self.wait(0.5)

    def send_list(self, points):
        self.listener.receive_goals(
            PlaceList(tuple(FramedPlace(at[:2], "", *at[2:]) for at in points))
        )
        self.wait()

    def click(self, *point):
        self.listener.receive_click(FramedPlace(point))
        self.wait()

    def request(self, *goals, **fields):
        self.manager.request(Request(goals=goals, **fields), self.parameters, Caller())
        self.wait()

    def replan(self, *unavailable, **flags):
        self.manager.replan(ReplanRequest(unavailable, **flags), self.parameters, Caller())
        self.wait()

    def add(self, *goals):
        names = [added.name for added in self.manager.add_goals(goals)]
        self.wait()
        return names

    def cancel(self, *names):
        self.manager.cancel_goals(names)
        self.wait()

    def set(self, **settings):
        self.parameters = replace(self.parameters, **settings)

    def record(self, name, stop, state=StopState.BETWEEN_STOPS):
        open_goal = self.tracker.named(name)
        return GoalProgress(open_goal.id, name, open_goal.robot, stop, state)

    def tell(self, *records, **fields):
        """As the dispatcher would."""
        self.listener.receive_progress(FleetProgress(goals=records, **fields))
        self.wait()

    def statuses(self):
        return [each.status() for each in (*self.tracker.ended, *self.tracker.open.values())]

    def status(self, name):
        return next(status for status in reversed(self.statuses()) if status.name == name)

    def states(self):
        return {status.name: status.state.name for status in self.statuses()}

    def tours(self):
        robots = self.logic.cycle.last.plan.robots
        return {name: [each.name for each in self.tracker.tour(name)] for name in robots}

    def ends(self):
        robots = self.logic.cycle.last.plan.robots
        return {name: tour.trajectory[-1][1:] for name, tour in robots.items()}
