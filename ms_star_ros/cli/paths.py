"""Checks on output paths, made before the work whose result they are to hold."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path

from ms_star_ros.files.reading import files_read
from ms_star_ros.model.errors import ProblemError

STANDARD_OUTPUT = Path("-")


def check_writable(
    path: Path, suffixes: Collection[str] = (), *, not_one_of: Iterable[Path | None] = ()
) -> None:
    """It must replace no file that the command has read, and none that it is `not_one_of`."""
    if suffixes and path.suffix.lower() not in suffixes:
        raise ProblemError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    target = _real(path)
    if any(other and _real(other) == target for other in (*files_read(), *not_one_of)):
        raise ProblemError(f"{path}: this would overwrite another of the command's files")
    if objection := _objection(path, target.parent):
        raise ProblemError(f"{path}: cannot be written, because {objection}")


def _real(path: Path) -> Path:
    # Path.resolve raises RuntimeError on a loop of links.
    return Path(os.path.realpath(path))


def _objection(path: Path, folder: Path) -> str:
    if path.is_dir():
        return "it is a folder"
    if path.exists() and not os.access(path, os.W_OK):
        return "it is read-only"
    if path.exists() and not path.is_file():
        # A device or a pipe is written in place, so its folder does not matter.
        return ""
    if not folder.is_dir():
        return f"there is no folder {folder}"
    return "" if os.access(folder, os.W_OK | os.X_OK) else "its folder is read-only"
