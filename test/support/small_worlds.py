"""Small problems, written out or drawn from a seed."""

import math
import random
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ms_star_ros.graph.discrete import graph_of
from ms_star_ros.graph.instance import Instance, Job
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import CellMap, EdgeList, Floor, OccupancyGrid


def problem(world, robots, goals=(), destinations=()):
    """A third coordinate is a heading."""

    def place(position, name=""):
        if isinstance(position, str):
            return Place(position, name)
        return Place(tuple(position[:2]), name, *position[2:])

    named = tuple(place(robot, f"r{index}") for index, robot in enumerate(robots))
    return Problem(world, named, tuple(map(place, goals)), tuple(map(place, destinations)))


def cells(*rows):
    return CellMap(np.array([[letter == "." for letter in row] for row in rows]))


def edges_of(world):
    if isinstance(world, EdgeList):
        return world.edges
    free = {(x, y) for y, x in np.argwhere(world.free).tolist()}
    pairs = [((x, y), (x + dx, y + dy)) for x, y in sorted(free) for dx, dy in ((1, 0), (0, 1))]
    return [(one, other, 1) for one, other in pairs if other in free]


def arcs_of(world):
    back = [(other, one, cost) for one, other, cost in edges_of(world)]
    return [*edges_of(world), *back, *getattr(world, "arcs", ())]


def with_arcs(task, seed):
    """Some or all of its edges lead one way only, so that there may be no way back."""
    rng, world = random.Random(seed), task.world
    share = rng.choice([0.2, 0.5, 1])
    arcs = [edge for edge in world.edges if rng.random() < share] or world.edges[:1]
    edges = tuple(edge for edge in world.edges if edge not in arcs)
    arcs += tuple((*rng.sample(list(world.vertices), 2), cost) for *_, cost in world.edges[:3])
    return replace(task, world=EdgeList(edges, world.wait_cost, tuple(arcs)))


def mission_on(world, positions, rng, robots, goals):
    """With as many destinations as robots, with one to spare, or with none."""
    ends = min(rng.choice([0, robots, robots, robots + 1]), len(positions))
    chosen = rng.choices(positions, k=goals)
    return problem(world, rng.sample(positions, robots), chosen, rng.sample(positions, ends))


def weighted_problem(seed, vertices=7, robots=3, goals=3):
    """A sparse graph that may fall apart, with whole, real, tiny or free edges and waits."""
    rng = random.Random(seed)
    palette = rng.choice([[1], [1, 2, 5], [0, 1, 3], [0.3, 1.7, 2.5, 0.1], [0, 0, 1e-6, 3e-6]])
    pairs = [
        (rng.randrange(vertex), vertex) for vertex in range(1, vertices) if rng.random() < 0.95
    ]
    pairs += [rng.sample(range(vertices), 2) for _ in range(rng.randint(1, 3))]
    edges = tuple((f"v{one}", f"v{other}", rng.choice(palette)) for one, other in pairs)
    world = EdgeList(edges, rng.choice([*palette, 1, 0]))
    names = sorted({end for edge in edges for end in edge[:2]})
    return mission_on(world, names, rng, min(robots, len(names)), rng.randint(0, goals))


def grid_problem(seed, width, height, robots, goals, blocked=0.25):
    """On the largest connected part of a random grid."""
    rng = random.Random(seed)
    while True:
        free = np.array([[rng.random() > blocked for _ in range(width)] for _ in range(height)])
        labels = ndimage.label(free)[0]
        free &= labels == np.bincount(labels[free], minlength=1).argmax()
        if free.sum() > robots + 1:
            positions = [(x, y) for y, x in np.argwhere(free).tolist()]
            return mission_on(CellMap(free), positions, rng, robots, goals)


def with_jobs(task, seed):
    """The problem with either objective, and any mix of stays, further stops, rights and homes."""
    rng = random.Random(seed)
    names = [robot.name for robot in task.robots]
    positions = [place.position for place in task.robots + task.goals + task.destinations]
    has_rights = rng.random() < 0.6

    def some_robots():
        few = rng.sample(names, rng.randint(1, len(names)))
        return tuple(few) if has_rights and rng.random() < 0.6 else ()

    def stay():
        return rng.choice([0, 0, 1, 2])

    goals = [
        replace(
            goal,
            stay=stay(),
            robots=some_robots(),
            then=tuple(
                Place(rng.choice(positions), stay=stay()) for _ in range(rng.choice([0, 0, 1]))
            ),
        )
        for goal in task.goals
    ]
    if goals and rng.random() < 0.2:
        goals[0] = replace(goals[0], robots=(rng.choice(names),), begun=True)
    return replace(
        task,
        goals=tuple(goals),
        destinations=tuple(replace(end, robots=some_robots()) for end in task.destinations),
        return_home=not task.destinations and rng.random() < 0.4,
        objective=rng.choice(["total", "makespan"]),
    )


