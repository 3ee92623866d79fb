"""Writing a file so that it is either whole or as it was."""

import contextlib
import os
import shutil
import uuid
from pathlib import Path

from ms_star_ros.files.reading import PathLike
from ms_star_ros.model.errors import ProblemError


def write_atomically(path: PathLike, data: bytes) -> None:
    """Replace the file's content, keeping its permissions and any symbolic link to it."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file():
            # Renaming over a device or a pipe, such as /dev/stdout, would destroy it.
            target.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(target)), data)
    except OSError as error:
        missing = isinstance(error, FileNotFoundError)
        cause = "its folder does not exist" if missing else error.strerror
        raise ProblemError(f"{path}: it cannot be written ({cause})") from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".ms-star-{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            with contextlib.suppress(OSError):  # There may be no earlier file.
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
