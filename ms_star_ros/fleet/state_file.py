"""The file in which the planner and the dispatcher each keep what must outlast them."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ms_star_ros.model.errors import ProblemError

STATE_FORMAT = 2
_APPLICATION_ID = int.from_bytes(b"MS*R", "big")
# Seconds to wait for the other node. The node stands still meanwhile, which matters once it runs.
_OPEN_TIMEOUT, _WRITE_TIMEOUT = 5.0, 2.0


class StateFile:
    """JSON values by key, in rows of one `owner`. All failures are a ProblemError with the path.

    It keeps SQLite's rollback journal, so that between writes the one file holds everything.
    """

    def __init__(self, path: str, owner: str) -> None:
        self._path, self._owner = path, owner
        self._timeout = _WRITE_TIMEOUT
        with self._explained("cannot be opened"):
            file = Path(path).expanduser()
            if not file.parent.is_dir():
                raise ValueError("its folder does not exist")
            self._database = sqlite3.connect(file, _OPEN_TIMEOUT, isolation_level=None)
            # FULL leaves the journal's deletion unsynced, so a power cut could undo a write.
            self._database.execute("PRAGMA synchronous = EXTRA")
            with self._transaction():
                self._check_or_create()

    def read(self) -> dict[str, Any]:
        with self._explained("cannot be read"):
            query = "SELECT key, value FROM state WHERE owner = ?"
            rows = self._database.execute(query, [self._owner]).fetchall()
            return {key: json.loads(value) for key, value in rows}

    def write(self, changes: Mapping[str, Any]) -> None:
        """All or none, and on the disk when it returns. A value of None deletes its key."""
        # Another program may keep its lock for long, so the tries after a failure do not wait.
        seconds, self._timeout = self._timeout, 0.0
        with self._explained("cannot be written"):
            self._database.execute(f"PRAGMA busy_timeout = {round(1000 * seconds)}")
            with self._transaction():
                # Format 2 only adds to 1, but an older release would overlook its locks.
                self._database.execute(f"PRAGMA user_version = {STATE_FORMAT}")
                for key, value in changes.items():
                    if value is None:
                        query = "DELETE FROM state WHERE owner = ? AND key = ?"
                        self._database.execute(query, [self._owner, key])
                    else:
                        query = "REPLACE INTO state VALUES (?, ?, ?)"
                        self._database.execute(query, [self._owner, key, json.dumps(value)])
        self._timeout = _WRITE_TIMEOUT

    def damaged(self, cause: str) -> ProblemError:
        """For an owner that finds no sense in its rows."""
        return ProblemError(f"state_file {self._path} is damaged: {cause}")

    def _check_or_create(self) -> None:
        def ask(query: str) -> Any:
            return self._database.execute(query).fetchone()[0]

        application, version = ask("PRAGMA application_id"), ask("PRAGMA user_version")
        if not (application or version or ask("SELECT count(*) FROM sqlite_master")):
            self._database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            self._database.execute(f"PRAGMA user_version = {STATE_FORMAT}")
            self._database.execute(
                "CREATE TABLE state (owner TEXT, key TEXT, value TEXT, PRIMARY KEY (owner, key))"
            )
        elif application != _APPLICATION_ID:
            raise ValueError("it is another program's database")
        elif version > STATE_FORMAT:
            raise ValueError(f"it has format {version}, and this release reads {STATE_FORMAT}")
        elif ask("PRAGMA integrity_check(1)") != "ok":
            raise ValueError("it is damaged")

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[None]:
        self._database.execute("BEGIN IMMEDIATE")
        try:
            yield
            self._database.execute("COMMIT")
        finally:
            self._database.rollback()

    @contextlib.contextmanager
    def _explained(self, failure: str) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, ValueError, TypeError) as error:
            # SQLite's errors of operation are subclasses. The base class is for bad content.
            cause = f"it is damaged ({error})" if type(error) is sqlite3.DatabaseError else error
            raise ProblemError(f"state_file {self._path} {failure}: {cause}") from None
