"""Checks a plan on a cell map or an edge list, step by step."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise

from ms_star_ros.checking.claims import cost_faults, roster_faults
from ms_star_ros.graph.discrete import DiscreteGraph
from ms_star_ros.model.errors import Fault
from ms_star_ros.model.plan import Plan, RobotPlan
from ms_star_ros.model.problem import Position, Problem, format_position


def discrete_faults(problem: Problem, plan: Plan, world: DiscreteGraph) -> list[str]:
    if faults := list(roster_faults(problem, plan)):
        return faults
    for robot in problem.robots:
        faults += _robot_faults(problem, robot.name, robot.position, plan.robots[robot.name])
    faults += _move_faults(plan, world)
    faults += _conflicts(plan)
    faults += _skips_of_reachable_goals(problem, plan, world)
    visited = {position for own in plan.robots.values() for position in own.path}
    for index, goal in enumerate(problem.goals):
        if goal.position not in visited and index not in plan.skipped_goals:
            faults.append(f"{problem.describe(Fault('goal', index))} is not visited")
    return faults


def _skips_of_reachable_goals(problem: Problem, plan: Plan, world: DiscreteGraph) -> Iterator[str]:
    def component(position: Position) -> int | None:
        vertex = world.vertex(position)
        return None if vertex is None else int(world.graph.components[vertex])

    served = {component(robot.position) for robot in problem.robots} - {None}
    for goal in plan.skipped_goals:
        if component(problem.goals[goal].position) in served:
            yield f"{problem.describe(Fault('goal', goal))} is skipped, but can be reached"


def _robot_faults(problem: Problem, name: str, start: Position, own: RobotPlan) -> Iterator[str]:
    if own.path[0] != start:
        yield f"robot {name} does not leave from its start"
    ends = (
        problem.destinations if own.destination is None else [problem.destinations[own.destination]]
    )
    if ends and all(end.position != own.path[-1] for end in ends):
        yield f"robot {name} does not end at its destination"
    step = 0
    for goal in own.goals:
        try:
            step = own.path.index(problem.goals[goal].position, step)
        except ValueError:
            yield f"robot {name} does not pass goal {goal} in the order given"


def _move_faults(plan: Plan, world: DiscreteGraph) -> Iterator[str]:
    steps_from, vertex = cache(world.graph.steps), cache(world.vertex)
    cost = 0.0
    for name, own in plan.robots.items():
        if vertex(own.path[0]) is None:
            yield f"robot {name} starts on no vertex"
        for step, (here, there) in enumerate(pairwise(own.path), start=1):
            tail, head = vertex(here), vertex(there)
            if tail is None or head is None or head not in steps_from(tail):
                move = f"{format_position(here)} to {format_position(there)}"
                yield f"robot {name} goes from {move} at step {step}, where there is no edge"
                return
            cost += steps_from(tail)[head]
    yield from cost_faults(plan, cost)


def _conflicts(plan: Plan) -> Iterator[str]:
    parked = {own.path[-1]: (name, len(own.path) - 1) for name, own in plan.robots.items()}
    occupant: dict[tuple[Position, int], str] = {}
    mover: dict[tuple[Position, Position, int], str] = {}
    for name, own in plan.robots.items():
        for step, there in enumerate(own.path):
            other = occupant.setdefault((there, step), name)
            owner, arrival = parked.get(there, (name, 0))
            is_last = step == len(own.path) - 1
            if other == name and owner != name and (arrival < step or (is_last and arrival > step)):
                other = owner
            if other != name:
                yield f"robots {other} and {name} share {format_position(there)} at step {step}"
            here = own.path[max(step - 1, 0)]
            if here != there and (there, here, step) in mover:
                yield f"robots {mover[there, here, step]} and {name} swap places at step {step}"
            mover[here, there, step] = name
