"""What is believed of a battery, whatever its driver sends."""

import math
import random

import pytest

from ms_star_ros.mission.charging.gauge import Activity, Gauge
from ms_star_ros.model.battery import Battery

BATTERY = Battery(runtime=1000, charge_time=200)


def after(reports, activity=Activity.IDLE):
    gauge = Gauge(BATTERY, 0.0)
    gauge.advance(0.0, activity)
    for second, report in enumerate(reports):
        gauge.receive(report, float(second))
    return gauge


@pytest.mark.parametrize(
    ("reports", "level"),
    [
        ([0.6], 0.6),
        ([60], 0.6),
        ([1.0], 1.0),
        ([1.02], 1.0),
        ([3, 2, 1, 1, 1, 1], 0.01),
        ([0.6, 0.6, 0.02, 0.6], 0.6),
        ([0.6, math.nan, -0.01, 0.0, math.inf], 0.596),
    ],
)
def test_the_level_is_a_share_whatever_the_scale_and_the_noise(reports, level):
    gauge = after(reports)
    assert (gauge.level, gauge.trouble) == (pytest.approx(level), "")


@pytest.mark.parametrize("report", [math.nan, -0.01, 0.0, 1e6])
def test_a_driver_that_measures_nothing_gives_no_level_and_is_named(report):
    gauge = after([report] * 3)
    assert gauge.level is None
    assert f"percentage is {report:g}, so it is never sent to charge" in gauge.trouble


def test_when_reports_end_the_forecast_goes_on_and_says_so():
    gauge = after([0.6])
    gauge.advance(100.0)
    assert (gauge.level, gauge.reported) == (pytest.approx(0.5), None)
    assert gauge.trouble == "sends no battery_state, so its level is a forecast"


@pytest.mark.parametrize("runtime", [750, 1250])
def test_noisy_reports_correct_the_runtime(runtime):
    dice = random.Random(0)
    reports = [0.95 - second / runtime + dice.gauss(0, 0.005) for second in range(600)]
    assert after(reports, Activity.WORKING).battery.runtime == pytest.approx(runtime, rel=0.08)


def test_a_level_that_never_falls_is_worth_a_word():
    assert "hardly falls" in after([1.0] * 600, Activity.WORKING).trouble
