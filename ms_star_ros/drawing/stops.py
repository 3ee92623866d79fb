"""The stops of a problem's goals, drawn as made or as still to make."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ms_star_ros.checking.discrete import stop_steps
from ms_star_ros.drawing.backdrops import Backdrop, Points
from ms_star_ros.drawing.marks import Marks, Paint, owner_colours, takes_time
from ms_star_ros.drawing.names import Name
from ms_star_ros.drawing.palette import robot_colour
from ms_star_ros.model.plan import MovedPlace, Plan
from ms_star_ros.model.problem import Problem
from ms_star_ros.model.text import listed
from ms_star_ros.model.worlds import Floor

# More stops at one point are shown by their count.
_MOST_IN_A_RING = 8


@dataclass(frozen=True)
class MadeStop:
    """`robot` reaches stop number `stop` of goal number `goal`, and stays there `until` then."""

    time: float
    goal: int
    robot: str
    stop: int = 0
    until: float = 0.0


def visits_of(problem: Problem, plan: Plan) -> list[MadeStop]:
    """Each robot's in order. Times are steps, or seconds on a map in metres."""
    visits = []
    for name, part in plan.robots.items():
        if part.trajectory:
            entries = part.stop_waypoints or part.goal_waypoints
            times = [part.trajectory[entry][0] for entry in entries]
        else:
            times = list(stop_steps(problem, part))
        stops = [
            (goal, *stop) for goal in part.goals for stop in enumerate(problem.goals[goal].stops)
        ]
        for time, (goal, number, stop) in zip(times, stops, strict=False):
            visits.append(MadeStop(time, goal, name, number, time + stop.stay))
    return sorted(visits, key=lambda visit: visit.time) if problem.has_orders else visits


class Stops:
    """All stops in one row, goal by goal. `points` are where they are after any were moved.

    Those that share a point are drawn in a ring round it.
    """

    def __init__(self, problem: Problem, backdrop: Backdrop, moved: Sequence[MovedPlace]) -> None:
        self._problem = problem
        self._keys = [
            (i, n) for i, goal in enumerate(problem.goals) for n in range(len(goal.stops))
        ]
        self._rows = {key: row for row, key in enumerate(self._keys)}
        self._owners = owner_colours(problem, problem.goals)
        self._colours = {robot.name: robot_colour(i) for i, robot in enumerate(problem.robots)}
        self.places = [stop for goal in problem.goals for stop in goal.stops]
        self.asked = backdrop.locate([stop.position for stop in self.places])
        self.points = self.asked.copy()
        for move in moved:
            if move.role == "goal":
                self.points[self.row(move.index, move.stop)] = move.to
        sharing = defaultdict(list)
        for row, point in enumerate(self.points.tolist()):
            sharing[tuple(point)].append(row)
        self._groups = list(sharing.values())
        self._crowds = [rows for rows in self._groups if len(rows) > _MOST_IN_A_RING]
        self._crowded = {row for rows in self._crowds for row in rows}
        self._offsets = np.zeros_like(self.points)
        for rows in self._groups:
            if 1 < len(rows) <= _MOST_IN_A_RING:
                self._offsets[rows] = _ring(len(rows))

    @property
    def symbols(self) -> list[str]:
        """What the key needs for them, beyond what the problem shows."""
        return ["many stops, counted"] if self._crowds else []

    def row(self, goal: int, stop: int = 0) -> int:
        return self._rows[goal, stop]

    def names(self) -> list[Name]:
        """Of the site's places, and of the goals at each point."""
        names, places = [], dict(self._problem.place_names)
        for rows in self._groups:
            point, reach = self.points[rows[0]], np.hypot(*self._offsets[rows[0]]) + 0.8
            if place := places.pop(self.places[rows[0]].position, ""):
                names.append(Name(place, point, reach, is_place=True))
            goals = dict.fromkeys(self._problem.goals[self._keys[row][0]].name for row in rows)
            if any(goals) and rows[0] not in self._crowded:
                names.append(Name(listed(filter(None, goals), 2), point, reach))
        if isinstance(self._problem.world, Floor):
            names += [Name(name, np.array(at), 0.6, is_place=True) for at, name in places.items()]
        return names

    def mark_crowds(self, marks: Marks) -> None:
        marks.counts(self.points[[rows[0] for rows in self._crowds]], list(map(len, self._crowds)))

    def mark_open(self, marks: Marks, made: Collection[MadeStop]) -> None:
        done = {(visit.goal, visit.stop) for visit in made}
        rows = [row for row, key in enumerate(self._keys) if key not in done]
        colours = [self._owners[self._keys[row][0]] for row in rows]
        later = [self._keys[row][1] > 0 for row in rows]
        linked = [index for index, is_later in enumerate(later) if is_later]
        marks.links(
            [self.points[rows[index] - 1 : rows[index] + 1] for index in linked],
            [colours[index] for index in linked],
        )
        self._mark_stays(marks, rows, colours, is_open=True)
        marks.open_goals(self._drawn_at(marks, rows), colours, later)

    def mark_made(self, marks: Marks, made: Sequence[MadeStop]) -> None:
        """A goal's stops all bear its place in its robot's tour."""
        counts: Counter[str] = Counter()
        numbers: dict[int, int] = {}
        for visit in made:
            if visit.goal not in numbers:
                counts[visit.robot] += 1
                numbers[visit.goal] = counts[visit.robot]
        made = [visit for visit in made if self.row(visit.goal, visit.stop) not in self._crowded]
        rows = [self.row(visit.goal, visit.stop) for visit in made]
        colours: list[Paint] = [self._colours[visit.robot] for visit in made]
        self._mark_stays(marks, rows, colours, is_open=False)
        later = [visit.stop > 0 for visit in made]
        shown = [numbers[visit.goal] for visit in made]
        marks.goals(self._drawn_at(marks, rows), colours, shown, later)

    def _drawn_at(self, marks: Marks, rows: list[int]) -> Points:
        return self.points[rows] + marks.width_in_world * self._offsets[rows]

    def _mark_stays(
        self, marks: Marks, rows: list[int], colours: list[Paint], *, is_open: bool
    ) -> None:
        chosen = [index for index, row in enumerate(rows) if takes_time(self.places[row])]
        points = self._drawn_at(marks, rows)[chosen]
        marks.stays(points, [colours[i] for i in chosen], is_open=is_open)


def _ring(count: int) -> Points:
    """Offsets, in marks, at which so many marks with a stay's ring just touch."""
    angles = np.pi + 2 * np.pi * np.arange(count) / count
    ring: Points = 0.7 / np.sin(np.pi / count) * np.column_stack([np.cos(angles), np.sin(angles)])
    return ring
