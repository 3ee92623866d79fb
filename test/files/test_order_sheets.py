"""Sheets with a row for each delivery."""

import pytest

from ms_star_ros import ProblemError, make_problem
from ms_star_ros.model.problem import Place
from support.sample_files import SAMPLES

LAB, WARD = (2.0, 0.5), (0.5, 1.0)
DELIVERY = Place(WARD, "a", then=(Place(LAB),))


@pytest.fixture
def load(tmp_path):
    def write_and_load(*lines):
        (tmp_path / "orders.csv").write_text("\n".join(lines), encoding="utf-8")
        return make_problem(
            map=SAMPLES / "room.yaml",
            places={"lab": LAB, "ward 3": WARD},
            robots={"ada": {"at": (0, 0), "capacity": 2}},
            goals=tmp_path / "orders.csv",
        )

    return write_and_load


@pytest.mark.parametrize(
    "lines",
    [
        ("name,from,to", "a,ward 3,lab"),
        ("Order No;Source;Target", "a;ward 3;lab"),
        ("Drop-off\tPick-up\tJob", "lab\tward 3\ta"),
        ("id,origin,destination", "a,ward 3,lab"),
        ("name,stop 1,stop 2", "a,ward 3,lab"),
        ("name,pickup,dropoff", 'a,"(0.5, 1)",2 0.5'),
        ("name,x,y,drop_x,drop_y", "a,0.5,1,2,0.5"),
        ("name,x1,y1,x2,y2", "a,0.5,1,2,0.5"),
        ("name;PickupX (mm);PickupY (mm);To X;To Y", "a;500;1000;2;0,5"),
        ("name,from_x,from_y,to", "a,0.5,1,lab"),
    ],
)
def test_a_delivery_is_read_under_the_usual_headings(load, lines):
    problem = load(*lines)
    assert (problem.goals, problem.warnings) == ((DELIVERY,), ())


def test_a_row_may_have_stays_a_priority_times_a_load_and_robots(load):
    problem = load(
        "name,from,to,pickup stay,unloading time (min),priority,start,due,load,robots",
        "a,ward 3,lab,0:01:30,2,High,60,900,2,ada",
    )
    drop = Place(LAB, stay=120)
    terms = {"priority": 2, "not_before": 60, "due": 900, "load": 2, "robots": ("ada",)}
    assert problem.goals == (Place(WARD, "a", stay=90, then=(drop,), **terms),)
    assert problem.objective == "waiting"


@pytest.mark.parametrize(
    ("start", "due", "seconds", "reading"),
    [
        (("08:00", "8:30"), ("08:10", "13:00"), [(0, 600), (1800, 18000)], "times of day"),
        (("11:50 AM", "12:10 pm"), ("", ""), [(0, None), (1200, None)], "times of day"),
        (("2031-01-14 23:50", "15.01.2031 00:10"), ("", ""), [(0, None), (1200, None)], "of day"),
        (("0:00:00", "0:05:00"), ("1:00:00", ""), [(0, 3600), (300, None)], "since the start"),
    ],
)
def test_times_on_a_clock_are_read_and_the_reading_is_told(load, start, due, seconds, reading):
    rows = (f"ward 3,lab,{at},{by}" for at, by in zip(start, due, strict=True))
    problem = load("from,to,start,due", *rows)
    assert [(goal.not_before, goal.due) for goal in problem.goals] == seconds
    [warning] = problem.warnings
    assert reading in warning


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (("from,to,stay", "lab,lab,1:30"), "1:30"),
        (("from,to,start", "lab,lab,0:30"), "may be a time of day or a time since the start"),
        (("from,to,start", "lab,lab,03/04/2031 08:00"), "may be read in several ways"),
        (("from,to,start,due", "lab,lab,23:50,1:10"), "due before it starts"),
        (("from,to,start,due", "lab,lab,08:00,600"), "is no time of day, as the others are"),
        (("from,to,due", "lab,lab,08:00"), "nothing says when the work starts"),
        (("from,to,start", "lab,lab,25:00"), "no time that there is"),
        (("from,to,pickup time", "lab,lab,30"), "may hold stays or times"),
        (("from,to,prioirty", "lab,lab,1"), "did you mean priority"),
        (("from,to,priority", "lab,lab,7"), "priority"),
        (("from,to,priority", "lab,lab,asap"), "nor one of low, normal"),
        (("from,to,start", "lab,lab,47982.3333333333"), "a spreadsheet's count of days"),
        (("from;to;due", "lab;lab;0,354166667"), "a spreadsheet's count of days"),
        (("from,to,start",), "no rows below its header"),
        (("from,to", "ward3,lab"), "the nearest name is ward 3"),
        (("from,to", ",lab", "lab,lab"), "line 2: it gives no pickup"),
        (("from,to,target", "lab,lab,lab"), "a second column"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(load, lines, cause):
    with pytest.raises(ProblemError, match=cause):
        load(*lines)


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        (("name,at,destination", "a,ward 3,lab"), "'destination' is read as the drop"),
        (("from,to,stay", "ward 3,lab,5"), "'stay' is read as holding for each stop"),
        (("from,to", "ward 3,lab", "lab,"), "only a visit: line 3"),
        (("name,x,y,nach_x,nach_y", "a,0.5,1,2,0.5"), "'nach_x' seems to hold places"),
        (("name,at,nach", "a,ward 3,lab"), "'nach' seems to hold places"),
        (("from,to,note", "ward 3,lab,fragile"), "ignored columns: 'note'"),
        (("from,to,priority", "lab,lab,1", "lab,lab,3"), "the higher number"),
    ],
)
def test_no_column_is_guessed_at_or_dropped_in_silence(load, lines, warning):
    assert any(warning in text for text in load(*lines).warnings)


def test_points_that_would_fit_in_millimetres_get_that_hint(load):
    with pytest.raises(ProblemError, match=r"off the map.*mm"):
        load("x,y", "2000,500")


def test_a_sheet_past_the_limit_is_refused(load):
    with pytest.raises(ProblemError, match="5,000"):
        load("from,to", *["ward 3,lab"] * 5001)
