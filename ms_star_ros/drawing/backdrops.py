"""The three kinds of world, as the ground on which missions are drawn."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Circle, Polygon
from matplotlib.transforms import Affine2D, ScaledTranslation
from numpy.typing import NDArray

from ms_star_ros.drawing.graph_layout import GraphLayout
from ms_star_ros.drawing.text import FAINT_INK, label, shortened
from ms_star_ros.drawing.zones import SLOW, label_point, zone_arrows, zone_colour, zone_label
from ms_star_ros.floor.obstacles import is_costmap
from ms_star_ros.graph.discrete import graph_of
from ms_star_ros.model.options import Options
from ms_star_ros.model.problem import Position, Problem
from ms_star_ros.model.worlds import UNKNOWN, CellMap, EdgeList, Floor, OccupancyGrid
from ms_star_ros.model.zones import Zone

Points = NDArray[np.float64]
Mask = NDArray[np.bool_]

WALL, GRADED, UNMAPPED, EDGE = "#39424e", "#8d97a3", "#d5dae1", "#c3c9d1"
REACH, KEEPOUT = "#2fbf7150", "#f2b70078"
_MOST_PIXELS_ACROSS = 2000
_MOST_LABELLED_VERTICES = 80
PLATE = {"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.85}


class Backdrop(ABC):
    """Sizes are in the world's own units. `lane` is how far routes may shift, to show side by side.

    `landmarks` are the points that must be in view, with `margin` around them.
    """

    landmarks: Points
    margin = 0.0
    robot_diameter = 0.0
    lane = 0.0

    def locate(self, positions: Sequence[Position]) -> Points:
        return np.array(positions, dtype=np.float64).reshape(-1, 2)

    @abstractmethod
    def draw(self, axes: Axes) -> None: ...

    @abstractmethod
    def shade_reach(self, axes: Axes, reach: Mask) -> None:
        """`reach` has an entry for each cell of the map, or for each edge of the graph."""


def backdrop_for(problem: Problem, options: Options) -> Backdrop:
    if isinstance(problem.world, Floor):
        return FloorBackdrop(problem.world, options)
    if isinstance(problem.world, CellMap):
        return CellBackdrop(problem.world)
    return GraphBackdrop(problem.world)


class FloorBackdrop(Backdrop):
    """In the map's frame, so the image of a map with a turned origin is turned too."""

    def __init__(self, floor: Floor, options: Options) -> None:
        self._floor = floor
        self._threshold = self._wall_value = options.occupied_threshold
        if is_costmap(floor.grid.values, options):
            self._wall_value = 100  # The lower costs are inflation around the walls.
        self.landmarks = _outline_of_known_cells(floor.grid)
        self.robot_diameter = 2 * floor.robot_radius
        self.margin = floor.robot_radius + 0.01 * float(np.ptp(self.landmarks, axis=0).max())

    def draw(self, axes: Axes) -> None:
        floor = self._floor
        axes.set_facecolor(UNMAPPED)
        axes.xaxis.set_major_formatter("{x:g} m")
        axes.yaxis.set_major_formatter("{x:g} m")
        _paint(axes, floor.grid.values, self._colours(), _placement(floor.grid))
        if floor.keepout is not None:
            mask = floor.keepout.values >= self._threshold
            _tint(axes, mask, KEEPOUT, _placement(floor.keepout))
        if mask_of_speeds := floor.speed_mask:
            limits = mask_of_speeds.limits()
            tints = [
                (*SLOW, 0.5 - 0.3 * min(limit, 1) if limit < math.inf else 0) for limit in limits
            ]
            _paint(
                axes, mask_of_speeds.grid.values, np.array(tints), _placement(mask_of_speeds.grid)
            )
        for zone in floor.zones:
            self._draw_zone(axes, zone)
        for point in floor.standing_robots:
            axes.add_patch(Circle(point, floor.robot_radius, facecolor=GRADED, edgecolor=WALL))

    def shade_reach(self, axes: Axes, reach: Mask) -> None:
        _tint(axes, reach, REACH, _placement(self._floor.grid))

    def _draw_zone(self, axes: Axes, zone: Zone) -> None:
        colour, at = zone_colour(zone), label_point(zone)
        hatch = "//" if zone.closed else None
        area = Polygon(zone.area, facecolor=(*colour, 0.15), edgecolor=(*colour, 0.6), hatch=hatch)
        axes.add_artist(area).set_zorder(0.5)
        arrows = zone_arrows(zone, self._floor.robot_radius)
        lines = [[(corner.real, corner.imag) for corner in arrow] for arrow in arrows]
        axes.add_collection(LineCollection(lines, colors=[(*colour, 0.7)], zorder=0.5), False)
        words = zone_label(replace(zone, name=shortened(zone.name, 24)))
        name = label(at.real, at.imag, words, 8, color=colour, ha="center", va="center")
        axes.add_artist(name).set(bbox=PLATE, zorder=0.6, clip_on=True)

    def _colours(self) -> NDArray[np.float64]:
        """One for each byte, so that -1 finds the last."""
        colours = np.tile(to_rgba(WALL), (256, 1))
        graded = np.linspace(to_rgba("white"), to_rgba(GRADED), self._wall_value)
        colours[: self._wall_value] = graded
        colours[UNKNOWN] = to_rgba(UNMAPPED)
        return colours


