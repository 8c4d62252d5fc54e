"""The commands, on an OpenDSS model."""

from pathlib import Path

import pytest

import pp_capacitor as pc
from pp_capacitor.cli.buses import BankList, BusList
from tests.results.small_feeder import LOADS, write_model


@pytest.fixture
def feeder(tmp_path):
    return pc.read_network(write_model(tmp_path))


def test_buses_are_names_on_a_feeder(feeder):
    assert BusList("--candidates", "007, HEAD 10-14,671-701").read(feeder) == [
        "007",
        "head",
        "10-14",
        "671",
        "700",
        "701",
    ]
    assert BankList("007:600 State=50, 671.1.3:200").read(feeder) == {"007": 600, "state": 50, "671.1.3": 200}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("place Master.dss --save-network planned.json", "use --output banks.dss"),
        ("place Master.dss --output loads.dss", "would be overwritten"),
        ("place Master.dss --output Master.dss", "would be overwritten"),
        ("place feeder10 --output banks.dss", "only for an OpenDSS feeder"),
        ("evaluate Master.dss 671", "671.1.3:200 for some of its phases"),
        ("opf Master.dss", "An optimal power flow is not offered for an OpenDSS feeder"),
        ("compare Master.dss --task opf", "An optimal power flow is not offered for an OpenDSS feeder"),
    ],
)
def test_what_a_feeder_lacks_is_refused_in_a_line(cli, tmp_path, line, message):
    write_model(tmp_path)
    result = cli(line)
    assert result.exit_code == 2 and message in result.stderr and result.stderr.count("\n") == 1
    assert {path.name for path in tmp_path.iterdir()} == {"Master.dss", "loads.dss"}
    assert Path("loads.dss").read_text() == LOADS


def test_the_library_refuses_it_too(feeder):
    with pytest.raises(pc.InputError, match="not offered for an OpenDSS feeder"):
        pc.analytical_sizes(feeder, ["671"])
    with pytest.raises(pc.InputError, match="not offered for an OpenDSS feeder"):
        pc.create_fuel_cost(feeder, 0, "gen", min_p_mw=0, max_p_mw=1)
