from ms_star_ros.dispatch.status_log import StatusLog
from support.fleets import ManualFleet, delivery, fleet_plan, tour


def test_each_lasting_wait_and_each_fault_is_logged_once_and_in_words():
    fleet, log = ManualFleet(delivery(confirm=True, bob=tour((1, -2), 10, (1, 2)))), StatusLog()

    def news(seconds, troubles=None, **positions):
        fleet.move(seconds, **positions)
        lines = log.news(fleet.dispatcher.status(), troubles or {}, fleet.now)
        return [("! " if line.is_warning else "") + line.text for line in lines]

    assert news(0.1) == ["running"]
    assert news(1, ada=1, bob=fleet.end("bob")) == [
        "ada stands at stop 0 of parcel until finish_stop is called"
    ]
    assert news(5) == ["bob waits for ada"]
    assert news(5) == []
    assert news(1, {"bob": "it has no server"}, bob=3) == [
        "! bob has left its route",
        "! bob: it has no server",
    ]
    fleet.dispatcher.hold("no way", frozenset(), fleet.now)
    assert news(0.1) == ["bob is in service again"]
    assert news(1.5) == ["! holding: no way"]


def test_a_fleet_with_blocked_goals_is_not_said_to_have_finished():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (1, 0))))
    fleet.dispatcher.blocked_goals = tuple("abcdefg")
    assert fleet.dispatcher.status().message == "running"
    fleet.move(ada=1)
    [line] = StatusLog().news(fleet.dispatcher.status(), {}, fleet.now)
    assert line.text == "the tours are driven, but 7 goal(s) are blocked: a, b, c, d, e, ..."
    assert line.is_warning
