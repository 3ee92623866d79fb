import errno
import os
import stat
from functools import partial

import pytest

from ms_star_ros.files.atomic import write_atomically
from support.sample_files import refusal

write_new = partial(write_atomically, data=b"new")


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "plan.json"
    path.write_bytes(b"earlier")
    return path


def test_a_file_is_replaced_through_a_link_and_keeps_its_permissions(earlier):
    earlier.chmod(0o640)
    link = earlier.with_name("latest.json")
    link.symlink_to(earlier.name)
    write_new(link)
    assert (earlier.read_bytes(), stat.S_IMODE(earlier.stat().st_mode)) == (b"new", 0o640)
    assert link.is_symlink()
    assert set(earlier.parent.iterdir()) == {earlier, link}


def test_a_new_file_gets_the_usual_permissions(earlier):
    write_new(earlier.with_name("new.json"))
    assert earlier.with_name("new.json").stat().st_mode == earlier.stat().st_mode


def test_a_full_disk_leaves_the_earlier_file_and_nothing_else(earlier, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    assert refusal(write_new, earlier) == "it cannot be written (No space left on device)"
    assert earlier.read_bytes() == b"earlier"
    assert list(earlier.parent.iterdir()) == [earlier]


def test_a_place_that_cannot_hold_a_file_is_named(tmp_path):
    assert "its folder does not exist" in refusal(write_new, tmp_path / "lost" / "plan.json")
    assert "Is a directory" in refusal(write_new, tmp_path)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_new(pipe)
        assert reader.read() == b"new"
    assert pipe.is_fifo()
