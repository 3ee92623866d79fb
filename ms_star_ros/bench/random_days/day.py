"""One seeded day: a small floor, goals that keep coming, trouble, and then calm."""

import contextlib
import heapq
import itertools
import random
import tempfile
import traceback
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ms_star_ros.bench.floor_plans import floor_plan
from ms_star_ros.bench.missions import Ground
from ms_star_ros.bench.random_days.judge import Judge
from ms_star_ros.bench.random_days.site import random_area, with_chargers, with_rules
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.fleet.geometry import Pose
from ms_star_ros.fleet.messages import ReplanRequest, StopState
from ms_star_ros.fleet.naming import FramedGrid, FramedPlace
from ms_star_ros.mission.cycle.run import Caller
from ms_star_ros.mission.manager import Request
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Options
from ms_star_ros.model.problem import Place
from ms_star_ros.model.worlds import Floor, Point
from ms_star_ros.simulation.fleet import SimulatedFleet
from ms_star_ros.simulation.radio import Channel
from ms_star_ros.simulation.robot import USUAL_DELAYS

# Seconds: of trouble, that each trouble lasts at most, and for the work that is left after it.
TROUBLED, LONGEST_TROUBLE, CALM = 60.0, 20.0, 900.0
# Mean seconds between two events, and the longest by which a message is late.
_EVENT_PERIOD, _LONGEST_DELAY = 1.5, 2.0
_PLACES = 40
_FAR_AWAY = 100 + 100j


def play_day(seed: int, *, is_plain: bool = False) -> tuple[list[str], float, Counter[str]]:
    """What went wrong, the least gap between two robots, and counts of what happened."""
    with tempfile.TemporaryDirectory() as folder:
        day = Day(seed, Path(folder), is_plain=is_plain)
        try:
            faults = day.play()
        except Exception:  # a node would have died of it
            faults = [traceback.format_exc()]
    ends = Counter(f"goals {end.name}" for end in day.judge.ends.values())
    return faults, day.judge.least_gap, day.counts + ends


