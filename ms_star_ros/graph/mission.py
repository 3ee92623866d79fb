"""A mission on the vertices of a graph."""

from dataclasses import dataclass

from ms_star_ros.graph.graph import Graph


@dataclass(frozen=True)
class Mission:
    """No tuple repeats a vertex. With no destinations, robots may stop anywhere."""

    graph: Graph
    starts: tuple[int, ...]
    goals: tuple[int, ...]
    destinations: tuple[int, ...]
