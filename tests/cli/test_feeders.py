"""The commands, on an OpenDSS model."""

import json
from pathlib import Path

import pytest

import pp_capacitor as pc
from pp_capacitor.cli.buses import BankList, BusList
from tests.results.small_feeder import LOADS, loss_kw, solved, write_model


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


def test_place_gives_a_page_and_a_file_that_opendss_confirms(cli, tmp_path):
    master = write_model(tmp_path)
    result = cli("place Master.dss --max-banks 1 --candidates 007,10-14 --json --report plan.html -o banks.dss")
    plan = json.loads(result.stdout)
    assert result.exit_code == 0 and plan["settings"]["run_control"] and plan["banks"][0]["bus"] in ("007", "10-14")
    assert loss_kw(solved(master, tmp_path / "banks.dss")) == pytest.approx(plan["loss_kw"], rel=2e-5)
    assert "Connection" in Path("plan.html").read_text("utf-8")

    Path("plan.json").write_text(result.stdout)
    assert cli("report plan.json -o again.dss").exit_code == 0
    assert Path("again.dss").read_text() == Path("banks.dss").read_text()


def test_evaluate_takes_a_feeders_flags(cli, tmp_path):
    write_model(tmp_path)
    flags = "--profile daily --switched 007 --no-run-control --max-unbalance-percent 1 --json"
    result = cli(f"evaluate Master.dss 007:300 671.1.3:200 {flags}")
    plan = json.loads(result.stdout)
    banks = [(bank["bus"], bank["phases"], bank["switched"]) for bank in plan["banks"]]
    assert banks == [("007", "abc", True), ("671", "ac", False)]
    assert len(plan["states"]) == 24 and not plan["settings"]["run_control"]
    assert result.exit_code == 3 and "unbalance_percent" in {broken["quantity"] for broken in plan["violations"]}


def test_a_front_writes_its_best_plan(cli, tmp_path):
    master = write_model(tmp_path)
    front = json.loads(cli("pareto Master.dss --max-banks 1 --candidates state --json -o banks.dss").stdout)
    best = min(front["plans"], key=lambda plan: plan["annual_cost"])
    assert loss_kw(solved(master, tmp_path / "banks.dss")) == pytest.approx(best["loss_kw"], rel=2e-5)


def test_the_library_refuses_it_too(feeder):
    with pytest.raises(pc.InputError, match="not offered for an OpenDSS feeder"):
        pc.analytical_sizes(feeder, ["671"])
    with pytest.raises(pc.InputError, match="not offered for an OpenDSS feeder"):
        pc.create_fuel_cost(feeder, 0, "gen", min_p_mw=0, max_p_mw=1)
