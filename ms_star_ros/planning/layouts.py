"""A layout puts a problem's places on the vertices of a graph, and turns paths into plans."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol

from ms_star_ros.checking.discrete import discrete_faults
from ms_star_ros.graph.discrete import DiscreteGraph
from ms_star_ros.graph.graph import Graph, Path
from ms_star_ros.graph.instance import Job
from ms_star_ros.graph.visits import CreditedPath, Orders, credit
from ms_star_ros.model.errors import Fault, InfeasibleError
from ms_star_ros.model.plan import Plan, RobotPlan
from ms_star_ros.model.problem import Place, Problem, why_too_heavy


class Layout(Protocol):
    """A goal has no job, and an end no vertex, if no robot can stand there."""

    graph: Graph
    robot_graphs: tuple[Graph, ...]
    starts: list[int]
    jobs: list[Job | None]
    """One for each of the problem's goals."""
    destinations: list[int | None]
    """One for each of the problem's `ends`."""
    may_rotate: bool
    """Whether robots can move round a cycle in one step. Plain problems ignore it."""
    seconds_per_step: float
    """Roughly what `complete` and `faults` take, so that the search can stop in time."""

    def why_unreachable(self, fault: Fault) -> str:
        """Words to follow the name of a goal or destination that its robots cannot get to."""

    def proves(self, fault: Fault | None) -> bool:
        """Whether a refusal on the graph is true of the world too. None is one by the search."""

    def complete(self, plan: Plan, paths: Sequence[Path], orders: Orders | None) -> Plan:
        """Fill in the robots. May raise InfeasibleError for these paths.

        `orders` has each robot's goals. It is None for a plain problem, whose robots may trade.
        """

    def lower_bound(self, plan: Plan, on_the_graph: float) -> float:
        """In the unit of the completed plan's cost."""

    def faults(self, plan: Plan) -> list[str]: ...


def job_of(
    problem: Problem,
    goal: Place,
    vertices: Sequence[int | None],
    steps: Callable[[float], int] = int,
) -> Job | None:
    """The job of a goal whose stops lie on these vertices. `steps` converts its times."""
    if None in vertices or why_too_heavy(goal, problem.robots):
        return None
    known = tuple(vertex for vertex in vertices if vertex is not None)
    stays = tuple(steps(stop.stay) for stop in goal.stops)
    due = math.inf if goal.due is None else steps(goal.due)
    terms = 10**goal.priority, steps(goal.not_before), due, goal.load or 0
    return Job(known, stays, problem.rights(goal), goal.begun, *terms)


def tours_of(
    problem: Problem, layout: Layout, paths: Sequence[Path], orders: Orders | None
) -> list[CreditedPath]:
    """Each robot's path with its visits. A tour's destination is an index into `problem.ends`."""
    return credit(paths, orders, layout.jobs, layout.destinations, problem.may_end_at)


class DiscreteLayout:
    may_rotate = True
    robot_graphs: tuple[Graph, ...] = ()
    seconds_per_step = 1.5e-5

    def __init__(self, problem: Problem, world: DiscreteGraph) -> None:
        self._problem = problem
        self._world = world
        self.graph = world.graph
        starts, self.destinations = map(self._vertices, (problem.robots, problem.ends))
        self.jobs = [job_of(problem, goal, self._vertices(goal.stops)) for goal in problem.goals]
        if None in starts:
            fault = Fault("robot", starts.index(None))
            raise InfeasibleError(f"{problem.describe(fault)} starts on a blocked cell", fault)
        self.starts = [start for start in starts if start is not None]

    def why_unreachable(self, fault: Fault) -> str:
        place = self._problem.places(fault.role)[fault.index]
        vertices = self._vertices(place.stops)
        if vertices[0] is None:
            return "is on a blocked cell"
        if None in vertices:
            return f"has stop {vertices.index(None)} on a blocked cell"
        known, graph = [vertex for vertex in vertices if vertex is not None], self.graph
        for stop in range(1, len(known)):
            if not graph.leads_through(known[stop - 1 : stop + 1]):
                return f"has no way on to its stop {stop}"
        robots = zip(self._problem.robots, self.starts, strict=True)
        if any(graph.leads_through((at, known[0])) for own, at in robots if place.allows(own.name)):
            return "would trap a robot, as no arcs lead on from there to a destination"
        return f"cannot be reached by any robot{' that may take it' if place.robots else ''}"

    def proves(self, fault: Fault | None) -> bool:
        return True

    def complete(self, plan: Plan, paths: Sequence[Path], orders: Orders | None) -> Plan:
        problem = self._problem
        robots = {
            robot.name: RobotPlan(
                self._world.positions(tour.path),
                tour.goals,
                None if problem.return_home else tour.destination,
                stop_waypoints=tour.stop_steps,
            )
            for robot, tour in zip(
                problem.robots, tours_of(problem, self, paths, orders), strict=True
            )
        }
        return replace(plan, robots=robots)

    def lower_bound(self, plan: Plan, on_the_graph: float) -> float:
        return on_the_graph

    def faults(self, plan: Plan) -> list[str]:
        return discrete_faults(self._problem, plan, self._world)

    def _vertices(self, places: Sequence[Place]) -> list[int | None]:
        return [self._world.vertex(place.position) for place in places]
