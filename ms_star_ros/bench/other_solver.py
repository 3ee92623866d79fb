"""One run of another solver: a problem on its standard input, a plan on its standard output."""

import json
from typing import Any

from ms_star_ros.bench.processes import run_command
from ms_star_ros.bench.trial import Configuration, Measures, NoAnswerError, Trial
from ms_star_ros.files.document import parse_json
from ms_star_ros.files.plan_file import plan_from_mapping
from ms_star_ros.files.problem_set import ProblemEntry
from ms_star_ros.files.reading import beside, blaming
from ms_star_ros.files.values import Fields, as_name
from ms_star_ros.model.errors import ProblemError

SOURCE = "the solver's output"


def run_other(entry: ProblemEntry, configuration: Configuration) -> Trial:
    request = json.dumps(_request(entry, configuration.options.time_limit)) + "\n"
    printed, wall = run_command(configuration.command, request.encode(), configuration.patience)
    try:
        with blaming(SOURCE):
            data = parse_json(printed.decode(errors="replace").strip())
        plan = plan_from_mapping(data, SOURCE)
    except ProblemError as error:
        raise NoAnswerError(str(error)) from None
    return Trial(plan, Measures(plan.seconds if plan.seconds > 0 else wall, wall_seconds=wall))


def _request(entry: ProblemEntry, time_limit: float) -> dict[str, Any]:
    request = {key.strip().lower(): value for key, value in entry.data.items()}
    request.pop("reference", None)
    fields = Fields(entry.data)
    for key in filter(fields.has, ("map", "keepout")):
        request[key] = str(beside(entry.file.parent, fields.required(key, as_name)).resolve())
    return {**request, "time_limit": time_limit}
