import csv
import io
import math
import random

import pytest

from ms_star_ros import make_problem
from ms_star_ros.model.problem import Place
from support.sample_files import load_goals, refusal


@pytest.fixture
def sheet(tmp_path):
    def write(text):
        (tmp_path / "goals.csv").write_text(text, encoding="utf-8")
        return tmp_path / "goals.csv"

    return write


def saved_somehow(goals, chance):
    """The bytes of a sheet, with all that differs between programs and people drawn at random."""
    separator, mark = chance.choice(",;\t|"), chance.choice(".,")
    columns = chance.sample(["name", "x", "y", "yaw", "stay", "robots"], 6)
    margin = [""] * chance.randrange(2)
    rows = [["Round of x, y and z; Monday"], []] * chance.randrange(2)
    rows.append([chance.choice([str.upper, str.title, " {} ".format])(key) for key in columns])
    for goal in goals:
        numbers = dict(zip("xy", goal.position, strict=True), yaw=goal.heading, stay=goal.stay)
        cells = {key: f"{n:.2f}".replace(".", mark) for key, n in numbers.items() if n is not None}
        cells.update(name=goal.name, robots=chance.choice([", ", ";", " "]).join(goal.robots))
        rows += [[cells.get(key, "") for key in columns], *[[""] * 6] * chance.randrange(2)]
    text = io.StringIO()
    quoting = chance.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
    ending = chance.choice(["\n", "\r\n", "\r"])
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending)
    writer.writerows(margin + row + margin for row in rows)
    return text.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def test_goals_come_back_however_the_sheet_was_saved(tmp_path):
    chance = random.Random(0)
    for _ in range(300):
        goals = tuple(
            Place(
                (chance.randrange(-100, 300) / 100, chance.randrange(-50, 250) / 100),
                name,
                chance.choice([None, chance.randrange(-314, 314) / 100]),
                stay=chance.choice([0, 2.5, 1200]),
                robots=tuple(chance.sample(["ada", "zoé"], chance.randrange(3))),
            )
            for name in chance.sample(["007", "#1", "Tür, 2", 'the "pit"', "a;b", "x"], 3)
        )
        (tmp_path / "goals.csv").write_bytes(saved_somehow(goals, chance))
        assert load_goals(tmp_path / "goals.csv").goals == goals


@pytest.mark.parametrize(
    ("text", "details"),
    [
        ("sep=;\nx;y\n1,250;2", {}),
        ("x,y\n1.250,2", {}),
        ('x,y\n"1,250","2,0"', {}),
        ("# x y\n1.25   2\n# 3 4\n", {}),
        ("x,y\n\nx,y\n1.25,2", {}),
        ("X (mm),Y [cm]\n1250,200", {}),
        ("x_mm;y\n1.250,0;2 m", {}),
        ("ID,x,y\n7,1.25,2", {"name": "7"}),
        ("id,Label,x,y\n7,door,1.25,2", {"name": "door"}),
        ("x,y,yaw_deg\n1.25,2,180", {"heading": math.pi}),
        ("x;y;Heading (°)\n1,25;2;-90", {"heading": -math.pi / 2}),
        ("x,y,theta\n1.25,2,180°", {"heading": math.pi}),
        ("position.x,position.y,z,qz,qw\n1.25,2,0,1,0", {"heading": math.pi}),
        ("x,y,stay (min),confirm\n1.25,2,1.5,TRUE", {"stay": 90, "confirm": True}),
    ],
)
def test_other_headings_and_units(sheet, text, details):
    problem = load_goals(sheet(text))
    assert (problem.goals, problem.warnings) == ((Place((1.25, 2), **details),), ())


def test_other_columns_and_yaws_in_degrees_get_a_warning(sheet):
    notes, degrees = load_goals(sheet("x,y,yaw,Notes\n1,2,90,by the window")).warnings
    assert notes == "goals.csv: ignored columns: 'Notes'"
    assert "degrees" in degrees


def test_on_a_graph_a_column_names_the_vertex(sheet):
    goals = sheet("Vertex;Stay\nlab 1,5;2")
    problem = make_problem(edges=[("dock", "lab 1,5", 1)], robots=["dock"], goals=goals)
    assert problem.goals == (Place("lab 1,5", stay=2),)


def test_a_name_matches_however_its_accents_are_stored(sheet):
    goals = sheet("at,robots\ncafe\N{COMBINING ACUTE ACCENT},zoe\N{COMBINING ACUTE ACCENT}")
    problem = make_problem(edges=[("dock", "café", 1)], robots={"zoé": "dock"}, goals=goals)
    assert problem.goals == (Place("café", robots=("zoé",)),)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2\n2,1", "no row at its top names the columns x and y"),
        ("x,y", "it has no rows below its header"),
        ("x,y\n1,5,2,5", "line 2: it has 4 cells, but the header has 2; if a comma is a decimal"),
        ("x y yaw\n1 2", "line 2: it has 2 cells, but the header has 3"),
        ('x,y\n"1,250",2', "line 2: x: '1,250' may have decimals or thousands"),
        ("x;y;stay\n\n1,5;2;1.200", "line 3: stay: '1.200' may have decimals or thousands"),
        ("x;y;stay\n1;2;1.200", "line 2: stay: '1.200' may have decimals or thousands"),
        ("x (mm);y\n1,250;2", "line 2: x: '1,250' may have decimals or thousands"),
        ("x,y\n1,", "line 2: the key y is missing"),
        ("x,y\n1,#REF!", "line 2: y: '#REF!' is not a number"),
        ("x,y\n#REF!,1", "line 2: x: '#REF!' is not a number"),
        ("name,x,y\n#north,1,2", "line 2: '#north' may be a name or begin a comment"),
        ("x,y,stay\n1,2,0:30", "line 2: stay: '0:30' may be hours or minutes"),
        ("name,x,y\na,1,1\nb,1,1\nSumme,2,2", "line 4: it seems to sum up the rows above"),
        ("name,x,y\nTotal,,", "line 2: it gives no place"),
        ("name,x,y\na,1,2\na,2,1", "line 3: the name 'a' is given twice"),
        ('name,x,y\n"a,1,2\nb,2,1', "line 2: a quote is left open"),
        ('x,y,note\n1,2,"a\n2,1,b', "line 2: a quote is left open"),
        ("x,y,yaw,theta\n1,2,0,0", "line 1: 'theta' is a second column for yaw"),
        ("x,y,stays\n1,2,3", "line 1: unknown column 'stays'; did you mean stay?"),
        ("x (ft),y\n1,2", "line 1: the unit of the column 'x (ft)' is not known"),
        ("x,y\n" + "1,2\n" * 5001, "line 5002: it has more rows than the limit of 5,000"),
        ("x,y" + ",note" * 999, "line 1: it has more columns than the limit of 1,000"),
        ("x,y\n1,2" + "\n" * 200_001, "more lines than the limit of 200,000"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_ambiguous_or_wrong_is_named_with_its_line(sheet, text, cause):
    assert cause in refusal(load_goals, sheet(text))
