"""Both nodes' logic and simulated robots, in the two rooms."""

import contextlib

from ms_star_ros.fleet.messages import ReplanRequest
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.mission.cycle.run import Caller
from ms_star_ros.mission.manager import Request
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.topic_lists import PlaceList
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Options
from ms_star_ros.model.problem import Place
from ms_star_ros.model.worlds import Floor
from ms_star_ros.simulation.fleet import SimulatedFleet
from support.missions import FLEET, rooms


class Fleet(SimulatedFleet):
    def __init__(
        self,
        starts=FLEET,
        floor=None,
        planning=None,
        capacity=1,
        zones=(),
        speeds=None,
        robots=None,
        **options,
    ):
        places = [
            Place(
                at,
                name,
                capacity=capacity,
                speed=(speeds or {}).get(name),
                **(robots or {}).get(name, {}),
            )
            for name, at in starts.items()
        ]
        settings = PlannerSettings(Options(time_limit=4), **(planning or {}))
        super().__init__(
            Floor((floor or rooms()).grid, speed=settings.speed, zones=zones),
            places,
            planner_settings=settings,
            **options,
        )

    def add(self, *goals):
        self.planner.manager.add_goals(goals)
        return self.planner.tracker.named(goals[0].name)

    def request(self, *goals):
        self.planner.manager.request(Request(goals=goals), self.planner_settings, Caller())

    def confirm(self, name):
        with contextlib.suppress(ProblemError):  # the planner may not know yet that it is done
            self.dispatcher.records.finish_stop(name, succeeded=True)

    def send_list(self, points):
        self.planner.listener.receive_goals(PlaceList(tuple(map(FramedPlace, points))))

    def put(self, name, at):
        self.add_robot(Place(at, name))

    def replan(self, *unavailable, removed=()):
        self.planner.manager.replan(
            ReplanRequest(unavailable, removed), self.planner_settings, Caller()
        )

    def run(self, seconds, until=lambda: False):
        return super().run(seconds, until)

    def at(self, name):
        return self.robots[name].pose.position

    def out(self):
        return set(self.planner.logic.roster().out)

    def state_of(self, name):
        tracker = self.planner.tracker
        goals = [*tracker.ended, *tracker.open.values()]
        return next(goal.state.name for goal in reversed(goals) if goal.name == name)
