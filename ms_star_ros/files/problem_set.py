"""Problem sets: one problem in JSON on each line."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ms_star_ros.files.document import parse_json, without_comments
from ms_star_ros.files.problem_file import problem_from_mapping, warn_of_code_page
from ms_star_ros.files.reading import MAX_BULK_BYTES, PathLike, blaming, read_text
from ms_star_ros.files.values import Fields, as_mapping, as_title
from ms_star_ros.model.problem import Problem


@dataclass(frozen=True)
class ProblemEntry:
    """A line of a set. Its map is read, and its mission checked, only by `load`."""

    name: str
    data: Mapping[str, Any]
    file: Path
    line: int
    code_page_guessed: bool = False

    def load(self, *, skip_unreachable: bool = False) -> Problem:
        problem = problem_from_mapping(
            self.data,
            self.file.parent,
            f"{self.file}: line {self.line}",
            skip_unreachable=skip_unreachable,
        )
        return warn_of_code_page(problem, self.file) if self.code_page_guessed else problem


def read_problem_set(path: PathLike) -> Iterator[ProblemEntry]:
    """Yield each line that is not blank. One with no `name` is named for its file and line."""
    file = Path(path)
    with blaming(path):
        text = read_text(file, MAX_BULK_BYTES)
    for number, line in text.numbered_lines():
        if line[0] == "/" and not without_comments(line).strip():
            continue
        with blaming(f"{path}: line {number}"):
            data = as_mapping(parse_json(line))
            name = Fields(data).optional("name", as_title, f"{file.stem}/{number}")
        yield ProblemEntry(name, data, file, number, text.code_page_guessed)