class CellBackdrop(Backdrop):
    robot_diameter = 0.8
    lane = 0.2

    def __init__(self, world: CellMap) -> None:
        self._free = world.free
        self._placement = Affine2D().translate(-0.5, -0.5)
        self.landmarks = np.array([(0, 0), world.free.shape[::-1]]) - 0.5

    def draw(self, axes: Axes) -> None:
        axes.invert_yaxis()
        axes.locator_params(integer=True, min_n_ticks=1)
        _paint(axes, ~self._free, np.array([to_rgba("white"), to_rgba(WALL)]), self._placement)

    def shade_reach(self, axes: Axes, reach: Mask) -> None:
        _tint(axes, reach, REACH, self._placement)


class GraphBackdrop(Backdrop):
    robot_diameter = 0.16
    lane = 0.025

    def __init__(self, world: EdgeList) -> None:
        self._world = world
        self._layout = GraphLayout(world)
        self.landmarks = self._layout.points
        self.margin = 0.4 + 0.02 * float(np.ptp(self.landmarks, axis=0).max())

    def locate(self, positions: Sequence[Position]) -> Points:
        return self._layout.points[[self._layout.index[str(name)] for name in positions]]

    def draw(self, axes: Axes) -> None:
        axes.set_axis_off()
        lines = self._layout.points[self._layout.edges]
        axes.add_collection(LineCollection(list(lines), colors=EDGE, linewidths=1, zorder=0))
        if self._world.arcs:
            tails, heads = lines[len(self._world.edges) :].transpose(1, 0, 2)
            arrows = *(tails + 0.6 * (heads - tails)).T, *(0.15 * (heads - tails)).T
            axes.quiver(*arrows, angles="xy", scale_units="xy", scale=1, color=GRADED, zorder=0)
        if len(self._layout.points) > _MOST_LABELLED_VERTICES:
            return
        axes.plot(*self._layout.points.T, "o", markersize=5, color=GRADED, zorder=1)
        above = axes.transData + ScaledTranslation(0.17, 0.17, axes.figure.dpi_scale_trans)
        for name, (x, y) in zip(self._layout.index, self._layout.points, strict=True):
            axes.add_artist(
                label(x, y, shortened(name, 16), 9, transform=above, bbox=PLATE, zorder=9)
            )
        if len(lines) <= 2 * _MOST_LABELLED_VERTICES:
            ways = *self._world.edges, *self._world.arcs
            for (x, y), (*_, cost) in zip(lines.mean(axis=1), ways, strict=True):
                cost_label = label(x, y, f"{cost:g}", 8, color=FAINT_INK, ha="center", va="center")
                axes.add_artist(cost_label).set(bbox=PLATE, zorder=9)

    def edges_in_reach(self, starts: Sequence[Position]) -> Mask:
        graph = graph_of(self._world).graph  # which numbers the vertices as the layout does
        reached = {at for name in starts for at in graph.onward(self._layout.index[str(name)])}
        return np.isin(graph.components[self._layout.edges[:, 0]], list(reached))

    def shade_reach(self, axes: Axes, reach: Mask) -> None:
        lines = list(self._layout.points[self._layout.edges[reach]])
        axes.add_collection(LineCollection(lines, colors=REACH, linewidths=9, zorder=0))


def _outline_of_known_cells(grid: OccupancyGrid) -> Points:
    known = grid.values != UNKNOWN
    rows = np.flatnonzero(known.any(axis=1))
    if not len(rows):
        return grid.corners()
    left, right = known.argmax(axis=1), known.shape[1] - known[:, ::-1].argmax(axis=1)
    corners = [(side[rows], rows + up) for side in (left, right) for up in (0, 1)]
    return grid.to_metres(np.concatenate(corners, axis=1).T)


def _placement(grid: OccupancyGrid) -> Affine2D:
    x, y, yaw = grid.origin
    return Affine2D().scale(grid.resolution).rotate(yaw).translate(x, y)


def _tint(axes: Axes, mask: Mask, colour: str, placement: Affine2D) -> None:
    _paint(axes, mask, np.array([to_rgba(colour, 0), to_rgba(colour)]), placement)


def _paint(
    axes: Axes, cells: NDArray[np.int8] | Mask, colours: NDArray[np.float64], placement: Affine2D
) -> None:
    """Large maps shrink by the greatest value of each block, so that thin walls stay."""
    step = math.ceil(max(cells.shape) / _MOST_PIXELS_ACROSS)
    blocks = cells.astype(np.int8, copy=False)
    for axis in (1, 0) if step > 1 else ():
        blocks = np.maximum.reduceat(blocks, np.arange(0, blocks.shape[axis], step), axis=axis)
    axes.imshow(
        (colours * 255).round().astype(np.uint8)[blocks],
        origin="lower",
        extent=(0, blocks.shape[1] * step, 0, blocks.shape[0] * step),
        transform=placement + axes.transData,
        interpolation="antialiased",
        aspect="auto",
    )
