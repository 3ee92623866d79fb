"""A picture of how long a day's goals have waited."""

import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ms_star_ros.drawing.palette import robot_colour
from ms_star_ros.files.atomic import write_atomically
from ms_star_ros.model.problem import Problem
from ms_star_ros.simulation.figures import DayFigures


def draw_waits(problem: Problem, days: Mapping[int, DayFigures], unit: str, path: Path) -> None:
    """`days` has one for each size of fleet. The last is shown goal by goal."""
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    through_the_day, spread = figure.subplots(1, 2)
    size, last = list(days.items())[-1]
    for priority in sorted({problem.goals[goal].priority for goal in last.waits}):
        goals = [goal for goal in last.waits if problem.goals[goal].priority == priority]
        times = [problem.goals[goal].not_before for goal in goals]
        waits = [last.waits[goal] for goal in goals]
        style = {"color": robot_colour(priority), "label": f"priority {priority}"}
        through_the_day.plot(times, waits, "o", markersize=3.5, **style)
    if last.late:
        times = [problem.goals[goal].not_before for goal in last.late]
        waits = [last.waits[goal] for goal in last.late]
        through_the_day.plot(times, waits, "ko", markersize=8, fillstyle="none", label="late")
    through_the_day.set(
        title=f"Each goal, with {size} robot(s)",
        xlabel=f"not_before, {unit}",
        ylabel=f"wait, {unit}",
    )
    for index, (robots, day) in enumerate(days.items()):
        shares = np.linspace(0, 100, len(day.waits) + 1)
        steps = [0, *sorted(day.waits.values())]
        spread.step(
            steps, shares, where="post", color=robot_colour(index), label=f"{robots} robot(s)"
        )
    spread.set(title="Goals done within a wait", xlabel=f"wait, {unit}", ylabel="per cent")
    for axes in (through_the_day, spread):
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
        if last.waits:
            axes.legend(frameon=False)
    encoded = io.BytesIO()
    figure.savefig(encoded, format=path.suffix.lower()[1:], dpi=144)
    write_atomically(path, encoded.getvalue())
