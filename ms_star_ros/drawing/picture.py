"""A plan as a picture: its tours, or what is at fault and how far the robots can get."""

from collections.abc import Sequence
from pathlib import Path

from ms_star_ros.drawing.animation import Track, Visit, animate_tracks
from ms_star_ros.drawing.backdrops import GRADED, GraphBackdrop, Mask, Points, backdrop_for
from ms_star_ros.drawing.marks import Marks, Paint, key_for
from ms_star_ros.drawing.palette import robot_colour
from ms_star_ros.drawing.sheet import Sheet
from ms_star_ros.files.atomic import write_atomically
from ms_star_ros.files.reading import PathLike
from ms_star_ros.model.errors import ProblemError, Role
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Plan, RobotPlan, Status
from ms_star_ros.model.problem import Position, Problem
from ms_star_ros.model.worlds import Floor
from ms_star_ros.planning.reach import reachable_area

_DPI = 144
_PIXELS_ACROSS_A_LEGIBLE_MARK = 18


def draw_plan(problem: Problem, plan: Plan, path: PathLike, options: Options) -> None:
    """Write a PNG, an SVG or an animated GIF, as the suffix says. A failure has no motion."""
    file_format = Path(path).suffix.lower()[1:]
    if file_format not in ("png", "svg", "gif"):
        raise ProblemError(f"{path}: a picture's name must end in .png, .svg or .gif")
    if file_format == "gif" and plan.found:
        _animate(problem, plan, path, options)
        return
    sheet = _Picture(problem, plan, options).sheet
    dpi = max(_DPI, 72 * _PIXELS_ACROSS_A_LEGIBLE_MARK / max(sheet.mark_size, 4.5))
    write_atomically(path, sheet.encoded(file_format, dpi))


class _Picture:
    def __init__(self, problem: Problem, plan: Plan, options: Options) -> None:
        self._problem, self._plan = problem, plan
        self._backdrop = backdrop_for(problem, options)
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
        key = key_for(problem, [name for name, used in symbols.items() if used])
        caption = _caption(problem, plan)
        self.sheet = Sheet(problem, self._backdrop, key, [caption])
        self.sheet.set_caption(caption)
        if shows_reach:
            self._backdrop.shade_reach(self.sheet.axes, self._reach(options))
        self._mark_mission(Marks(self.sheet))

    def _reach(self, options: Options) -> Mask:
        if isinstance(self._backdrop, GraphBackdrop):
            return self._backdrop.edges_in_reach([robot.position for robot in self._problem.robots])
        return reachable_area(self._problem, options)

    def _mark_mission(self, marks: Marks) -> None:
        marks.routes([self._backdrop.locate(_route(part)) for part in self._parts])
        self._mark_headings(marks)
        self._mark_destinations(marks)
        marks.starts(self._points("robot"), self._colours)
        self._mark_goals(marks)
        for role in ("goal", "destination"):
            moved = [move.index for move in self._plan.moved if move.role == role]
            marks.moves(self._asked(role)[moved], self._points(role)[moved])
        if fault := self._plan.fault:
            marks.faults(self._points(fault.role)[[fault.index]])

    def _mark_headings(self, marks: Marks) -> None:
        for role in ("robot", "goal", "destination"):
            places = enumerate(self._problem.places(role))
            yaws = {index: place.heading for index, place in places if place.heading is not None}
            points = self._points(role)[list(yaws)]
            marks.headings(points, list(yaws.values()), of_robots=role != "goal")

    def _mark_destinations(self, marks: Marks) -> None:
        colours: list[Paint] = [GRADED] * len(self._problem.destinations)
        for part, colour in zip(self._parts, self._colours, strict=True):
            if part.destination is not None:
                colours[part.destination] = colour
        marks.destinations(self._points("destination"), colours)

    def _mark_goals(self, marks: Marks) -> None:
        points = self._points("goal")
        if not self._plan.found:
            marks.open_goals(points)
        goals, colours, numbers = [], [], []
        for part, colour in zip(self._parts, self._colours, strict=True):
            goals += list(part.goals)
            colours += [colour] * len(part.goals)
            numbers += list(range(1, len(part.goals) + 1))
        marks.goals(points[goals], colours, numbers)
        marks.crosses(points[list(self._plan.skipped_goals)])

    def _asked(self, role: Role) -> Points:
        return self._backdrop.locate([place.position for place in self._problem.places(role)])

    def _points(self, role: Role) -> Points:
        """Where the places of this role are, after any were moved."""
        points = self._asked(role)
        for move in self._plan.moved:
            if move.role == role:
                points[move.index] = move.to
        return points


def _caption(problem: Problem, plan: Plan) -> str:
    if not plan.found:
        return f"{plan.status}: {plan.message}"
    size = f"{_counted(problem.robots, 'robot')}, {_counted(problem.goals, 'goal')}"
    if plan.skipped_goals:
        size += f" ({len(plan.skipped_goals)} skipped)"
    steps = f" steps of {plan.cell_size:.2f} m" if plan.cell_size else ""
    proof = "proved optimal"
    if plan.status is not Status.OPTIMAL:
        proof = f"lower bound {plan.lower_bound or 0:,.10g}"
    return f"{size}: cost {plan.cost:,.10g}{steps}, {proof}"


def _counted(things: Sequence[object], noun: str) -> str:
    return f"{len(things):,} {noun}{'' if len(things) == 1 else 's'}"


def _motion(part: RobotPlan) -> list[tuple[float, Position]]:
    if part.trajectory:
        return [(time, (x, y)) for time, x, y in part.trajectory]
    return list(enumerate(part.path))


def _route(part: RobotPlan) -> list[Position]:
    return [position for _, position in _motion(part)]


def _visits(problem: Problem, name: str, part: RobotPlan) -> list[Visit]:
    if part.trajectory:
        reached = zip(part.goals, part.goal_waypoints, strict=True)
        return [Visit(part.trajectory[entry][0], goal, name) for goal, entry in reached]
    visits, step = [], 0
    for goal in part.goals:
        step = part.path.index(problem.goals[goal].position, step)
        visits.append(Visit(step, goal, name))
    return visits


def _animate(problem: Problem, plan: Plan, path: PathLike, options: Options) -> None:
    parts = plan.robots.items()
    tracks = {name: Track(_motion(part), [(0.0, _route(part))]) for name, part in parts}
    visits = [visit for name, part in parts for visit in _visits(problem, name, part)]
    end = max(track.motion[-1][0] for track in tracks.values())
    seconds = end if isinstance(problem.world, Floor) else end / 2
    animate_tracks(
        problem,
        tracks,
        path,
        visits=visits,
        captions=[(0.0, _caption(problem, plan))],
        options=options,
        seconds=min(seconds, 10.0),
    )
