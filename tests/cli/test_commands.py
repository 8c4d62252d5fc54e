import json
import subprocess
import sys
from pathlib import Path

import pandapower as pp
import pytest

import pp_capacitor as pc
from pp_capacitor.proof.tree import narrowing
from pp_capacitor.search.bank_search import BankSearch
from tests import nets


def test_place_prints_the_optimum(cli):
    result = cli("place feeder69")
    assert result.exit_code == 0 and "24,906.40" in result.stdout and "68 candidate buses" in result.stdout


def test_json_and_saved_network_agree(cli):
    net = nets.random_feeder(0)
    pp.create_load(net, pp.create_bus(net, 12), 1)
    pp.to_json(net, "own.json")
    Path("sizes.csv").write_text("q_kvar,cost_per_year\n200,50\n500,90\n")
    result = cli("place own.json --json --max-banks any --catalogue sizes.csv --save-network after.json")
    plan = json.loads(result.stdout)
    assert "Notice: The load at bus" in result.stderr
    assert plan["format_version"] == 5 and {bank["q_kvar"] for bank in plan["banks"]} <= {200, 500}
    assert nets.loss_kw(nets.solved(pc.read_network("after.json"))) == pytest.approx(plan["loss_kw"])


def test_evaluate_and_its_status(cli):
    assert "24,820.15" in cli("evaluate feeder69 12:450 21:150 61=1200 --model constant_q").stdout
    result = cli("evaluate feeder33 --vm-min-pu 0.95")
    assert result.exit_code == 3 and "bus 18: vm_pu is 0.913" in result.stdout


def test_networks_lists_them_all(cli):
    assert [row["name"] for row in json.loads(cli("networks --json").stdout)] == pc.networks.names()
    assert "Baran, Wu (1989)" in cli("networks").stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("place feeder96", "Did you mean feeder"),
        ("place missing.json", "Can't read missing.json"),
        ("place feeder33 --max-banks three", "whole number"),
        ("place feeder33 --candidates 5-x", "such as 3,7,10-14"),
        ("place feeder33 --candidates 30-35", "unknown bus 34, 35"),
        ("place feeder33 --save-network nowhere/net.json", "Can't write"),
        ("place own.json --save-network ./own.json", "would be overwritten"),
        ("evaluate feeder33 12", "BUS:KVAR"),
        ("evaluate feeder33 12:150 12:300", "twice"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(cli, line, message):
    Path("own.json").write_text("{}")
    result = cli(line)
    assert result.exit_code == 2 and message in result.stderr and not result.stdout


@pytest.mark.parametrize(("flags", "step"), [("--no-prove", (BankSearch, "descend")), ("", (narrowing, "arcs_below"))])
def test_control_c_prints_the_best_so_far(cli, monkeypatch, flags, step):
    def press(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(*step, press)
    result = cli(f"place feeder33 {flags}")
    assert result.exit_code == 130 and "3 banks" in result.stdout and "Interrupted" in result.stdout


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "pp_capacitor", "place", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported and not imported & {"pandapower", "numba", "pymoo", "pandas", "numpy"}


def test_compare_has_a_default_for_fronts_and_fails_if_every_run_does(cli, monkeypatch):
    line = "compare feeder10 --task pareto --runs 1 --n-eval 100 --workers 1"
    result = cli(line)
    assert result.exit_code == 0 and "nsga2" in result.stdout
    monkeypatch.setattr("pymoo.algorithms.moo.nsga2.NSGA2._initialize_infill", lambda self: 1 / 0)
    assert cli(line).exit_code == 1