class Day:
    """Each trouble is a method that also schedules its own end. `events` tells the day's story.

    Unless it `is_plain`, every other day has zones and mixed speeds, and every third has batteries.
    """

    def __init__(
        self, seed: int, folder: Path, settings: Settings | None = None, *, is_plain: bool = False
    ) -> None:
        self._dice = dice = random.Random(f"day {seed}")
        size = dice.uniform(6, 9), dice.uniform(5, 7)
        grid = floor_plan(*size, seed, room_size=dice.choice([3.0, 4.5, 9.0]), door_width=1.0)
        floor = Floor(grid, speed=dice.choice([0.5, 1.0]))
        drawn = Ground(floor).mission(dice.randint(3, 5), _PLACES, seed)
        self._has_rules = seed % 2 == 0 and not is_plain
        if self._has_rules:
            drawn = with_rules(drawn, dice)
            assert isinstance(drawn.world, Floor)
            floor = drawn.world
        drawn = with_chargers(drawn, dice) if seed % 3 == 2 and not is_plain else drawn
        self._chargers = drawn.chargers
        self._places = [goal.point for goal in drawn.goals]
        self._has_file, self._own_topics = dice.random() < 0.75, dice.random() < 0.3
        options = Options(time_limit=2, suboptimality=1, threads=1)
        self.fleet = SimulatedFleet(
            floor,
            [replace(robot, capacity=dice.choice([1, 2])) for robot in drawn.robots],
            USUAL_DELAYS,
            seed,
            settings=replace(settings or Settings(), stops_in_place=dice.random() < 0.25),
            planner_settings=PlannerSettings(
                options, floor.robot_radius, floor.speed, return_home=dice.random() < 0.5
            ),
            state_file=str(folder / f"day_{seed}") if self._has_file else "",
            own_topics=self._own_topics,
            chargers=self._chargers,
        )
        self.judge = Judge(self.fleet)
        self.events: list[tuple[float, str]] = []
        self.counts: Counter[str] = Counter()
        self._numbers = itertools.count()
        self._ends: list[tuple[float, int, Callable[[], object]]] = []
        self._ongoing: set[object] = set()

    def play(self) -> list[str]:
        """Returns what went wrong."""
        fleet, dice = self.fleet, self._dice
        weights = {
            self.add_goals: 8,
            self.radio_gap: 6,
            self.late_messages: 2,
            self.stall: 2,
            self.false_pose: 2,
            self.lost_pose: 0.5,
            self.join: 0.5,
            self.leave: 0.5,
            self.lock: 2,
            self.take_out: 0.5,
            self.mask: 1,
            self.cancel: 1.5,
            self.click: 0.5,
            self.request: 0.5,
            self.pause: 1.5,
            self.kill: 2,
            self.close_zone: 3 * self._has_rules,
            self.failing_dock: 2 * bool(self._chargers),
            self.dead_charger: 2 * bool(self._chargers),
        }
        self._run(1.0)
        self.add_goals("")
        while fleet.now() < TROUBLED and not self.judge.faults:
            self._run(dice.expovariate(1 / _EVENT_PERIOD))
            [event] = dice.choices(list(weights), list(weights.values()))
            name = dice.choice(list(fleet.robots))
            self.events.append((round(fleet.now(), 1), f"{event.__name__} {name}"))
            self.counts[event.__name__] += 1
            with contextlib.suppress(ProblemError):
                event(name)
        self._run(CALM, until=lambda: not self._ends)
        if self._chargers and fleet.planner:  # robots would go on topping up for ever
            self._run(CALM, until=lambda: not self.judge.doable_goals())
            site = fleet.planner.logic.site
            site.description = replace(site.description, chargers=())
        self._run(CALM, until=self.judge.is_all_done)
        return self.judge.verdict()

    def add_goals(self, name: str) -> None:
        if planner := self.fleet.planner:
            goals = self._goals(name)
            planner.manager.add_goals(goals)
            self.judge.note_accepted(goals)

    def request(self, name: str) -> None:
        if planner := self.fleet.planner:
            planner.manager.request(Request(goals=self._goals(name)), planner.settings(), Caller())

    def click(self, _: str) -> None:
        if planner := self.fleet.planner:
            planner.listener.receive_click(FramedPlace(self._dice.choice(self._places)))

    def cancel(self, _: str) -> None:
        if (planner := self.fleet.planner) and planner.tracker.open:
            planner.manager.cancel_goals([self._dice.choice([*planner.tracker.open.values()]).name])

    def radio_gap(self, name: str) -> None:
        radio, until = self.fleet.radios[name], self._end_later(lambda: None)
        is_up, is_down = self._dice.choice([(True, False), (False, True), (True, True)])
        radio.uplink_down_until = max(radio.uplink_down_until, until * is_up)
        radio.downlink_down_until = max(radio.downlink_down_until, until * is_down)

    def late_messages(self, name: str) -> None:
        fleet, radio = self.fleet, self.fleet.radios[name]
        channels: list[Channel[Any]] = [
            radio.uplink,
            radio.downlink,
            fleet.to_planner,
            fleet.to_dispatcher,
        ]
        channel = self._dice.choice(channels)
        channel.delay = self._dice.uniform(0, _LONGEST_DELAY)
        self._end_later(partial(setattr, channel, "delay", 0.0))

    def stall(self, name: str) -> None:
        if self._begins(
            ("stall", name), partial(setattr, self.fleet.robots[name], "broken", False)
        ):
            self.fleet.robots[name].broken = True

    def false_pose(self, name: str) -> None:
        """For under a second, anywhere that the robot cannot have driven to."""
        fleet, at = self.fleet, complex(*self._dice.choice(self._places))
        if abs(at - fleet.robots[name].pose.position) > 2 + 3 * fleet.floor.speed:
            self._misreport(name, at, self._dice.uniform(0.1, 0.8))

    def lost_pose(self, name: str) -> None:
        """For long, and off the map."""
        self._misreport(name, _FAR_AWAY, None)

    def join(self, _: str) -> None:
        if not self._own_topics:
            name = f"new_{next(self._numbers)}"
            at = max(self._dice.sample(self._places, 8), key=self._room_at)
            self.fleet.add_robot(Place(at, name))
            self.judge.note_joining(name)
            if self._dice.random() < 0.5:
                self.lost_pose(name)

    def leave(self, name: str) -> None:
        """It is lifted off the floor, and later removed by hand."""
        fleet = self.fleet
        if len(fleet.robots) > 2 and self._has_file:
            del fleet.robots[name]
            self._end_later(partial(self._remove, name), least=3.0)

    def lock(self, name: str) -> None:
        is_known = self.fleet.loop and name in self.fleet.dispatcher.fleet
        if is_known and self._begins(("lock", name), partial(self._unlock, name)):
            self.fleet.dispatcher.lock([name], "a test")
            self._answer()
            self.judge.note_lock(name, is_locked=True)

    def take_out(self, name: str) -> None:
        if self.fleet.planner and self._begins("take out", partial(self._replan, ReplanRequest())):
            self._replan(ReplanRequest((name,)))

    def mask(self, _: str) -> None:
        fleet, (x, y) = self.fleet, self._dice.choice(self._places)
        if self._begins("mask", partial(fleet.show, fleet.map, None)):
            grid, half = fleet.map.grid, self._dice.uniform(0.3, 2.0)
            low, high = (
                grid.to_cells([(x - half, y - half), (x + half, y + half)]).clip(0).astype(int)
            )
            values = np.zeros_like(grid.values)
            values[low[1] : high[1], low[0] : high[0]] = 100
            fleet.show(fleet.map, FramedGrid(replace(grid, values=values), "map"))

    def close_zone(self, _: str) -> None:
        """One of the site's, or a new one."""
        dice, name = self._dice, self._dice.choice(["slow", "spill", "works"])
        area = () if name == "slow" else random_area(dice, dice.choice(self._places))[0]
        if self.fleet.planner and self._begins(name, partial(self._open_zone, name)):
            self.fleet.planner.manager.set_zone(name, True, area)

    def failing_dock(self, name: str) -> None:
        docking = self.fleet.docking[name]
        if self._begins(("dock", name), partial(setattr, docking, "fails", False)):
            docking.fails = True

    def dead_charger(self, _: str) -> None:
        dead, name = self.fleet.dead_chargers, self._dice.choice(self._chargers).name
        if self._begins(
            name, partial(dead.discard, name), 3 * self._dice.uniform(0, LONGEST_TROUBLE)
        ):
            dead.add(name)

    def pause(self, _: str) -> None:
        if self.fleet.loop and self._begins("pause", self._resume, self._dice.uniform(0, 5)):
            self.fleet.dispatcher.pause()
            self._answer()

    def kill(self, _: str) -> None:
        """Without a state file, only the planner has the goals, and so it is spared."""
        fleet, seconds = self.fleet, self._dice.uniform(0.1, 5)
        planner, dispatcher = (
            (fleet.kill_planner, fleet.start_planner),
            (fleet.kill_dispatcher, fleet.start_dispatcher),
        )
        victims = (
            [[dispatcher], [planner], [planner, dispatcher]] if self._has_file else [[dispatcher]]
        )
        for end, start in self._dice.choice(victims):
            if self._begins(start, start, seconds + self._dice.random()):
                end()

    def _run(self, seconds: float, until: Callable[[], bool] = lambda: False) -> None:
        def act() -> bool:
            while self._ends and self._ends[0][0] <= self.fleet.now():
                heapq.heappop(self._ends)[2]()
            self._confirm_stops()
            self.judge.watch()
            return bool(self.judge.faults) or until()

        self.fleet.run(seconds, act)

    def _confirm_stops(self) -> None:
        for goal in self.fleet.progress.goals if self.fleet.loop else ():
            if goal.state is StopState.AT_STOP and self._dice.random() < 0.05:
                with contextlib.suppress(ProblemError):  # it may be a mere stay
                    succeeded = self._dice.random() < 0.9
                    self.fleet.dispatcher.records.finish_stop(goal.name, succeeded=succeeded)

    def _goals(self, name: str) -> tuple[FramedPlace, ...]:
        dice = self._dice

        def stop() -> FramedPlace:
            heading, stay = dice.choice([None, None, 1.0]), dice.choice([0.0, 2.0])
            place = FramedPlace(dice.choice(self._places), "", heading, stay, dice.random() < 0.3)
            return replace(place, room=dice.choice([0, 0, 0.4])) if self._chargers else place

        def goal() -> FramedPlace:
            then, now = tuple(stop() for _ in range(dice.randrange(2))), self.fleet.now()
            return replace(
                stop(),
                name=f"order_{next(self._numbers)}",
                robots=(name,) if name and dice.random() < 0.2 else (),
                then=then,
                priority=dice.choice([0, 0, 0, 1, 3]),
                not_before=dice.choice([0, 0, now + dice.uniform(0, 40)]),
                due=dice.choice([None, None, now + dice.uniform(0, 60)]),
                load=dice.choice([None, 0.5, 1.0]) if then else None,
            )

        return tuple(goal() for _ in range(dice.randint(1, 2)))

    def _end_later(
        self, end: Callable[[], object], seconds: float | None = None, least: float = 0.0
    ) -> float:
        seconds = self._dice.uniform(least, LONGEST_TROUBLE) if seconds is None else seconds
        heapq.heappush(self._ends, (self.fleet.now() + seconds, next(self._numbers), end))
        return self.fleet.now() + seconds

    def _begins(self, key: object, end: Callable[[], object], seconds: float | None = None) -> bool:
        """False if that trouble is going on already."""

        def finish() -> None:
            self._ongoing.discard(key)
            end()

        if key in self._ongoing:
            return False
        self._ongoing.add(key)
        self._end_later(finish, seconds)
        return True

    def _misreport(self, name: str, at: complex, seconds: float | None) -> None:
        if self._begins(("pose", name), partial(self.fleet.false_poses.pop, name), seconds):
            self.fleet.false_poses[name] = Pose(at)

    def _room_at(self, point: Point) -> float:
        robots = self.fleet.robots.values()
        return min(robot.piece.line.nearest(complex(*point))[1] for robot in robots)

    def _answer(self) -> None:
        """What the dispatcher's node does before it answers a call."""
        assert self.fleet.loop
        self.fleet.loop.release()
        self.fleet.loop.report()

    def _unlock(self, name: str) -> None:
        if self.fleet.loop and name in self.fleet.dispatcher.fleet:
            self.fleet.dispatcher.unlock([name])
            self._answer()
            self.judge.note_lock(name, is_locked=False)
        elif name in self.fleet.robots:
            self._end_later(partial(self._unlock, name), 1.0)

    def _open_zone(self, name: str) -> None:
        if self.fleet.planner:
            self.fleet.planner.manager.set_zone(name, False)
        else:
            self._end_later(partial(self._open_zone, name), 1.0)

    def _resume(self) -> None:
        if self.fleet.loop is None:
            self._end_later(self._resume, 1.0)
        elif self.fleet.dispatcher.paused:
            self.fleet.dispatcher.resume()
            self._answer()

    def _remove(self, name: str) -> None:
        self._replan(ReplanRequest(removed=(name,)))

    def _replan(self, request: ReplanRequest) -> None:
        """As an operator would, it calls again while a node is down."""
        planner = self.fleet.planner
        if planner and self.fleet.loop and planner.logic.cycle.last:
            with contextlib.suppress(ProblemError):
                planner.manager.replan(request, planner.settings(), Caller())
                return
        if not request.unavailable and self.fleet.now() < CALM:
            self._end_later(partial(self._replan, request), 1.0)
