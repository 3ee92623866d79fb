"""Keeps the tests' ROS traffic on this machine, and apart from any other run of the tests."""

import fcntl
import os
import tempfile
from pathlib import Path

import pytest

# Away from the low numbers that people choose, and below those whose ports Linux hands out.
DOMAINS = range(60, 102)
QUICK_DISCOVERY = Path(__file__).parent / "support" / "quick_discovery.xml"


def pytest_configure(config):
    domain, lock = claim_domain()
    config.add_cleanup(lock.close)
    os.environ["ROS_DOMAIN_ID"] = str(domain)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":  # it knows no discovery range
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ["FASTDDS_DEFAULT_PROFILES_FILE"] = str(QUICK_DISCOVERY)
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)


def claim_domain():
    for domain in DOMAINS:
        try:
            lock = Path(tempfile.gettempdir(), f"ms_star_ros_domain_{domain}.lock").open("a")  # noqa: SIM115
        except PermissionError:  # another user's
            continue
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.close()
        else:
            return domain, lock
    raise pytest.UsageError("every ROS domain for tests is in use")


@pytest.fixture
def stage(tmp_path):
    """A namespace of the test's own, in which to start nodes and talk to them."""
    from support.ros import Stage  # only the tests that ask for it need ROS

    with Stage(tmp_path) as stage:
        yield stage
