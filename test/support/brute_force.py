"""Slow searches that share nothing with the planner, to judge its answers."""

import heapq
import itertools
import math


def optimum(edges, wait_cost, starts, goals, destinations):
    """The least cost of a plan, by Dijkstra's search over all joint moves, or None."""
    moves = {}
    for one, other, cost in edges:
        moves.setdefault(one, []).append((other, cost, False))
        moves.setdefault(other, []).append((one, cost, False))

    def options(vertex, has_finished):
        if has_finished:
            return [(vertex, 0, True)]
        finish = [(vertex, 0, True)] if not destinations or vertex in destinations else []
        return [*moves.get(vertex, []), (vertex, wait_cost, False), *finish]

    first = tuple(starts), (False,) * len(starts), tuple(sorted(set(goals) - set(starts)))
    queue, seen = [(0, first)], set()
    while queue:
        cost, state = heapq.heappop(queue)
        if state in seen:
            continue
        seen.add(state)
        here, finished, left = state
        if all(finished) and not left:
            return cost
        for choice in itertools.product(*map(options, here, finished)):
            there, costs, finishes = zip(*choice, strict=True)
            steps = {step for step in zip(here, there, strict=True) if step[0] != step[1]}
            if len(set(there)) == len(there) and not any((b, a) in steps for a, b in steps):
                following = there, finishes, tuple(goal for goal in left if goal not in there)
                if following not in seen:
                    heapq.heappush(queue, (cost + sum(costs), following))
    return None


def all_tours(tasks):
    """Every set of tours of a sequencing problem, with its cost."""
    goals = range(tasks.robots, tasks.first_end)
    ends = range(tasks.first_end, tasks.nodes)
    if tasks.ends_anywhere:
        endings = [(tasks.first_end,) * tasks.robots]
    else:
        endings = list(itertools.permutations(ends, tasks.robots))
    splits = list(itertools.combinations_with_replacement(range(len(goals) + 1), tasks.robots - 1))
    for order, split, ending in itertools.product(itertools.permutations(goals), splits, endings):
        marks = [0, *split, len(order)]
        tours = [[i, *order[marks[i] : marks[i + 1]], ending[i]] for i in range(tasks.robots)]
        arcs = [arc for tour in tours for arc in itertools.pairwise(tour)]
        cost = sum(tasks.costs[tail, head - tasks.robots] for tail, head in arcs)
        if cost < math.inf:
            yield tours, cost


def least_tour_cost(tasks):
    """The optimum of a sequencing problem, by dynamic programming over subsets of its columns."""
    costs, robots, goals = tasks.costs.tolist(), tasks.robots, tasks.goals
    best = {0: 0.0}
    for robot in range(robots):
        layer, best = {(used, robot): cost for used, cost in best.items()}, {}
        while layer:
            layer, current = {}, layer
            for (used, node), cost in current.items():
                for column, length in enumerate(costs[node]):
                    if used >> column & 1:
                        continue
                    is_shared = column >= goals and tasks.ends_anywhere
                    now = used if is_shared else used | 1 << column
                    table, key = (layer, (now, robots + column)) if column < goals else (best, now)
                    table[key] = min(table.get(key, math.inf), cost + length)
    every_goal = (1 << goals) - 1
    return min(cost for used, cost in best.items() if used & every_goal == every_goal)
