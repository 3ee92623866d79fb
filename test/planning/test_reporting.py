from ms_star_ros.planning.reporting import _percent


def test_a_gap_has_two_figures_and_no_exponent():
    assert list(map(_percent, (1.14, 0.0234, 1e-7))) == ["110%", "2.3%", "0.00001%"]
