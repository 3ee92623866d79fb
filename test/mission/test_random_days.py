"""Whatever an operator does, and whenever, the fleet stays apart and each goal ends once."""

import contextlib
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from ms_star_ros.bench.shift.fleet import RunningFleet
from ms_star_ros.mission.goals.goal import GoalState
from ms_star_ros.mission.manager import Request
from ms_star_ros.mission.naming import FramedPlace
from ms_star_ros.mission.plans.run import Caller
from ms_star_ros.mission.progress import StopState
from ms_star_ros.mission.topic_lists import PlaceList
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Options
from ms_star_ros.model.problem import Place
from ms_star_ros.model.worlds import Floor
from ms_star_ros.simulation.motion_checks import least_gap
from ms_star_ros.simulation.robot import Delays
from support.missions import rooms

STARTS = {"ada": (1.0, 1.0), "bob": (1.0, 5.0), "eve": (7.0, 3.0)}


class Day:
    def __init__(self, seed):
        self.dice = random.Random(seed)
        starts = [Place(at, name) for name, at in STARTS.items()]
        self.fleet = RunningFleet(
            Floor(rooms().grid, speed=1.0), starts, Delays(0.3, 0.02, 2), seed
        )
        self.planner, self.manager = self.fleet.planner, self.fleet.planner.manager
        self.planner.parameters = replace(
            self.planner.parameters, options=Options(suboptimality=1), return_home=bool(seed % 2)
        )
        self.tracks, self.owners, self.acts = [], {}, []

    def stop(self, *, plain=False):
        dice = self.dice
        at = dice.choice([0.5, 4.5]) + dice.uniform(0, 3), dice.uniform(0.5, 5.5)
        if plain:
            return FramedPlace(at)
        heading = dice.choice([None, None, 1.0])
        return FramedPlace(at, "", heading, dice.choice([0.0, 2.0]), dice.random() < 0.3)

    def goals(self):
        return tuple(
            replace(
                self.stop(),
                robots=tuple(self.dice.sample(list(STARTS), self.dice.choice([0, 0, 1, 2]))),
                then=tuple(self.stop() for _ in range(self.dice.randrange(3))),
            )
            for _ in range(self.dice.randint(1, 3))
        )

    def replan(self, *names):
        self.manager.replan(names, self.planner.parameters, Caller())

    def act(self):
        dice, manager, listener = self.dice, self.manager, self.planner.listener
        names = [goal.name for goal in manager.state.tracker.open.values()]
        acts = {
            "add": lambda: manager.add_goals(self.goals()),
            "add more": lambda: manager.add_goals(self.goals()),
            "cancel": lambda: manager.cancel_goals(dice.sample(names, min(len(names), 1))),
            "request": lambda: manager.request(
                Request(goals=self.goals()), self.planner.parameters, Caller()
            ),
            "list": lambda: listener.hear_goals(PlaceList((self.stop(plain=True),))),
            "click": lambda: listener.hear_click(self.stop(plain=True)),
            "take out": lambda: self.replan(dice.choice(list(STARTS))),
            "call back": self.replan,
            "pause": self.fleet.dispatcher.pause,
            "resume": self.fleet.dispatcher.resume,
            "resume again": self.fleet.dispatcher.resume,
        }
        self.acts.append((round(self.fleet.now, 1), dice.choice(list(acts))))
        with contextlib.suppress(ProblemError):
            acts[self.acts[-1][1]]()

    def step(self):
        self.fleet.step()
        self.tracks.append([robot.pose.position for robot in self.fleet.robots.values()])
        for record in self.fleet.dispatcher.goals:
            if record.state is StopState.AT_STOP and self.dice.random() < 0.03:
                with contextlib.suppress(ProblemError):  # it may be a mere stay
                    self.fleet.dispatcher.finish_stop(record.name, self.dice.random() < 0.8)
        begun = [goal for goal in self.manager.state.tracker.open.values() if goal.is_begun]
        assert all(self.owners.setdefault(goal.id, goal.robot) == goal.robot for goal in begun)
        assert len({goal.robot for goal in begun}) == len(begun), self.acts


@pytest.mark.parametrize("seed", range(4))
def test_a_random_day(seed):
    day = Day(seed)
    tracker = day.manager.state.tracker
    day.manager.add_goals(day.goals())
    for _ in range(20):
        for _ in range(day.dice.choice([0, 1, 2, 3, 20, 50, 100])):
            day.step()
        day.act()
    day.fleet.dispatcher.resume()
    day.replan()
    for _ in range(5000):
        day.step()
        if not (tracker.open or day.manager.plans.run):
            break
    assert not [goal.status() for goal in tracker.open.values()], day.acts
    assert max(Counter(goal.id for goal in tracker.ended).values()) == 1
    assert all(
        goal.place.allows(goal.robot) for goal in tracker.ended if goal.end is GoalState.DONE
    )
    assert least_gap(np.array(day.tracks)) > 0.435, day.acts
