"""The lattice connects what the floor connects, and an update is as good as a new one."""

import random
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial import KDTree

from ms_star_ros.bench.floor_plans import floor_plan
from ms_star_ros.floor.lattice import Lattice
from ms_star_ros.floor.obstacles import Obstacles
from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.model.options import Options
from ms_star_ros.model.worlds import Floor
from ms_star_ros.planning.floor_layout import FloorLayouts
from support.small_worlds import Sketch, problem

RADIUS = 0.12


def noisy_floor(rng, size=9):
    sketch = Sketch(size, size)
    for _ in range(12):
        ends = [(rng.uniform(0, size), rng.uniform(0, size)) for _ in range(2)]
        sketch.line(*ends, rng.choice([0.08, 0.3]), rng.choice([100, 100, 0]))
    for _ in range(400):
        sketch.values[tuple(rng.randrange(side) for side in sketch.values.shape)] = 100
    return sketch.floor(RADIUS)


def lattice_of(floor, shift=0j):
    return Lattice(Obstacles(floor, Options()), Deadline(), shift)


def room_on_half_cells(floor):
    """The cells to spare on a grid of half cells, by a way that shares nothing with the product."""
    walls = np.argwhere(np.pad(floor.grid.values != 0, 1, constant_values=True))[:, ::-1] - 0.5
    rows, columns = np.indices(np.multiply(floor.grid.values.shape, 2))
    points, radius = np.stack([columns, rows], axis=-1) / 2, RADIUS / floor.grid.resolution
    room = KDTree(walls).query(points)[0] - radius
    for robot in floor.grid.to_cells(np.reshape(floor.standing_robots, (-1, 2))):
        room = np.minimum(room, np.linalg.norm(points - robot, axis=-1) - 2 * radius)
    return room


def assert_is_right(lattice, floor):
    in_use = np.isfinite(lattice.points)
    room, points = room_on_half_cells(floor), lattice.points[in_use]
    tree = KDTree(np.c_[points.real, points.imag])
    assert not tree.query_pairs(2 * lattice.obstacles.radius)
    for edge in lattice.native.ends(0, 0, 1).reshape(-1, 2).tolist():
        way = lattice.way_along(edge)
        assert all(map(lattice.obstacles.clearance.is_clear, way, way[1:]))
    regions = ndimage.label(room > 0.02)[0]
    own = regions[(2 * points.imag).astype(int), (2 * points.real).astype(int)]
    pairs = {pair for pair in zip(own, lattice.graph.components[in_use], strict=True) if pair[0]}
    assert len(pairs) == len({region for region, _ in pairs})
    fitting = np.argwhere(room > 0)[:, ::-1] / 2
    assert tree.query(fitting)[0].max() < 2.5 * lattice.pitch


@pytest.mark.parametrize("seed", range(6))
def test_vertices_that_the_floor_connects_are_connected(seed):
    rng = random.Random(seed)
    floor = noisy_floor(rng, size=6)
    assert_is_right(lattice_of(floor, complex(rng.random(), rng.random())), floor)


@pytest.mark.parametrize("seed", range(3))
def test_an_updated_lattice_is_right_for_the_new_floor(seed):
    rng = random.Random(seed)
    floor, other = noisy_floor(rng), noisy_floor(rng)
    lattice = lattice_of(floor)
    for _ in range(4):
        x, y = (rng.randrange(-10, len(floor.grid.values)) for _ in range(2))
        patch = np.s_[max(y, 0) : y + 20, max(x, 0) : x + 20]
        floor.grid.values[patch] = other.grid.values[patch]
        floor = replace(floor, standing_robots=((rng.uniform(0, 9), rng.uniform(0, 9)),))
        lattice.update(floor, Options(), Deadline())
    assert_is_right(lattice, floor)


def test_a_point_is_never_tied_to_a_sliver_when_it_sees_a_larger_part():
    sketch = Sketch(40, 40, resolution=0.1)
    sketch.values[np.random.default_rng(0).random(sketch.values.shape) < 0.05] = 100
    lattice = lattice_of(sketch.floor())
    points, is_clear = lattice.points, lattice.obstacles.clearance.is_clear
    sizes = np.bincount(lattice.graph.components)[lattice.graph.components]
    slivers = [
        alone
        for alone in points[sizes == 1].tolist()
        for vertex in lattice.native.vertices_near(alone, 1.4 * lattice.pitch)
        if sizes[vertex] > 1 and is_clear(alone, points[vertex])
    ]
    assert slivers
    assert all(sizes[lattice.attach(sliver).vertex] > 1 for sliver in slivers)


def test_a_changed_lattice_keeps_its_vertices_and_repairs_their_distances():
    sketch = Sketch(20, 20)
    lattice = lattice_of(sketch.floor())
    points, before = lattice.points, lattice.graphs_to_search(set(), [0.5])[0]
    sources = [lattice.attach(point).vertex for point in (50 + 200j, 350 + 200j)]
    old = before.distance_table(sources, range(before.size), Deadline())
    lattice.update(sketch.line((10, 9), (10, 11)).floor(), Options(), Deadline())
    assert (lattice.points[sources] == points[sources]).all()
    door = (sources[0], max(before.steps(sources[0])))
    for closed in (set(), {door}, set()):
        graph = lattice.graphs_to_search(closed, [0.5])[0]
        started = graph.distances.fields_started
        new = graph.distance_table(sources, range(graph.size), Deadline())
        assert graph.distances.fields_started == started
        graph.distances.keep_only([])
        assert (new == graph.distance_table(sources, range(graph.size), Deadline())).all()
        assert new[0, sources[1]] > old[0, sources[1]]


def test_a_floor_that_changes_back_and_forth_uses_its_numbers_again():
    sketch = Sketch(6, 6)
    lattice, sizes = lattice_of(sketch.floor()), set()
    for value in (100, 0) * 5:
        lattice.update(sketch.line((2, 2), (4, 3), 0.5, value).floor(), Options(), Deadline())
        sizes.add(lattice.graph.size)
    assert len(sizes) == 1


def test_an_update_that_is_stopped_spoils_no_later_plan():
    sketch, layouts = Sketch(4, 4), FloorLayouts()
    task = problem(sketch.floor(), [(1, 1)], [(3, 1)])
    layouts.layout(task, Options(), Deadline())
    sketch.line((2, 0), (2, 4))
    with pytest.raises(StoppedError):
        layouts.layout(task, Options(), Deadline(0))
    assert len(set(layouts.layout(task, Options(), Deadline()).graph.components)) == 2


def large_lattice(threads, deadline):
    obstacles = Obstacles(Floor(floor_plan(80, 80, seed=1)), Options(threads=threads))
    return Lattice(obstacles, deadline, threads=threads)


def test_threads_make_the_same_lattice_as_one():
    one, three = (large_lattice(threads, Deadline()) for threads in (1, 3))
    assert np.array_equal(one.points, three.points)
    assert np.array_equal(one.native.ends(4, 20, 1), three.native.ends(4, 20, 3))


def test_a_lattice_that_threads_share_can_be_cancelled():
    with pytest.raises(StoppedError, match="cancelled"):
        large_lattice(3, Deadline(cancelled=lambda: True))
