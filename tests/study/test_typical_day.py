"""A day or a few that stand for the year."""

from pathlib import Path

import pandas as pd
import pytest

import pp_capacitor as pc
from pp_capacitor.question.load import read_load
from pp_capacitor.study.daily_cap import days
from tests import nets

DAY = [0.1, 1.0, 0.1, 1.0, 0.9]  # a bank of 1,200 kvar pays only at the high load
CLOCK = pd.timedelta_range(0, periods=24, freq="h")
DATED = pd.date_range("2025-06-03 01:00", periods=24, freq="h")


def evaluated(profile, **options):
    return pc.evaluate_plan(nets.bundled("feeder33"), {30: 1200}, switched=True, profile=profile, **options)


@pytest.mark.parametrize("index", [CLOCK, range(24), range(1, 25), DATED])
def test_one_day_stands_for_365(index):
    load = read_load(None, None, pd.Series(0.5, index))
    if index is DATED:
        assert load.hours.sum() == 24
        load = load.annualised()
    assert load.hours.tolist() == [365] * 24 and not days(load).any()


@pytest.mark.parametrize(("cap", "a_day"), [(None, 4), (3, 2)])
def test_a_typical_days_operations_include_the_one_at_midnight(cap, a_day):
    plan = evaluated(pd.Series(DAY, pd.timedelta_range(0, periods=5, freq="288min")), max_operations_per_day=cap)
    assert plan.banks.operations_per_year.tolist() == [a_day * 365]
    assert plan.simple_control["operations_per_year"] in ([4 * 365] if cap is None else [0, 2 * 365])


def test_a_few_days_count_as_given_unless_they_are_annualised(tmp_path):
    profile = pd.Series([0.1, 1, 0.1, 1], pd.date_range("2025-06-03", periods=4, freq="12h"))
    given, year = evaluated(profile), evaluated(profile, annualise=True)
    assert year.energy_loss_kwh == pytest.approx(given.energy_loss_kwh * 182.5)
    assert year.banks.operations_per_year.item() == pytest.approx(3 * 182.5, abs=0.5)
    for result in (given, pc.Front([given])):
        first_lines = " ".join(result.summary().split("\n\n")[0].split())
        for text in (first_lines, result._page().headline):
            assert "covers 48 hours, not a year's 8,760" in text and "annualise=True, or --annualise" in text
    assert "annualise" not in year.summary()


def test_the_command_reads_exports_and_levels_and_overwrites_neither(cli):
    Path("scada.csv").write_text("Time,P (kW),Q (kvar)\n2025-06-03 00:00,50,1\n2025-06-03 01:00,100,1\n")
    Path("levels.csv").write_text("Load,Hours\n1,4380\n0.5,4380\n")
    loads = ["--profile scada.csv --profile-column 2 --annualise", "--load-levels levels.csv"]
    first, second = (cli(f"evaluate feeder33 30:900 {load}").stdout for load in loads)
    assert first.splitlines()[0] == second.splitlines()[0] and "its peak, 100 kW" in first
    for load in loads:
        assert "would be overwritten" in cli(f"evaluate feeder33 {load} -o {load.split()[1]}").stderr
    assert "need a --profile." in cli("evaluate feeder33 --profile-column 2").stderr
