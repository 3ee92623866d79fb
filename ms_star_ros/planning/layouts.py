"""A layout puts a problem's places on the vertices of a graph, and turns paths into plans."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from ms_star_ros.checking.discrete import discrete_faults
from ms_star_ros.graph.discrete import DiscreteGraph
from ms_star_ros.graph.graph import Graph, Path
from ms_star_ros.graph.visits import credit
from ms_star_ros.model.errors import Fault, InfeasibleError
from ms_star_ros.model.plan import Plan, RobotPlan
from ms_star_ros.model.problem import Problem


class Layout(Protocol):
    """A goal or destination has no vertex if no robot can stand there."""

    graph: Graph
    starts: list[int]
    goals: list[int | None]
    destinations: list[int | None]
    seconds_per_step: float
    """Roughly what `complete` and `faults` take, so that the search can stop in time."""

    def why_unreachable(self, fault: Fault) -> str:
        """Words to follow the name of a goal or destination that no robot can get to."""

    def complete(self, plan: Plan, paths: Sequence[Path]) -> Plan:
        """Fill in the robots. May raise InfeasibleError for these paths."""

    def faults(self, plan: Plan) -> list[str]: ...


class DiscreteLayout:
    seconds_per_step = 1e-5

    def __init__(self, problem: Problem, world: DiscreteGraph) -> None:
        self._problem = problem
        self._world = world
        self.graph = world.graph
        starts, self.goals, self.destinations = (
            [world.vertex(place.position) for place in places]
            for places in (problem.robots, problem.goals, problem.destinations)
        )
        if None in starts:
            fault = Fault("robot", starts.index(None))
            raise InfeasibleError(f"{problem.describe(fault)} starts on a blocked cell", fault)
        self.starts = [start for start in starts if start is not None]

    def why_unreachable(self, fault: Fault) -> str:
        if self._world.vertex(self._problem.places(fault.role)[fault.index].position) is None:
            return "is on a blocked cell"
        return "cannot be reached by any robot"

    def complete(self, plan: Plan, paths: Sequence[Path]) -> Plan:
        tours = credit(paths, self.goals, self.destinations)
        robots = {
            robot.name: RobotPlan(
                self._world.positions(tour.path),
                tuple(goal for _, goals in sorted(tour.goals_at.items()) for goal in goals),
                tour.destination,
            )
            for robot, tour in zip(self._problem.robots, tours, strict=True)
        }
        return replace(plan, robots=robots)

    def faults(self, plan: Plan) -> list[str]:
        return discrete_faults(self._problem, plan, self._world)
