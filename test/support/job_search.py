"""A slow search for problems with jobs, which shares nothing with the planner."""

import functools
import heapq
import itertools
import operator

from support.small_worlds import arcs_of


def job_optimum(problem, may_rotate=True):
    """The least cost of a plan, by Dijkstra's search over all joint moves, or None."""
    rules, is_makespan = _Rules(problem, may_rotate), problem.objective == "makespan"
    queue, seen = [(0, (0,) * len(problem.robots), 0, rules.first_state())], {}
    order = itertools.count(1)
    while queue:
        cost, spent, _, state = heapq.heappop(queue)
        rivals = seen.setdefault(state, [])
        if any(not is_makespan or all(map(operator.le, old, spent)) for old in rivals):
            continue
        rivals.append(spent)
        if all(robot[2] for robot in state[0]) and not state[1]:
            return cost
        for after, costs in rules.following(*state):
            now = tuple(map(operator.add, spent, costs))
            if after not in seen or (
                is_makespan and not all(map(operator.le, seen[after][0], now))
            ):
                heapq.heappush(
                    queue, (max(now) if is_makespan else sum(now), now, next(order), after)
                )
    return None


class _Rules:
    """A state is the robots and the goals left. A robot is (vertex, script, has finished).

    Its script holds what is left of its goal, as (vertex, waits, waits still to do). A robot with
    none may take up any goal, wherever it is.
    """

    def __init__(self, problem, may_rotate):
        self.problem = problem
        self.names = [robot.name for robot in problem.robots]
        self.options = functools.cache(self.options)
        self.is_safe = functools.cache(functools.partial(_is_safe, may_rotate=may_rotate))
        self.moves = {}
        for one, other, cost in arcs_of(problem.world):
            self.moves.setdefault(one, []).append((other, cost))

    def first_state(self):
        goals = self.problem.goals
        begun = {goal.robots[0]: _script(goal) for goal in goals if goal.begun}
        for robot in self.problem.robots:
            (stop, _, left), *rest = begun.get(robot.name, [(None, 0, 0)])
            if stop == robot.position:  # it is in that stay, and may not leave
                begun[robot.name] = ((stop, None, left), *rest)
        robots = tuple(
            (robot.position, _trimmed(begun.get(robot.name, ()), robot.position), False)
            for robot in self.problem.robots
        )
        return robots, tuple(index for index, goal in enumerate(goals) if not goal.begun)

    def following(self, robots, left):
        for (index, name), goal in itertools.product(enumerate(self.names), left):
            vertex, script, has_finished = robots[index]
            if not script and not has_finished and self.problem.goals[goal].allows(name):
                robot = vertex, _trimmed(_script(self.problem.goals[goal]), vertex), False
                rest = tuple(other for other in left if other != goal)
                yield ((*robots[:index], robot, *robots[index + 1 :]), rest), [0] * len(robots)
        before = tuple(robot[0] for robot in robots)
        for choice in itertools.product(*map(self.options, self.names, robots)):
            after, costs = zip(*choice, strict=True)
            if self.is_safe(before, tuple(robot[0] for robot in after)):
                yield (after, left), costs

    def options(self, name, robot):
        vertex, script, has_finished = robot
        if has_finished:
            return [(robot, 0)]
        fresh, waited = script, script
        if script:
            (stop, waits, left), *rest = script
            fresh = ((stop, waits, waits), *rest)
            waited = ((stop, waits, left - 1), *rest) if stop == vertex else script
        is_held = bool(script) and script[0][1] is None
        moves = [] if is_held else self.moves.get(vertex, [])
        steps = [((there, _trimmed(fresh, there), False), cost) for there, cost in moves]
        wait_cost = getattr(self.problem.world, "wait_cost", 1)
        steps.append(((vertex, _trimmed(waited, vertex), False), wait_cost))
        ends = [end.position for end in self.problem.ends if end.allows(name)]
        if not script and (vertex in ends or not self.problem.ends):
            steps.append(((vertex, (), True), 0))
        return steps


def _script(goal):
    return tuple((stop.position, stop.stay, stop.stay) for stop in goal.stops)


def _trimmed(script, vertex):
    while script and script[0][0] == vertex and script[0][2] == 0:
        script = script[1:]
    return script


def _is_safe(before, after, may_rotate):
    moves = {here: there for here, there in zip(before, after, strict=True) if here != there}
    if len(set(after)) < len(after) or any(moves.get(to) == at for at, to in moves.items()):
        return False
    while not may_rotate and moves:
        into_free = [here for here, there in moves.items() if there not in moves]
        if not into_free:
            return False
        del moves[into_free[0]]
    return True
