"""Checks a plan on a cell map or an edge list, step by step."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise

from ms_star_ros.checking.claims import allowed_ends, cost_faults, roster_faults
from ms_star_ros.checking.orders import order_faults
from ms_star_ros.graph.discrete import DiscreteGraph
from ms_star_ros.model.errors import Fault
from ms_star_ros.model.plan import Plan, RobotPlan
from ms_star_ros.model.problem import Place, Position, Problem, format_position, why_too_heavy


def discrete_faults(problem: Problem, plan: Plan, world: DiscreteGraph) -> list[str]:
    if faults := list(roster_faults(problem, plan)):
        return faults
    for robot in problem.robots:
        faults += _robot_faults(problem, robot, plan.robots[robot.name])
    faults += _move_faults(problem, plan, world)
    faults += _conflicts(plan)
    faults += _skips_of_reachable_goals(problem, plan, world)
    visited = {position for own in plan.robots.values() for position in own.path}
    for index, goal in enumerate(problem.goals):
        if goal.position not in visited and index not in plan.skipped_goals:
            faults.append(f"{problem.describe(Fault('goal', index))} is not visited")
    return faults


def _skips_of_reachable_goals(problem: Problem, plan: Plan, world: DiscreteGraph) -> Iterator[str]:
    if not plan.skipped_goals:
        return

    def component(position: Position) -> int | None:
        vertex = world.vertex(position)
        return None if vertex is None else int(world.graph.components[vertex])

    starts = {robot.name: component(robot.position) for robot in problem.robots}
    served_by_any = set(starts.values())
    for index in plan.skipped_goals:
        goal = problem.goals[index]
        needed = {component(stop.position) for stop in goal.stops}
        takers = (problem.robots[robot].name for robot in problem.rights(goal) or ())
        served = {starts[name] for name in takers} or served_by_any
        is_reached = len(needed) == 1 and None not in needed and needed <= served
        if is_reached and not why_too_heavy(goal, problem.robots):
            yield f"{problem.describe(Fault('goal', index))} is skipped, but can be reached"


def _robot_faults(problem: Problem, robot: Place, own: RobotPlan) -> Iterator[str]:
    if own.path[0] != robot.position:
        yield f"robot {robot.name} does not leave from its start"
    ends = (problem.ends[index] for index in allowed_ends(problem, robot.name, own))
    if problem.ends and all(end.position != own.path[-1] for end in ends):
        deed = "return home" if problem.return_home else "end at its destination"
        yield f"robot {robot.name} does not {deed}"
    stops = [(goal, stop) for goal in own.goals for stop in problem.goals[goal].stops]
    steps = stop_steps(problem, own)
    if len(steps) < len(stops):
        goal, stop = stops[len(steps)]
        deed = f"stay {stop.stay:g} steps at" if stop.stay else "pass"
        where = f"the stop {format_position(stop.position)} of " * bool(problem.goals[goal].then)
        when = "when its stop_waypoints say" if own.stop_waypoints else "in the order given"
        yield f"robot {robot.name} does not {deed} {where}goal {goal} {when}"
    elif problem.has_orders:
        yield from (f"robot {robot.name} {fault}" for fault in order_faults(problem, robot, own, 0))


def stop_steps(problem: Problem, own: RobotPlan) -> list[int]:
    """The step at which each stop's stay begins, up to the first stop that the path does not make.

    A plan with no `stop_waypoints` makes each stop as early as its path allows.
    """
    steps: list[int] = []
    free_from = 0
    for stop in (stop for goal in own.goals for stop in problem.goals[goal].stops):
        claimed = own.stop_waypoints[len(steps) : len(steps) + 1]
        tries = claimed or range(free_from, len(own.path))
        step = next((one for one in tries if one >= free_from and _stays(own, one, stop)), None)
        if step is None:
            break
        steps.append(step)
        free_from = 0 if problem.has_orders else step + int(stop.stay)
    return steps


def _stays(own: RobotPlan, step: int, stop: Place) -> bool:
    last = step + int(stop.stay)
    return last < len(own.path) and all(own.path[i] == stop.position for i in range(step, last + 1))


def _move_faults(problem: Problem, plan: Plan, world: DiscreteGraph) -> Iterator[str]:
    steps_from, vertex = cache(world.graph.steps), cache(world.vertex)
    costs = dict.fromkeys(plan.robots, 0.0)
    for name, own in plan.robots.items():
        vertices = list(map(vertex, own.path))
        if vertices[0] is None:
            yield f"robot {name} starts on no vertex"
        for step, (tail, head) in enumerate(pairwise(vertices), start=1):
            cost = None if tail is None or head is None else steps_from(tail).get(head)
            if cost is None:
                move = " to ".join(map(format_position, own.path[step - 1 : step + 1]))
                yield f"robot {name} goes from {move} at step {step}, where there is no edge"
                return
            costs[name] += cost
    yield from cost_faults(problem, plan, list(costs.values()))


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
