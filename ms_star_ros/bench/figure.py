"""Success rate and time against robots and goals, after the figure in the MS* paper."""

import io
import math
import statistics
from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullFormatter

from ms_star_ros.bench.results import Result
from ms_star_ros.bench.summary import by_configuration, by_size
from ms_star_ros.drawing.fonts import families_for, font_complaints_ignored
from ms_star_ros.drawing.text import plain
from ms_star_ros.files.atomic import write_atomically

MARKERS = "os^Dv<>"
LINE_STYLES = ("-", "--", "-.", ":")


def draw_results(results: Sequence[Result], path: Path) -> None:
    picture = io.BytesIO()
    with font_complaints_ignored():
        results_figure(results).savefig(picture, format=path.suffix[1:].lower(), dpi=130)
    write_atomically(path, picture.getvalue())


def results_figure(results: Sequence[Result]) -> Figure:
    """A column for each configuration, a line for each number of robots, and goals along x."""
    groups = by_configuration(results)
    figure = Figure(figsize=(2 + 3.6 * len(groups), 6), constrained_layout=True)
    axes = figure.subplots(2, len(groups), sharex=True, sharey="row", squeeze=False)
    fleets = sorted({result.robots for result in results})
    for (name, runs), (success, time) in zip(groups.items(), axes.T, strict=True):
        success.set_title(plain(name), family=families_for(name))
        for index, robots in enumerate(fleets):
            _draw_fleet(success, time, [run for run in runs if run.robots == robots], index)
        time.set_xlabel("goals")
        success.grid(alpha=0.3)
        time.grid(alpha=0.3)
    _label(axes[0, 0], axes[1, 0], results)
    axes[0, -1].legend(
        axes[0, 0].lines, map(str, fleets), title="robots", loc="upper left", bbox_to_anchor=(1, 1)
    )
    return figure


def _draw_fleet(success: Axes, time: Axes, runs: Sequence[Result], index: int) -> None:
    sizes = by_size(runs)
    goals = [count for _, count in sizes]
    rates = [100 * statistics.fmean(run.solved for run in group) for group in sizes.values()]
    medians = [statistics.median(_seconds(group) or [math.nan]) for group in sizes.values()]
    for axes, values in ((success, rates), (time, medians)):
        # Hollow markers, since lines often coincide at 100%.
        axes.plot(
            goals,
            values,
            color=f"C{index}",
            marker=MARKERS[index % len(MARKERS)],
            linestyle=LINE_STYLES[index % len(LINE_STYLES)],
            fillstyle="none",
            markersize=8,
        )


def _seconds(runs: Sequence[Result]) -> list[float]:
    return [run.measures.seconds for run in runs if run.measures.seconds]


def _label(success: Axes, time: Axes, results: Sequence[Result]) -> None:
    success.set(ylabel="solved (%)", ylim=(-5, 105))
    times = _seconds(results) or [1.0]
    low, high = min(times), max(times)
    # Whole decades, so that there are always two labels to read the scale from.
    decades = 10 ** math.floor(math.log10(low / 1.2)), 10 ** math.ceil(math.log10(high * 1.2))
    time.set(ylabel="median time (s)", ylim=decades)
    time.set_yscale("log")
    time.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    time.yaxis.set_minor_formatter(NullFormatter())
    goal_counts = sorted({result.goals for result in results})
    if len(goal_counts) <= 8:
        time.set_xticks(goal_counts)