def instance_of(task):
    """The search's view of a problem on cells or edges whose places are all free."""
    world = graph_of(task.world)
    starts, goals, ends = (
        tuple(dict.fromkeys(world.vertex(place.position) for place in places))
        for places in (task.robots, task.goals, task.destinations)
    )
    jobs = tuple(Job((goal,)) for goal in goals if goal not in starts)
    return Instance(world.graph, starts, jobs, ends)


class Sketch:
    """A floor to draw walls on, in metres. Its border is wall."""

    def __init__(self, width, height, resolution=0.05):
        self.resolution = resolution
        self.values = np.zeros((round(height / resolution), round(width / resolution)), np.int8)
        rows, columns = np.indices(self.values.shape)
        self._centres = (columns + 0.5 + 1j * (rows + 0.5)) * resolution

    def line(self, start, end, width=0.1, value=100):
        start, span = complex(*start), complex(*end) - complex(*start)
        along = np.clip(((self._centres - start) / span).real, 0, 1) if span else 0
        self.values[np.abs(self._centres - start - along * span) <= width / 2 + 1e-9] = value
        return self

    def floor(self, radius=0.22, origin=(0.0, 0.0, 0.0), **others):
        return Floor(OccupancyGrid(self.values, self.resolution, origin), radius, **others)


def cluttered_floor(rng, radius):
    """Slanted walls with doors little wider than a robot, on a turned map."""
    size = rng.uniform(12, 24) * radius
    sketch = Sketch(size, size, rng.choice([0.03, 0.05, 0.1]))
    for _ in range(rng.randint(1, 4)):
        door, turn = complex(rng.uniform(0, size), rng.uniform(0, size)), rng.uniform(0, math.tau)
        way = complex(math.cos(turn), math.sin(turn))
        thickness = rng.choice([1.5 * sketch.resolution, 0.3, 0.8])
        for side in (1, -1):
            near = door + side * way * (radius * rng.uniform(1.1, 1.8) + thickness / 2)
            far = near + side * way * size
            sketch.line((near.real, near.imag), (far.real, far.imag), thickness)
    for _ in range(rng.randint(0, 6)):
        sketch.values[tuple(rng.randrange(side) for side in sketch.values.shape)] = 100
    return sketch.floor(radius, (rng.uniform(-5, 5), rng.uniform(-5, 5), rng.choice([0, 0.7, 3])))


def floor_problem(seed, most_robots=6):
    """Robots, goals and destinations that all fit in one connected part of a cluttered floor."""
    rng = random.Random(seed)
    radius = rng.choice([0.105, 0.22, 0.3])
    while True:
        floor = cluttered_floor(rng, radius)
        grid = floor.grid
        room = ndimage.distance_transform_edt(np.pad(grid.values == 0, 1))[1:-1, 1:-1]
        labels = ndimage.label(room > radius / grid.resolution + 0.4)[0]
        sizes = np.bincount(labels.ravel())[1:]
        if sizes.max(initial=0) * grid.resolution**2 > 20 * radius**2:
            break
    centres = np.argwhere(labels == sizes.argmax() + 1)[:, ::-1] + 0.5
    spots = grid.to_metres(centres).tolist()

    def spread(wanted):
        chosen = []
        for spot in rng.choices(spots, k=200):
            if len(chosen) < wanted and all(math.dist(spot, old) > 2 * radius for old in chosen):
                chosen.append(spot)
        return chosen

    ends = spread(rng.randint(2, most_robots))
    robots = spread(len(ends))
    goals = [[*spot, *rng.choice([[], [rng.uniform(-3, 3)]])] for spot in rng.choices(spots, k=8)]
    return problem(floor, robots, goals[: rng.randint(0, 8)], rng.choice([ends, ends, robots, []]))
