"""SIGKILL for the planner, the dispatcher or both, at random moments: is work lost or done twice?

Run it as `python -m ms_star_ros.ros.benchmarks.kills`.
"""

import argparse
import random
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.node import Node

from ms_star_ros.bench.missions import Ground
from ms_star_ros.files.map_server import load_map
from ms_star_ros.model.problem import Place
from ms_star_ros.model.worlds import Floor
from ms_star_ros.msg import GoalProgress, GoalState, Progress
from ms_star_ros.ros.benchmarks.mission_client import MissionClient, write_problem
from ms_star_ros.ros.demo.child_nodes import ChildNode, running_nodes
from ms_star_ros.ros.qos import LATCHED
from ms_star_ros.srv import FinishStop

_MAP = str(Path(__file__).parents[1] / "demo" / "floor.yaml")
_ROBOTS, _SPEED, _OPEN_GOALS = 4, 2.0, 8
# Seconds: at most before a kill, before a call is made again, and for the last goals to end.
_LONGEST_LIFE, _RETRY_AFTER, _TIMEOUT = 2.0, 0.3, 120.0
# The share of the kills that do not wait for the fleet to be at work again.
_EARLY_SHARE = 0.25
_VICTIMS = (("planner",), ("dispatcher",), ("planner", "dispatcher"))


class Auditor:
    """Keeps the fleet supplied, and holds the nodes to all that they have ever said."""

    def __init__(self, node: Node, client: MissionClient, goals: Iterator[Place]) -> None:
        self.has_news = False  # of a finished stop
        self.accepted: set[str] = set()
        self.repeated: set[tuple[str, int]] = set()
        self.confirmations: Counter[str] = Counter()
        self._client, self._goals = client, goals
        self._unanswered: Place | None = None
        self._waiting: list[str] = []
        self._told: dict[tuple[str, str], int] = {}
        self._called_at = 0.0
        client.on_state = self._receive_state
        node.create_subscription(Progress, "mission_progress", self._receive_progress, LATCHED)

    def unfinished(self) -> set[str]:
        states = self._client.states
        return self.accepted - {name for name in states if states[name].state == GoalState.DONE}

    def act(self, *, adding: bool) -> None:
        client = self._client
        if time.monotonic() - self._called_at < _RETRY_AFTER:
            return
        self._called_at = time.monotonic()
        if self._unanswered and self._unanswered.name in {*self.accepted, *client.states}:
            self.accepted.add(self._unanswered.name)
            self._unanswered = None
        if adding and not self._unanswered and len(self.unfinished()) < _OPEN_GOALS:
            self._unanswered = next(self._goals)
        if self._unanswered:
            added = client.add([self._unanswered])
            added.add_done_callback(lambda done: self.accepted.update(done.result().names))
        for name in self._waiting:
            finished = client.finishing.call_async(FinishStop.Request(goal=name, succeeded=True))
            finished.add_done_callback(partial(self._count_confirmation, name))

    def _count_confirmation(self, name: str, done: Any) -> None:
        self.confirmations[name] += done.result().accepted
        if self.confirmations[name] > 1:
            self.repeated.add((name, 1))

    def _receive_state(self, goal: GoalState) -> None:
        self._note("planner", goal.name, goal.stop + (goal.state == GoalState.DONE))

    def _receive_progress(self, progress: Progress) -> None:
        at_stops = [goal for goal in progress.goals if goal.state == GoalProgress.AT_STOP]
        self._waiting = [goal.name for goal in at_stops if goal.stop == 1]
        for goal in progress.goals:
            self._note("dispatcher", goal.name, goal.stop)

    def _note(self, teller: str, name: str, finished_stops: int) -> None:
        if finished_stops < self._told.get((teller, name), 0):
            self.repeated.add((name, finished_stops))
        self.has_news |= teller == "planner" and finished_stops > self._told.get((teller, name), 0)
        self._told[teller, name] = finished_stops


def deliveries(ground: Ground, seed: int) -> Iterator[Place]:
    for number in range(sys.maxsize):
        pickup, drop = ground.mission(1, 2, f"{seed}/{number}").goals
        yield replace(pickup, name=f"order_{number}", stay=0.5, then=(replace(drop, confirm=True),))


def kill_at_random(
    node: Node,
    client: MissionClient,
    auditor: Auditor,
    parameters: Mapping[str, Mapping[str, object]],
    given: argparse.Namespace,
) -> None:
    def start(kind: str) -> ChildNode:
        return ChildNode(kind, node.get_namespace(), parameters[kind])

    def is_over(*, adding: bool) -> bool:
        auditor.act(adding=adding)
        for child in children.values():
            child.check()
        return not adding and not auditor.unfinished()

    dice, children = random.Random(given.seed), {kind: start(kind) for kind in parameters}
    try:
        for kills in range(1, given.kills + 1):
            if dice.random() > _EARLY_SHARE:
                auditor.has_news = False
                if not client.wait(_TIMEOUT, lambda: is_over(adding=True) or auditor.has_news):
                    sys.exit(f"the fleet did not go on after kill {kills - 1}")
            client.wait(dice.uniform(0, _LONGEST_LIFE), partial(is_over, adding=True))
            victims = dice.choice(_VICTIMS)
            for kind in victims:
                children[kind].kill()
            children |= {kind: start(kind) for kind in victims}
            if kills % 20 == 0:
                print(f"{kills} kills, {len(auditor.accepted)} goals accepted", flush=True)
        client.wait(_TIMEOUT, partial(is_over, adding=False))
    finally:
        for child in children.values():
            child.stop()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    ground = Ground(Floor(load_map(_MAP)[0]))
    with tempfile.TemporaryDirectory() as folder:
        starts = ground.mission(_ROBOTS, 0, given.seed).robots
        simulator = {
            "problem": write_problem(folder, _MAP, starts, _SPEED),
            "publish_mission": False,
        }
        kept: dict[str, object] = {"state_file": str(Path(folder, "state"))}
        parameters = {"planner": {**kept, "speed": _SPEED}, "dispatcher": kept}
        with running_nodes({"simulator": simulator}) as (node, serve):
            client = MissionClient(node, serve)
            auditor = Auditor(node, client, deliveries(ground, given.seed))
            kill_at_random(node, client, auditor, parameters, given)
    lost = sorted(auditor.unfinished())
    print(f"{len(auditor.accepted)} goals accepted; not done: {len(lost)} {' '.join(lost)}")
    print(f"stops done twice: {len(auditor.repeated)}", *sorted(auditor.repeated))
    return int(bool(lost or auditor.repeated) or not auditor.accepted)


if __name__ == "__main__":
    sys.exit(main())
