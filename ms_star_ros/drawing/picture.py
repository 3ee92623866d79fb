"""A plan as a picture: its tours, or what is at fault and how far the robots can get."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ms_star_ros.checking.claims import mismatch_faults
from ms_star_ros.drawing.animation import Track, animate_tracks
from ms_star_ros.drawing.backdrops import GraphBackdrop, Mask, Points, backdrop_for
from ms_star_ros.drawing.marks import Marks, key_for, owner_colours
from ms_star_ros.drawing.names import write_names
from ms_star_ros.drawing.palette import robot_colour
from ms_star_ros.drawing.sheet import Sheet
from ms_star_ros.drawing.stops import Stops, visits_of
from ms_star_ros.files.atomic import write_atomically
from ms_star_ros.files.reading import PathLike
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Plan, RobotPlan, Status
from ms_star_ros.model.problem import Place, Position, Problem
from ms_star_ros.model.worlds import Floor
from ms_star_ros.planning.reach import reachable_area

_DPI = 144
_PIXELS_ACROSS_A_LEGIBLE_MARK = 18


def draw_plan(problem: Problem, plan: Plan, path: PathLike, **options: Any) -> None:
    """Write a PNG, an SVG or an animated GIF, as the suffix says. A failure has no motion.

    Give the options that it was planned with, since some decide what counts as a wall.
    """
    chosen = Options.named(options)
    file_format = Path(path).suffix.lower()[1:]
    if file_format not in ("png", "svg", "gif"):
        raise ProblemError(f"{path}: a picture's name must end in .png, .svg or .gif")
    if plan.found and (faults := list(mismatch_faults(problem, plan))):
        raise ProblemError(f"the plan is not one for this problem: {faults[0]}")
    if file_format == "gif" and plan.found:
        _animate(problem, plan, path, chosen)
        return
    sheet = _Picture(problem, plan, chosen).sheet
    dpi = max(_DPI, 72 * _PIXELS_ACROSS_A_LEGIBLE_MARK / max(sheet.mark_size, 4.5))
    write_atomically(path, sheet.encoded(file_format, dpi))


class _Picture:
    def __init__(self, problem: Problem, plan: Plan, options: Options) -> None:
        self._problem, self._plan = problem, plan
        self._backdrop = backdrop_for(problem, options)
        self._stops = Stops(problem, self._backdrop, plan.moved)
        self._colours = [robot_colour(index) for index in range(len(problem.robots))]
        self._parts = [plan.robots.get(robot.name, RobotPlan(())) for robot in problem.robots]
        shows_reach = plan.status is Status.INFEASIBLE or bool(plan.skipped_goals)
        symbols = {
            "start": True,
            "goal, in visiting order" if plan.found else "goal to visit": problem.goals,
            "moved from here": plan.moved,
            "skipped": plan.skipped_goals,
            "at fault": plan.fault,
            "within reach": shows_reach,
        }
        key = key_for(
            problem, [name for name, used in symbols.items() if used] + self._stops.symbols
        )
        caption = _caption(problem, plan)
        self.sheet = Sheet(problem, self._backdrop, key, [caption])
        self.sheet.set_caption(caption)
        if shows_reach:
            self._backdrop.shade_reach(self.sheet.axes, self._reach(options))
        self._mark_mission(Marks(self.sheet))
        write_names(self.sheet, self._stops.names())

    def _reach(self, options: Options) -> Mask:
        if isinstance(self._backdrop, GraphBackdrop):
            return self._backdrop.edges_in_reach([robot.position for robot in self._problem.robots])
        return reachable_area(self._problem, options)

    def _mark_mission(self, marks: Marks) -> None:
        routes = [self._backdrop.locate(_route(part)) for part in self._parts]
        marks.routes(routes)
        marks.directions(routes)
        problem, stops = self._problem, self._stops
        starts, asked_ends = map(self._locate, (problem.robots, problem.ends))
        ends = asked_ends.copy()
        for move in self._plan.moved:
            if move.role == "destination":
                ends[move.index] = move.to
        _mark_headings(marks, problem.robots, starts, of_robots=True)
        _mark_headings(marks, problem.ends, ends, of_robots=True)
        self._mark_destinations(marks, ends)
        marks.starts(starts, self._colours)
        if self._plan.found:
            stops.mark_made(marks, visits_of(problem, self._plan))
        else:
            stops.mark_open(marks, made=())
        stops.mark_crowds(marks)
        _mark_headings(marks, stops.places, stops.points, of_robots=False)
        goals = stops.points[[stops.row(goal) for goal in range(len(problem.goals))]]
        marks.crosses(goals[list(self._plan.skipped_goals)])
        for asked, given in ((stops.asked, stops.points), (asked_ends, ends)):
            moved = (asked != given).any(axis=1)
            marks.moves(asked[moved], given[moved])
        if fault := self._plan.fault:
            points = {"robot": starts, "goal": goals, "destination": ends}[fault.role]
            marks.faults(points[[fault.index]])

    def _mark_destinations(self, marks: Marks, ends: Points) -> None:
        colours = owner_colours(self._problem, self._problem.ends)
        for part, colour in zip(self._parts, self._colours, strict=True):
            if part.destination is not None:
                colours[part.destination] = colour
        marks.destinations(ends, colours)

    def _locate(self, places: Sequence[Place]) -> Points:
        return self._backdrop.locate([place.position for place in places])


def _mark_headings(
    marks: Marks, places: Sequence[Place], points: Points, *, of_robots: bool
) -> None:
    yaws = {index: place.heading for index, place in enumerate(places) if place.heading is not None}
    marks.headings(points[list(yaws)], list(yaws.values()), of_robots=of_robots)


def _caption(problem: Problem, plan: Plan) -> str:
    if not plan.found:
        return f"{plan.status}: {plan.message}"
    size = f"{_counted(problem.robots, 'robot')}, {_counted(problem.goals, 'goal')}"
    if plan.skipped_goals:
        size += f" ({len(plan.skipped_goals)} skipped)"
    steps = f" steps of {plan.cell_size:.2f} m" if plan.cell_size else ""
    steps = " s" if steps and plan.objective == "waiting" else steps
    proof = "proved optimal"
    if plan.status is not Status.OPTIMAL:
        proof = f"lower bound {plan.lower_bound or 0:,.10g}"
    measure = "cost" if plan.objective == "total" else plan.objective
    if plan.objective == "waiting" and any(goal.priority for goal in problem.goals):
        measure = "waiting, weighted by priority,"
    finish = f"done in {plan.finish_time:,.0f} s; " if plan.finish_time else ""
    return f"{size}: {finish}{measure} {plan.cost:,.10g}{steps}, {proof}"


def _counted(things: Sequence[object], noun: str) -> str:
    return f"{len(things):,} {noun}{'' if len(things) == 1 else 's'}"


def _motion(part: RobotPlan) -> list[tuple[float, Position]]:
    if part.trajectory:
        return [(time, (x, y)) for time, x, y in part.trajectory]
    return list(enumerate(part.path))


def _route(part: RobotPlan) -> list[Position]:
    return [position for _, position in _motion(part)]


def _animate(problem: Problem, plan: Plan, path: PathLike, options: Options) -> None:
    parts = plan.robots.items()
    tracks = {name: Track(_motion(part), [(0.0, _route(part))]) for name, part in parts}
    end = max(track.motion[-1][0] for track in tracks.values())
    seconds = end if isinstance(problem.world, Floor) else end / 2
    animate_tracks(
        problem,
        tracks,
        path,
        visits=visits_of(problem, plan),
        captions=[(0.0, _caption(problem, plan))],
        moved=plan.moved,
        options=options,
        seconds=min(seconds, 10.0),
    )
