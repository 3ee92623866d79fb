"""Imports run one way, as docs/internals/architecture.md says."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "ms_star_ros"
# Each may import those before it.
LAYERS = (
    "model files graph sequencing search floor checking planning fleet mission dispatch "
    "simulation drawing bench ros cli"
)


def imports_of(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS.split())
def test_a_layer_imports_none_above_it(layer):
    above = LAYERS.split()[LAYERS.split().index(layer) + 1 :]
    assert [
        name for name in imports_of(layer) if name[0] == "ms_star_ros" and name[1] in above
    ] == []


@pytest.mark.parametrize("layer", sorted(set(LAYERS.split()) - {"ros"}))
def test_only_the_ros_layer_imports_ros(layer):
    for name in imports_of(layer):
        assert name[0] != "rclpy" and not name[0].endswith(("_msgs", "_srvs", "_interfaces"))
        assert name[:2] not in (["ms_star_ros", kind] for kind in ("msg", "srv", "action"))
