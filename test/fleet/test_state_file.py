"""The state file: two owners, and files that must be refused."""

import sqlite3

import pytest

from ms_star_ros.fleet.state_file import StateFile
from ms_star_ros.model.errors import ProblemError


def test_each_owner_reads_its_own_rows(tmp_path):
    path = str(tmp_path / "state")
    one, other = StateFile(path, "planner"), StateFile(path, "dispatcher")
    one.write({"a": [1], "b": {"c": 2}})
    other.write({"a": True})
    one.write({"a": None})
    assert StateFile(path, "planner").read() == {"b": {"c": 2}}
    assert other.read() == {"a": True}


def run_sql(path, statement):
    database = sqlite3.connect(path, isolation_level=None)
    database.execute(statement)
    database.close()


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.write_text("robots: [ada]\n" * 20), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (lambda path: run_sql(path, "PRAGMA user_version = 3"), "format 3"),
        (lambda path: run_sql(path, "PRAGMA application_id = 7"), "another program"),
        (lambda path: run_sql(path, "UPDATE state SET value = '{'"), "cannot be read"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_by_name_and_left_untouched(tmp_path, spoil, cause):
    path = tmp_path / "state"
    StateFile(str(path), "planner").write({"a": 1})
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(ProblemError, match=f"{path}.*{cause}"):
        StateFile(str(path), "planner").read()
    assert path.read_bytes() == before


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(ProblemError, match="folder does not exist"):
        StateFile(str(tmp_path / "no" / "state"), "planner")


def test_a_write_is_synced_together_with_the_deletion_of_its_journal(tmp_path):
    database, extra = StateFile(str(tmp_path / "state"), "planner")._database, 3
    assert database.execute("PRAGMA synchronous").fetchone() == (extra,)
