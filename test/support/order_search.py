"""A slow search for problems with times and loads, which shares nothing with the planner."""

import heapq
import itertools

from support.small_worlds import arcs_of


def order_optimum(problem, horizon=24):
    """The least cost of a plan that ends within so many steps, or None.

    A robot is (vertex, stay left, has finished), and a goal (robot, stops begun).
    """
    steps = steps_of(problem)
    robots = tuple((robot.position, 0, False) for robot in problem.robots)
    queue, seen, order = (
        [(0, 0, 0, (0,) * len(robots), robots, ((None, 0),) * len(problem.goals))],
        set(),
        itertools.count(1),
    )
    while queue:
        cost, _, time, spent, robots, goals = heapq.heappop(queue)
        if (key := (time, spent if problem.objective == "makespan" else (), robots, goals)) in seen:
            continue
        seen.add(key)
        if all(robot[2] for robot in robots):
            if all(
                made == len(goal.stops)
                for goal, (_, made) in zip(problem.goals, goals, strict=True)
            ):
                return cost
            continue
        for after, left, waited in _stops_begun(problem, time, robots, goals):
            heapq.heappush(queue, (cost + waited, next(order), time, spent, after, left))
        for after, costs in _moves(problem, steps, robots, goals) if time < horizon else ():
            now = tuple(map(sum, zip(spent, costs, strict=True)))
            total = {"total": sum(now), "makespan": max(now), "waiting": cost}[problem.objective]
            heapq.heappush(queue, (total, next(order), time + 1, now, after, goals))
    return None


def steps_of(problem):
    """For each vertex, the cost of each step from there."""
    wait_cost = getattr(problem.world, "wait_cost", 1)
    steps = {place.position: {} for place in (*problem.robots, *problem.goals)}
    for one, other, cost in sorted(arcs_of(problem.world), key=lambda edge: -edge[2]):
        steps.setdefault(one, {})[other] = cost
        steps.setdefault(other, {})
    return {vertex: {**moves, vertex: wait_cost} for vertex, moves in steps.items()}


def _on_board(problem, robot, goals):
    pairs = zip(problem.goals, goals, strict=True)
    return [goal for goal, (owner, made) in pairs if owner == robot and made < len(goal.stops)]


def _stops_begun(problem, time, robots, goals):
    for (robot, (here, staying, finished)), index in itertools.product(
        enumerate(robots), range(len(goals))
    ):
        goal, (owner, made), own = problem.goals[index], goals[index], problem.robots[robot]
        if staying or finished or made == len(goal.stops) or goal.stops[made].position != here:
            continue
        others = [each for each in _on_board(problem, robot, goals) if each is not goal]
        fits = all(each.load for each in others) and not (others and goal.then and not goal.load)
        fits = fits and sum(each.load or 0 for each in (goal, *others)) <= own.capacity
        if fits and owner in (None, robot) and goal.allows(own.name) and time >= goal.not_before:
            stay = int(goal.stops[made].stay)
            late = 0 if goal.due is None else max(time + stay - goal.due, 0)
            waited = 10**goal.priority * (time + stay - goal.not_before + 10 * late)
            yield (
                (*robots[:robot], (here, stay, False), *robots[robot + 1 :]),
                (*goals[:index], (robot, made + 1), *goals[index + 1 :]),
                waited * (made == len(goal.then) and problem.objective == "waiting"),
            )


def _moves(problem, steps, robots, goals):
    choices = []
    for robot, (here, staying, finished) in enumerate(robots):
        ends = [end.position for end in problem.ends if end.allows(problem.robots[robot].name)]
        own = [
            ((to, max(staying - 1, 0), False), cost)
            for to, cost in steps[here].items()
            if to == here or not staying
        ]
        may_finish = not staying and (here in ends or not problem.ends)
        choices.append([] if finished else own)
        choices[-1] += [((here, 0, True), 0)] * may_finish
    for choice in itertools.product(*choices):
        moves = [(old[0], new[0]) for old, (new, _) in zip(robots, choice, strict=True)]
        swaps = any(at != to and (to, at) in moves for at, to in moves)
        if len({to for _, to in moves}) == len(moves) and not swaps:
            yield tuple(zip(*choice, strict=True))
