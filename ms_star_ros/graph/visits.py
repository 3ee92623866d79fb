"""Credits a problem's goals and destinations to the paths that reach them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ms_star_ros.graph.graph import Path


@dataclass
class Tour:
    """A path, the goals that it is credited with at each step, and its destination."""

    path: Path
    destination: int | None
    goals_at: dict[int, list[int]] = field(default_factory=dict)


def credit(
    paths: Sequence[Path], goals: Sequence[int | None], destinations: Sequence[int | None]
) -> list[Tour]:
    """Each goal goes to the robot that comes first. Places are given by their vertices."""
    destination_at = {vertex: index for index, vertex in reversed(list(enumerate(destinations)))}
    tours = [Tour(path, destination_at.get(path[-1])) for path in paths]
    wanted = set(goals)
    visits = [
        (step, robot, vertex)
        for robot, path in enumerate(paths)
        for step, vertex in enumerate(path)
        if vertex in wanted
    ]
    first: dict[int | None, tuple[int, int]] = {
        vertex: (step, robot) for step, robot, vertex in sorted(visits, reverse=True)
    }
    for goal, place in enumerate(goals):
        if place in first:
            step, robot = first[place]
            tours[robot].goals_at.setdefault(step, []).append(goal)
    return tours
