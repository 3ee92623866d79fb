"""Plans a running mission: the policy gives each robot its goals, and the search routes them."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.fleet.causes import Code
from ms_star_ros.mission.solver.assignment import Workload
from ms_star_ros.mission.solver.reach import allowed_robots, explain
from ms_star_ros.mission.solver.tasks import Blocked, Extend, Outcome
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import MovedPlace, Plan, Status
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import Floor
from ms_star_ros.planning.layouts import Layout
from ms_star_ros.planning.planner import Planner

Tours = list[list[int]]

# The next goal may come at any moment, so the first conflict-free routes are taken.
_ANY_PLAN = 1e6
# Of the time limit: how long one plan may look for the goals that robots block.
_SHARE_TO_PROBE = 0.25


class _Routes(NamedTuple):
    """`failure` is why the wanted tours have none. `impassable` is by robot and goal."""

    plan: Plan
    tours: Tours
    ends: Mapping[int, Place] | None
    failure: str
    impassable: Mapping[tuple[int, int], Blocked | None]


def extend(task: Extend, planner: Planner, cancelled: Callable[[], bool]) -> Outcome:
    """Raises TrappedError and StoppedError."""
    deadline = Deadline(task.options.time_limit, cancelled)
    problem = _without_ends(task.problem, task.problem.goals)
    layout = planner.layout(problem, task.options, deadline)
    allowed = allowed_robots(problem, layout)
    blocked = explain(layout, np.flatnonzero(~allowed.any(axis=0)).tolist(), task.explained)
    while True:
        work = _workload(task, layout, allowed, deadline)
        wanted = task.policy(work)
        routes = _first_routes(task, wanted, work, planner, deadline)
        if not routes.impassable:
            break
        for (robot, goal), why in routes.impassable.items():
            allowed[robot, goal] = False
            if not allowed[:, goal].any():
                blocked[goal] = why
    tours, ends, failure = routes.tours, routes.ends, routes.failure
    goals = tuple(sorted(itertools.chain(*tours)))
    endless = [] if ends is None else [robot for robot in range(len(tours)) if robot not in ends]
    stranded = tuple(problem.robots[robot].name for robot in endless)
    plan = replace(routes.plan, seconds=deadline.elapsed(), fault=None, lower_bound=None)
    if not plan.found:
        return Outcome(plan, blocked, goals, stranded)
    for goal in set(itertools.chain(*wanted)).difference(goals):
        blocked[goal] = _no_passing(failure)
    if stranded:
        warning = (
            f"{problem.name_robots(endless)} cannot go to a destination: {failure}"
            if ends
            else f"the robots do not go to their destinations: {failure}"
        )
        plan = replace(plan, warnings=(*plan.warnings, warning))
    return Outcome(_unchained(plan, problem, tours, goals), blocked, goals, stranded)


def _first_routes(
    task: Extend, wanted: Tours, work: Workload, planner: Planner, deadline: Deadline
) -> _Routes:
    """Of the first fallback that has a plan, or that shows which goals are at fault."""
    problem, failure = task.problem, ""
    for tours, ends in _fallbacks(task, wanted, work, planner, deadline):
        chains = _chains(problem, tours, ends or {})
        posed = replace(problem, goals=chains) if ends is None else _without_ends(problem, chains)
        plan = _route(posed, task.options, planner, deadline)
        if plan.found or plan.status is Status.CANCELLED:
            break
        failure = failure or plan.message
        if plan.fault and plan.fault.role == "goal" and _time_to_probe(task, deadline) > 0:
            [name] = chains[plan.fault.index].robots
            robot = [each.name for each in problem.robots].index(name)
            if impassable := _impassable(task, robot, tours[robot], planner, deadline):
                return _Routes(plan, tours, ends, failure, impassable)
    return _Routes(plan, tours, ends, failure, {})


def _impassable(
    task: Extend, robot: int, tour: Sequence[int], planner: Planner, deadline: Deadline
) -> dict[tuple[int, int], Blocked | None]:
    """Every move can be undone, so robots that block a goal do so also if it is the only one."""
    if known := [goal for goal in tour if task.known_blocked.get(goal) is Code.NO_PASSING]:
        return {(robot, goal): None for goal in known}
    problem, impassable = task.problem, dict[tuple[int, int], Blocked | None]()
    clock = Deadline(_time_to_probe(task, deadline), deadline.cancelled)
    for goal in itertools.takewhile(lambda _: clock.remaining() > 0, tour):
        alone = replace(problem.goals[goal], robots=(problem.robots[robot].name,))
        plan = _route(_without_ends(problem, (alone,)), task.options, planner, clock)
        if plan.fault:
            impassable[robot, goal] = _no_passing(plan.message)
    return impassable


def _no_passing(failure: str) -> Blocked:
    return Blocked(Code.NO_PASSING, f"cannot be reached past the other robots: {failure}")


def _time_to_probe(task: Extend, deadline: Deadline) -> float:
    return _SHARE_TO_PROBE * task.options.time_limit - deadline.elapsed()


def _fallbacks(
    task: Extend, wanted: Tours, work: Workload, planner: Planner, deadline: Deadline
) -> Iterator[tuple[Tours, Mapping[int, Place] | None]]:
    """Less and less to route, so that one impossible place does not hold the whole fleet.

    Each has tours, and the ends that some robots go on to. None means the problem's own.
    """
    assigned = set(itertools.chain(*work.tours))
    trusted = set(range(len(work.ages))).difference(task.known_blocked) | assigned
    fewer = (
        [[goal for goal in tour if goal in kept] for tour in wanted] for kept in (trusted, assigned)
    )
    for tours, _ in itertools.groupby([wanted, *fewer]):
        yield tours, None
        if task.problem.ends:
            ends = _reachable_ends(task, tours, planner, deadline)
            if 0 < len(ends) < len(tours):
                yield tours, ends
            if 0 < len(some := _passable_ends(task, ends, planner, deadline)) < len(ends):
                yield tours, some
            yield tours, {}


def _reachable_ends(
    task: Extend, tours: Tours, planner: Planner, deadline: Deadline
) -> dict[int, Place]:
    """An end of its own for as many robots as can get to one, near their last stops."""
    # Imported here, as it would slow the start of every solver's process.
    from scipy.optimize import linear_sum_assignment

    problem, ends = task.problem, task.problem.ends
    as_goals = _without_ends(problem, ends)
    allowed = allowed_robots(as_goals, planner.layout(as_goals, task.options, deadline))
    lasts = (
        problem.goals[tour[-1]].stops[-1] if tour else robot
        for robot, tour in zip(problem.robots, tours, strict=True)
    )
    here, there = ([complex(*at.point) for at in places] for places in (lasts, ends))
    metres = np.abs(np.subtract.outer(here, there))
    pairs = linear_sum_assignment(np.where(allowed, metres, metres.sum() + 1))
    return {int(robot): ends[end] for robot, end in zip(*pairs, strict=True) if allowed[robot, end]}


def _passable_ends(
    task: Extend, ends: Mapping[int, Place], planner: Planner, deadline: Deadline
) -> dict[int, Place]:
    """Leaves out those that robots cannot get to past each other. It finds them by halving."""
    problem, kept = task.problem, dict[int, Place]()
    groups = [list(ends)]
    while groups and len(groups[-1]) > 0:
        group, clock = groups.pop(), Deadline(deadline.remaining() / 4, deadline.cancelled)
        tried = kept | {robot: ends[robot] for robot in group}
        posed = _without_ends(problem, _chains(problem, [[] for _ in problem.robots], tried))
        # With all ends it has failed already.
        if len(tried) < len(ends) and _route(posed, task.options, planner, clock).found:
            kept = tried
        elif half := len(group) // 2:
            groups += [group[:half], group[half:]]
    return kept


def _without_ends(problem: Problem, goals: tuple[Place, ...]) -> Problem:
    return replace(problem, goals=goals, destinations=(), return_home=False)


def _route(problem: Problem, options: Options, planner: Planner, deadline: Deadline) -> Plan:
    options = replace(
        options,
        algorithm="anytime",
        sequencer="exact",
        objective="total",
        suboptimality=_ANY_PLAN,
        skip_unreachable=False,
        time_limit=max(deadline.remaining() / 2, 1e-3),  # the other half is for the fallbacks
    )
    return planner.solve(problem, cancelled=deadline.cancelled, **asdict(options))


def _workload(
    task: Extend, layout: Layout, allowed: NDArray[np.bool_], deadline: Deadline
) -> Workload:
    problem, floor = task.problem, task.problem.world
    assert isinstance(floor, Floor)
    seconds_per_step = 2 * floor.robot_radius / floor.speed
    stops = [job.vertices if job else (layout.starts[0],) for job in layout.jobs]
    rows = [*layout.starts, *(vertices[-1] for vertices in stops)]
    steps = layout.graph.distance_table([vertices[0] for vertices in stops], rows, deadline).T
    durations = [sum(stop.stay for stop in goal.stops) for goal in problem.goals]
    for goal, vertices in enumerate(stops):
        for here, there in itertools.pairwise(vertices):
            leg = layout.graph.distance_table([there], [here], deadline)
            durations[goal] += seconds_per_step * leg[0, 0]

    begun = {goal.robots[0]: index for index, goal in enumerate(problem.goals) if goal.begun}
    numbers = {robot.name: number for number, robot in enumerate(problem.robots)}
    allowed, tours = allowed.copy(), []
    for name, robot in numbers.items():
        if name in begun and not allowed[robot, begun[name]]:
            allowed[robot] = False  # it may do nothing else before that goal's last stop
        later = [goal for goal in task.tours.get(name, ()) if not problem.goals[goal].begun]
        tour = [begun[name], *later] if name in begun else later
        tours.append([goal for goal in tour if allowed[robot, goal]])
        for goal in tours[-1]:
            formers = set(task.former_robots[goal]).intersection(numbers) - {name}
            allowed[[numbers[former] for former in formers], goal] = False
    # Finite, as differences are taken. Whatever cannot be reached is not allowed either.
    travel = seconds_per_step * np.nan_to_num(steps, posinf=1e9)
    lasting, ages = np.nan_to_num(durations, posinf=1e9), np.array(task.ages, float)
    return Workload(travel, lasting, allowed, ages, tours, set(begun.values()), task.capacity)


def _chains(problem: Problem, tours: Tours, ends: Mapping[int, Place]) -> tuple[Place, ...]:
    """A problem has destinations for all robots or for none, so these `ends` go as last stops."""
    chains = []
    for number, (robot, tour) in enumerate(zip(problem.robots, tours, strict=True)):
        places = [problem.goals[goal] for goal in tour] + ([ends[number]] if number in ends else [])
        if places:
            chains.append(_chain(robot.name, places))
    return tuple(chains)


def _chain(robot: str, goals: Sequence[Place]) -> Place:
    """One goal with all their stops, which leaves the search nothing to order."""
    first, *then = (replace(stop, then=(), begun=False) for goal in goals for stop in goal.stops)
    return replace(first, name=f"of {robot}", robots=(robot,), then=tuple(then), begun=True)


def _unchained(plan: Plan, problem: Problem, tours: Tours, goals: Sequence[int]) -> Plan:
    index_of = {goal: index for index, goal in enumerate(goals)}
    robots, moved = {}, [move for move in plan.moved if move.role != "goal"]
    for robot, tour in zip(problem.robots, tours, strict=True):
        own = plan.robots[robot.name]
        counts = (len(problem.goals[goal].stops) for goal in tour)
        *offsets, stops = itertools.accumulate(counts, initial=0)
        waypoints = tuple(own.stop_waypoints[offset] for offset in offsets)
        indices = tuple(index_of[goal] for goal in tour)
        robots[robot.name] = replace(
            own, goals=indices, goal_waypoints=waypoints, stop_waypoints=own.stop_waypoints[:stops]
        )
        made = ((goal, *stop) for goal in tour for stop in enumerate(problem.goals[goal].stops))
        for (goal, number, stop), waypoint in zip(made, own.stop_waypoints, strict=False):
            spot = own.trajectory[waypoint][1:]
            if (distance := math.dist(spot, stop.point)) > 0.01:
                moved.append(MovedPlace("goal", index_of[goal], spot, distance, number))
    # The search's bound holds only for these tours, so nothing is proved of the mission.
    return replace(
        plan,
        status=Status.FEASIBLE if plan.cost else Status.OPTIMAL,
        message=f"{len(goals)} goal(s) of a running mission are assigned",
        lower_bound=0,
        robots=robots,
        moved=tuple(moved),
    )
