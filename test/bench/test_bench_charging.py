"""The benchmark of days with batteries."""

import json
import re

from ms_star_ros.bench import charging
from support.sample_files import SAMPLES


def test_it_compares_a_day_with_no_batteries_and_with_the_usual_rule(tmp_path, monkeypatch, capsys):
    clinic = SAMPLES.parents[2] / "examples/clinic/map.yaml"
    goals = [{"at": [2, 1.8], "then": [[8, 8.2]], "not_before": time} for time in (0, 20)]
    day = {"name": "day", "map": str(clinic), "robots": [[9, 1], [11, 1]], "goals": goals}
    (file := tmp_path / "days.jsonl").write_text(json.dumps(day))
    monkeypatch.setattr("sys.argv", ["charging", str(file), "--seeds", "0", "--processes", "1"])
    assert charging.main() == 0
    assert len(re.findall(r"\d\.\d\d times that", capsys.readouterr().out)) == 2
