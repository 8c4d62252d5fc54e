"""Circuits that OpenDSS loads, but which are not what their authors meant."""

import pytest

import pp_capacitor as pc
from tests.feeders import SMALL, written

PLAIN = SMALL.format("")
SERVICE = "New Transformer.t Buses=[b c] kVs=[12.47 0.208] kVAs=[300 300]\nNew Load.c Bus1=c kV=0.208 kW=50"
HUNTING = """New Capacitor.c Bus1=b kV=12.47 kvar=1200
New CapControl.c Capacitor=c Element=Line.first Type=kvar On=500 Off=400"""
REFUSED = {
    "no line or transformer": SMALL.format("Open Line.first 1\nOpen Line.second 1"),
    "no line or transformer that": "New Circuit.bare Bus1=a\nSet VoltageBases=[115]\nCalcVoltageBases",
    "Bus sourcebus, a, b has no base": PLAIN.replace("CalcVoltageBases", ""),
    "Bus late has no base": PLAIN + "New Line.late Bus1=b Bus2=late",
    "No bus has a voltage near its base": PLAIN.replace("12.47, 4.16, 0.48", "230"),
    "positive sequence": SMALL.format("Set CktModel=positive"),
    "No convergence": SMALL.format("Edit Load.a kW=900000 VMinpu=0 VLowpu=0"),
    "controls settle": SMALL.format(HUNTING),
}


def evaluated(folder, text):
    return pc.evaluate_plan(pc.read_network(written(folder, text)), {"a": 300})


@pytest.mark.parametrize("message", REFUSED)
def test_it_is_refused_with_the_reason(tmp_path, message):
    with pytest.raises(pc.InputError, match=message):
        evaluated(tmp_path, REFUSED[message])


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (PLAIN.replace("12.47, 4.16, 0.48", "13.8"), "sourcebus (base 13.8 kV)"),
        (SMALL.format(SERVICE), "c (base 0.48 kV)"),
        (SMALL.format(SERVICE).replace(", 4.16, 0.48", ""), "c (base 12.47 kV)"),
    ],
    ids=["the source's level", "a near level", "a far level"],
)
def test_a_wrong_base_voltage_gets_a_notice(tmp_path, text, named):
    [notice] = evaluated(tmp_path, text).notices
    assert f"base voltage looks wrong at bus {named}," in notice


def test_an_island_gets_a_notice(tmp_path):
    plan = evaluated(tmp_path, SMALL.format("Open Line.second 1"))
    assert list(plan.notices) == ["Bus b has no supply, so any load there is left out."]
