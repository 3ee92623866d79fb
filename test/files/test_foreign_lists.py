"""Lists of places as other tools save them."""

import pytest

from ms_star_ros import ProblemError
from ms_star_ros.files.site_file import load_site


@pytest.fixture
def site(tmp_path):
    def load(text):
        (tmp_path / "list.yaml").write_text(text)
        (tmp_path / "site.yaml").write_text("places: list.yaml")
        return load_site(tmp_path / "site.yaml")

    return load


@pytest.mark.parametrize(
    ("text", "ignored"),
    [
        ("docks: {bay: {type: charger, frame: map, pose: [1, 2, 0.5]}}", "'type'"),
        ("version: 3\nstations: [{id: bay, x: 1, y: 2, theta: 0.5, floor: 2}]", "'floor'"),
        ("/**: {ros__parameters: {rate: 5, stops: [bay], bay: [1.0, 2.0, 0.5]}}", "'rate'"),
        ("waypoints: [{label: bay, position: {x: 1, y: 2}, heading: 0.5, colour: red}]", "colour"),
        ("points: {bay: {pose: [1, 2, 0, 0, 0, 0.247404, 0.968912], note: wide}}", "'note'"),
    ],
)
def test_the_list_is_found_and_keys_that_only_describe_are_named(site, text, ignored):
    loaded = site(text)
    assert loaded.places["bay"].position == (1, 2)
    assert loaded.places["bay"].heading == pytest.approx(0.5, abs=1e-5)
    assert ignored in " ".join(loaded.warnings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: {p: [1, 2]}\nb: {q: [3, 4]}", "it has places under 'a', 'b'"),
        ("stations: {bay: {x: 1, y: 2, drop_x: 3}}", "drop_x"),
        ("stations: {bay: {x: 1, y: 2, yaaw: 3}}", "yaaw"),
    ],
)
def test_what_may_mean_something_is_refused(site, text, cause):
    with pytest.raises(ProblemError, match=cause):
        site(text)


def test_another_frame_is_warned_of(site):
    assert "odom" in " ".join(site("frame_id: odom\nplaces: {bay: [1, 2]}").warnings)
