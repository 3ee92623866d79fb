"""`ms-star bench`: run a set of problems, and report as it goes and at the end."""

import argparse
import contextlib
import json
from collections.abc import Sequence
from pathlib import Path

from ms_star_ros.bench.results import Result
from ms_star_ros.bench.runner import run_problem, select
from ms_star_ros.bench.summary import head_to_head, table_rows
from ms_star_ros.cli.configurations import add_configuration_flags, chosen_configurations
from ms_star_ros.cli.console import ExitCode, note, report_error, say, table
from ms_star_ros.cli.paths import STANDARD_OUTPUT, check_writable
from ms_star_ros.cli.signals import interrupt, on_stop_signal
from ms_star_ros.files.problem_set import ProblemEntry
from ms_star_ros.model.errors import ProblemError

MOST_FAULTS_SHOWN = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("set", type=Path, metavar="SET.jsonl", help="one problem on each line")
    parser.add_argument(
        "--select",
        action="append",
        metavar="PATTERN",
        help="only the problems with such a name, as in '*/n20-m50/*'; repeatable",
    )
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FILE",
        help="write a line of JSON after each run; - prints only those",
    )
    parser.add_argument("--keep-plans", action="store_true", help="put whole plans in those lines")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw success rate and time, as .png or .svg"
    )
    add_configuration_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    configurations = chosen_configurations(arguments)
    entries = select(arguments.set, arguments.select or [])
    if any(path and path.exists() for path in (arguments.output, arguments.plot)):
        _read_named_files(entries)
    _check_outputs(arguments)
    results: list[Result] = []
    trouble = ExitCode.SUCCESS
    try:
        with on_stop_signal(interrupt):
            for number, entry in enumerate(entries, start=1):
                try:
                    for result in run_problem(entry, configurations):
                        _record(result, arguments, first=not results)
                        results.append(result)
                        note(*_progress(result, f"[{number}/{len(entries)}]"))
                except ProblemError as error:
                    report_error(str(error))
                    trouble = ExitCode.BAD_INPUT
    except KeyboardInterrupt:
        note(f"interrupted after {len(results)} of {len(entries) * len(configurations)} runs")
        trouble = ExitCode.INTERRUPTED
    finally:
        if results:
            _report(results, arguments)
    faulty = any(result.faults for result in results)
    return trouble or (ExitCode.FAILURE if faulty else ExitCode.SUCCESS)


def _read_named_files(entries: Sequence[ProblemEntry]) -> None:
    """So that no output replaces one. Problems that name the same files are read once."""
    by_names = {
        tuple(
            value for key, value in entry.data.items() if isinstance(value, str) and key != "name"
        ): entry
        for entry in entries
    }
    for entry in by_names.values():
        with contextlib.suppress(ProblemError):  # its run will tell
            entry.load()


def _check_outputs(arguments: argparse.Namespace) -> None:
    if arguments.keep_plans and not arguments.output:
        raise ProblemError("--keep-plans needs an --output to keep them in")
    if arguments.output not in (None, STANDARD_OUTPUT):
        check_writable(arguments.output)
    if arguments.plot:
        check_writable(arguments.plot, (".png", ".svg"), not_one_of=[arguments.output])


def _record(result: Result, arguments: argparse.Namespace, *, first: bool) -> None:
    """Earlier results in the file stay until there is a new one."""
    if arguments.output is None:
        return
    line = json.dumps(result.to_dict(with_plan=arguments.keep_plans))
    if arguments.output == STANDARD_OUTPUT:
        say(line)
        return
    with arguments.output.open("w" if first else "a") as file:
        file.write(line + "\n")


def _progress(result: Result, counter: str) -> list[str]:
    parts = [result.status]
    if result.plan and result.plan.cost is not None:
        parts.append(f"cost {result.plan.cost:.10g}")
    if result.gap:
        parts.append(f"gap {result.gap:.2%}")
    if result.measures.seconds is not None:
        parts.append(f"{result.measures.seconds:.3f} s")
    lines = [f"{counter} {result.problem}, {result.configuration.name}: {', '.join(parts)}"]
    return lines + [f"  fault: {fault}" for fault in result.faults[:MOST_FAULTS_SHOWN]]


def _report(results: Sequence[Result], arguments: argparse.Namespace) -> None:
    show = note if arguments.output == STANDARD_OUTPUT else say
    show(*table(table_rows(results), numeric=True), *head_to_head(results))
    if arguments.plot:
        from ms_star_ros.bench.figure import draw_results

        draw_results(results, arguments.plot)
