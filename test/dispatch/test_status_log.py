from ms_star_ros.dispatch.progress import StatusLog, progress_of
from ms_star_ros.fleet.messages import FleetState
from support.fleets import ManualFleet, delivery, fleet_plan, progress, robot, tour


def test_each_lasting_wait_and_each_fault_is_logged_once_and_in_words():
    fleet = ManualFleet(delivery(confirm=True, bob=tour((1, -2), 10, (1, 2))))
    log = StatusLog(fleet.dispatcher)

    def news(seconds, trouble="", **positions):
        fleet.move(seconds, **positions)
        robot(fleet, "bob").trouble, told = trouble, progress(fleet)
        is_holding = told.state is FleetState.HOLDING
        lines = log.news(progress(fleet), fleet.now(), needs_attention=is_holding)
        return [("! " if line.is_warning else "") + line.text for line in lines]

    assert news(0.1) == ["running"]
    assert news(1, ada=1, bob=fleet.end("bob")) == [
        "ada stands at stop 0 of parcel until finish_stop is called"
    ]
    assert news(5) == ["bob waits for ada"]
    assert news(5) == []
    assert news(1, "it has no server", bob=3) == [
        "! bob has left its route",
        "! bob: it has no server",
    ]
    fleet.dispatcher.hold("no way", frozenset(), fleet.now())
    assert news(0.1) == ["bob is in service again"]
    assert news(1.5) == ["! holding: no way"]


def test_a_fleet_with_blocked_goals_is_not_said_to_have_finished():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (1, 0))))
    assert progress_of(fleet.dispatcher, fleet.loop.published, "abcdefg").message == "running"
    fleet.move(ada=1)
    told = progress_of(fleet.dispatcher, fleet.loop.published, "abcdefg")
    [line] = StatusLog(fleet.dispatcher).news(told, fleet.now(), needs_attention=True)
    assert line.text == "the tours are driven, but 7 goal(s) are blocked: a, b, c, d, e, ..."
    assert line.is_warning


def test_a_listed_robot_that_has_never_reported_says_so_and_is_not_amiss():
    fleet = ManualFleet(delivery(), names=["ada", "bob"])
    assert fleet.status("bob").message == "has reported no pose yet"
    assert not fleet.status("bob").is_amiss
    fleet.move(bob=5 + 5j)
    assert fleet.status("bob").causes == ()
