"""The manual names all that a user can meet, and its links lead somewhere."""

import re
from dataclasses import asdict
from pathlib import Path

import pytest

from ms_star_ros.cli.main import COMMANDS, main
from ms_star_ros.fleet.causes import Code
from ms_star_ros.model.options import Options
from ms_star_ros.ros.dispatcher.settings import SETTINGS as DISPATCHER
from ms_star_ros.ros.planner.settings import SETTINGS as PLANNER
from ms_star_ros.ros.simulator.node import SETTINGS as SIMULATOR

ROOT = Path(__file__).parents[1]
PAGES = {
    page: page.read_text(encoding="utf-8")
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
}
PARAMETERS = PAGES[ROOT / "docs/parameters.md"]


def anchors(text):
    headings = re.findall(r"^#+ (.*)", text, re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_a_heading_and_every_page_is_linked():
    linked = {ROOT / "README.md"}
    for page, text in PAGES.items():
        for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), f"{page.name}: {path}"
            assert not anchor or anchor in anchors(PAGES[target]), f"{page.name}: {path}#{anchor}"
            linked.add(target)
    assert PAGES.keys() <= linked


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_named(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    flags = {line.split()[0] for line in capsys.readouterr().out.splitlines() if line[:4] == "  --"}
    options = {"--" + name.replace("_", "-") for name in asdict(Options())}
    manual = "".join(PAGES.values())
    assert flags - options
    assert [flag for flag in flags - options if f"`{flag}" not in manual] == []


def test_every_option_is_given_with_its_default():
    for name, default in asdict(Options()).items():
        shown = f"{default:g}" if isinstance(default, float) else str(default).lower()
        assert f"| `{name}` | {f'`{shown}`' if shown else 'empty'} |" in PARAMETERS


def test_every_parameter_is_named():
    names = {*PLANNER, *DISPATCHER, *SIMULATOR}
    assert [name for name in names if f"`{name}`" not in PARAMETERS] == []


def test_the_operators_page_has_a_row_for_every_cause():
    first_cells = "".join(re.findall(r"^\|[^|]*", PAGES[ROOT / "docs/operating.md"], re.M))
    assert [code for code in Code if f"`{code.label}`" not in first_cells] == []
