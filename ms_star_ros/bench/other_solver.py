"""One run of another solver: a problem on its standard input, a plan on its standard output."""

import json
from typing import Any

from ms_star_ros.bench.processes import run_command
from ms_star_ros.bench.trial import Configuration, Measures, NoAnswerError, Trial
from ms_star_ros.files.document import parse_json
from ms_star_ros.files.places import PLACE_LIMITS
from ms_star_ros.files.plan_file import plan_from_mapping
from ms_star_ros.files.problem_set import ProblemEntry
from ms_star_ros.files.reading import beside, blaming
from ms_star_ros.files.values import Fields, as_name
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Options

SOURCE = "the solver's output"


def run_other(entry: ProblemEntry, configuration: Configuration) -> Trial:
    request = json.dumps(_request(entry, configuration.options)) + "\n"
    printed, wall = run_command(configuration.command, request.encode(), configuration.timeout)
    try:
        with blaming(SOURCE):
            data = parse_json(printed.decode(errors="replace").strip())
        plan = plan_from_mapping(data, SOURCE)
    except ProblemError as error:
        raise NoAnswerError(str(error)) from None
    return Trial(plan, Measures(plan.seconds if plan.seconds > 0 else wall, wall_seconds=wall))


def _request(entry: ProblemEntry, options: Options) -> dict[str, Any]:
    request = {key.strip().lower(): value for key, value in entry.data.items()}
    request.pop("reference", None)
    for key in filter(Fields(entry.data).has, ("map", "keepout", "site", "places", *PLACE_LIMITS)):
        if isinstance(request[key], str):
            request[key] = str(beside(entry.file.parent, as_name(request[key])).resolve())
    if options.objective:
        request["objective"] = options.objective
    return {**request, "time_limit": options.time_limit}
