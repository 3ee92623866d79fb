"""Robots in motion, as an animated GIF: those of a plan, or of a recorded run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

import numpy as np

from ms_star_ros.drawing.backdrops import GRADED, Points, backdrop_for
from ms_star_ros.drawing.gif import FRAME_MILLISECONDS, Frame, encode_gif
from ms_star_ros.drawing.marks import Marks, Paint, key_for, owner_colours
from ms_star_ros.drawing.names import write_names
from ms_star_ros.drawing.palette import robot_colour
from ms_star_ros.drawing.sheet import Sheet
from ms_star_ros.drawing.stops import MadeStop, Stops
from ms_star_ros.files.atomic import write_atomically
from ms_star_ros.files.reading import PathLike
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import MovedPlace
from ms_star_ros.model.problem import Position, Problem
from ms_star_ros.model.worlds import Floor

__all__ = ["MadeStop", "Track", "animate_tracks"]

T = TypeVar("T")

_DPI = 100


@dataclass(frozen=True)
class Track:
    """One robot's run. Times rise, and all count from the same start.

    `motion` holds (time, position); between entries the robot moves evenly. Each of `tours` is
    (time, planned positions), and shows from its time until the next.
    """

    motion: Sequence[tuple[float, Position]]
    tours: Sequence[tuple[float, Sequence[Position]]] = ()
    broken_at: float | None = None


def animate_tracks(
    problem: Problem,
    tracks: Mapping[str, Track],
    path: PathLike,
    *,
    visits: Sequence[MadeStop] = (),
    captions: Sequence[tuple[float, str]] = (),
    moved: Sequence[MovedPlace] = (),
    options: Options | None = None,
    seconds: float = 12.0,
) -> None:
    """Write a GIF that plays the whole run in `seconds`.

    `tracks` are by robot name; a robot with none stands at its start. Each of `captions` is
    (time, text), and shows from its time until the next.
    """
    film = _Film(problem, tracks, visits, captions, moved, options or Options())
    count = max(2, round(1000 * seconds / FRAME_MILLISECONDS)) if film.end > 0 else 1
    samples = [film.frame(time) for time in np.linspace(0, film.end, 3)]
    write_atomically(path, encode_gif(map(film.frame, np.linspace(0, film.end, count)), samples))


class _Film:
    """Draws the page once, and for each frame only what moves over it."""

    def __init__(
        self,
        problem: Problem,
        tracks: Mapping[str, Track],
        visits: Sequence[MadeStop],
        captions: Sequence[tuple[float, str]],
        moved: Sequence[MovedPlace],
        options: Options,
    ) -> None:
        self._problem = problem
        self._captions = captions
        self._visits = sorted(visits, key=lambda visit: visit.time)
        self._colours = {robot.name: robot_colour(i) for i, robot in enumerate(problem.robots)}
        backdrop = backdrop_for(problem, options)
        self._stops = Stops(problem, backdrop, moved)
        self._tracks = [tracks.get(robot.name, Track(())) for robot in problem.robots]
        self._motions, self._tours = [], []
        for robot, track in zip(problem.robots, self._tracks, strict=True):
            times, positions = zip(*(track.motion or [(0.0, robot.position)]), strict=True)
            self._motions.append((np.array(times), backdrop.locate(positions)))
            self._tours.append([(time, backdrop.locate(tour)) for time, tour in track.tours])
        self.end = max(
            [times[-1] for times, _ in self._motions]
            + [max(visit.time, visit.until) for visit in visits]
            + [time for time, _ in captions]
        )

        symbols = ["robot", "goal to visit", "goal, in visiting order"]
        if any(track.broken_at is not None for track in self._tracks):
            symbols.append("broken down")
        key = key_for(problem, symbols + self._stops.symbols)
        self._sheet = Sheet(problem, backdrop, key, [text for _, text in captions])
        destinations = backdrop.locate([place.position for place in problem.ends])
        Marks(self._sheet).destinations(destinations, owner_colours(problem, problem.ends))
        write_names(self._sheet, self._stops.names())
        self._page = self._sheet.render(_DPI)
        # Text is slow to draw, and a caption stays for many frames.
        self._captioned_page = lru_cache(maxsize=1)(self._add_caption)

    def frame(self, time: float) -> Frame:
        sheet, marks = self._sheet, Marks(self._sheet)
        trails = [_trail(times, points, time) for times, points in self._motions]
        marks.routes([_latest(tours, time, np.empty((0, 2))) for tours in self._tours], faint=True)
        marks.routes(trails)
        made = [visit for visit in self._visits if visit.time <= time]
        self._stops.mark_open(marks, made)
        self._stops.mark_made(marks, made)
        self._stops.mark_crowds(marks)
        self._mark_robots(marks, np.array([trail[-1] for trail in trails]), made, time)
        page = self._captioned_page(_latest(self._captions, time, ""))
        timed = isinstance(self._problem.world, Floor)
        sheet.clock.set_text(f"{time:.0f} s" if timed else f"step {int(time)}")
        frame = sheet.render_over(page, [*marks.drawn, sheet.clock])
        marks.erase()
        return frame

    def _add_caption(self, caption: str) -> Frame:
        self._sheet.set_caption(caption)
        return self._sheet.render_over(self._page, [self._sheet.caption])

    def _mark_robots(self, marks: Marks, points: Points, made: list[MadeStop], time: float) -> None:
        broken = [track.broken_at is not None and track.broken_at <= time for track in self._tracks]
        colours: list[Paint] = [
            GRADED if is_broken else colour
            for is_broken, colour in zip(broken, self._colours.values(), strict=True)
        ]
        latest = {visit.robot: visit for visit in made}
        visits = [latest.get(name) for name in self._colours]
        goals = self._problem.goals
        loaded = [bool(visit and visit.stop < len(goals[visit.goal].then)) for visit in visits]
        shares = {
            index: (time - visit.time) / (visit.until - visit.time)
            for index, visit in enumerate(visits)
            if visit and time < visit.until
        }
        marks.stays_under_way(points[list(shares)], list(shares.values()))
        marks.robots(points, colours, loaded)
        marks.crosses(points[broken])


def _trail(times: Points, points: Points, time: float) -> Points:
    """The way driven so far, which ends where the robot is now."""
    now = [np.interp(time, times, points[:, axis]) for axis in (0, 1)]
    return np.concatenate([points[: np.searchsorted(times, time)], [now]])


def _latest(events: Sequence[tuple[float, T]], time: float, default: T) -> T:
    return next((value for since, value in reversed(events) if since <= time), default)
