"""A stored result outlives new options."""

import json
from pathlib import Path

import pytest

import pp_capacitor as pc

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.mark.parametrize("written_by", ["an earlier release", "a later release"])
def test_a_plan_with_other_limits_and_costs_than_todays_is_still_shown(written_by, tmp_path):
    stored = json.loads((SAMPLES / "plan_v2.json").read_text())
    # A search that has failed, since only its advice reads the limits.
    low = {"element": "bus", "id": 10, "quantity": "vm_pu", "value": 0.85, "limit": 0.9}
    stored |= {"feasible": False, "violations": [low]}
    stored["base"]["violations"] = [low]
    settings = stored["settings"]
    settings["solver"] = "the default solver (seed 0)"

    def opened():
        (tmp_path / "plan.json").write_text(json.dumps(stored))
        return pc.Plan.from_json(tmp_path / "plan.json")

    expected = opened().summary()
    if written_by == "an earlier release":
        del settings["limits"]["vm_min_pu"], settings["costs"]["load_growth"], settings["costs"]["discount_rate"]
    else:
        settings["limits"]["max_flicker"] = None
        settings["costs"]["scrap_value"] = 0.0
    assert opened().summary() == expected
    opened().report(tmp_path / "plan.html")
    assert "Limits(vm_min_pu=0.9)" in (tmp_path / "plan.html").read_text("utf-8")
