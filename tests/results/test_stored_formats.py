"""A stored result opens again, whichever version wrote it."""

import datetime
import json
import zoneinfo
from pathlib import Path

import dateutil.tz
import pandapower as pp
import pandas as pd
import pytest
import pytz

import pp_capacitor as pc
from pp_capacitor import storage
from tests import nets
from tests.results.reopening import reopened

SAMPLES = Path(__file__).parents[1] / "samples"


def hours(tz):
    return pd.date_range("2025-03-29 23:00", periods=4, freq="h", tz="UTC").tz_convert(
        tz
    )  # the clocks change in Europe


@pytest.mark.parametrize(
    "index",
    [
        hours(pytz.FixedOffset(60)),
        hours(datetime.timezone(datetime.timedelta(hours=-3, minutes=-30))),
        hours(datetime.timezone(datetime.timedelta(hours=5), "CET")),
        hours(zoneinfo.ZoneInfo("Europe/Berlin")),
        hours(dateutil.tz.tzoffset(None, 7200)),
        hours(dateutil.tz.tzutc()),
        pd.period_range("2025-01", periods=4, freq="M"),
        pd.timedelta_range(0, periods=4, freq="6h"),
        pd.Index(["night", "morning", "noon", "evening"]),
    ],
    ids=lambda index: str(getattr(index, "tz", index.dtype)).split("/")[-1],
)
def test_any_labels_open_again(index, tmp_path):
    net = nets.bundled("feeder10")
    plan = pc.evaluate_plan(net, {}, profile=pd.Series([1, 0.5, 0.7, 0.6], index))
    plan.to_json(tmp_path / "plan.json")
    opened = pc.Plan.from_json(tmp_path / "plan.json")
    assert list(opened.states.index) == list(index) and list(map(str, opened.states.index)) == list(map(str, index))
    assert "zoneinfo" not in plan.to_json()
    opened.apply(net, index[2])
    assert (net.load.scaling == 0.7).all()


@pytest.mark.parametrize(
    ("zone", "summer"), [("pytz.FixedOffset(60)", 1), ("tzfile('/share/zoneinfo/Europe/Berlin')", 2)]
)
def test_the_zones_that_format_1_could_not_name_open(zone, summer):
    labels = ["2025-01-01T00:00:00+01:00", f"2025-07-01T00:00:00+0{summer}:00"]
    assert [
        time.isoformat() for time in storage.index_from_json({"kind": "time", "zone": zone, "labels": labels})
    ] == labels


def test_a_result_opens_at_any_size(monkeypatch):
    monkeypatch.setattr(storage, "MAX_FILE_BYTES", 100)
    assert len(pc.Plan.from_json(SAMPLES / "plan_v1.json").buses) == 10


@pytest.mark.parametrize("kind", ["Plan", "Front", "Dispatch"])
def test_the_samples_of_format_2_open_and_apply(kind):
    result = getattr(pc, kind).from_json(SAMPLES / f"{kind.lower()}_v2.json")
    net = nets.bundled(result[0].settings["network"] if kind == "Front" else result.settings["network"])
    result.apply(net)
    assert nets.loss_kw(nets.solved(net)) == pytest.approx(getattr(result, "best", result).loss_kw)


def test_the_samples_of_format_3_hold_the_price_of_switching():
    plan, front = pc.Plan.from_json(SAMPLES / "plan_v3.json"), pc.Front.from_json(SAMPLES / "front_v3.json")
    for opened in (plan, front.best):
        net = nets.bundled("feeder33")
        opened.apply(net)
        assert nets.loss_kw(nets.solved(net)) == pytest.approx(opened.loss_kw)
        assert opened.switching_cost == pytest.approx(len(opened.operations) * 152.778, rel=1e-5)
        assert "Loss saved a year" in opened.summary()
    older = pc.Plan.from_json(SAMPLES / "plan_v2.json")
    assert older.switching_cost == 0 and older.operations.loss_saving_per_year.isna().all() and older.summary()


def test_the_samples_of_format_4_open_and_apply():
    for opened in (pc.Plan.from_json(SAMPLES / "plan_v4.json"), pc.Front.from_json(SAMPLES / "front_v4.json").best):
        net = nets.bundled("feeder10")
        opened.apply(net)
        assert nets.loss_kw(nets.solved(net)) == pytest.approx(opened.loss_kw)
        assert opened.max_unbalance_percent is None and "unbalance" not in opened.summary()


def test_a_pandapower_plan_has_no_opendss_file(tmp_path):
    with pytest.raises(pc.InputError, match="for a pandapower network"):
        pc.Plan.from_json(SAMPLES / "plan_v3.json").to_dss(tmp_path / "banks.dss")
    assert not list(tmp_path.iterdir())


def test_json_round_trip(tmp_path):
    net = nets.bundled("feeder33")
    net.bus.loc[30, "name"] = "Süd \x1b[31m"
    pp.create_bus(net, 12.66)
    plan = pc.evaluate_plan(net, {30: 900}, limits=pc.Limits(vm_min_pu=0.95))
    plan.to_json(tmp_path / "plan.json")
    opened = pc.Plan.from_json(tmp_path / "plan.json")
    assert opened.to_json() == plan.to_json() and opened.summary() == plan.summary()
    assert opened.banks.equals(plan.banks) and opened.buses.equals(plan.buses) and opened.violations == plan.violations
    assert "\x1b" not in plan.summary()
    with pytest.raises(pc.InputError, match="another network"):
        opened.apply(nets.bundled("feeder69"))


def test_the_stored_sample_still_opens():
    plan = pc.Plan.from_json(Path(__file__).parents[1] / "samples" / "plan_v1.json")
    net = nets.bundled("feeder10")
    plan.apply(net)
    assert nets.loss_kw(nets.solved(net)) == pytest.approx(plan.loss_kw) and "feeder10" in plan.summary()


@pytest.mark.parametrize(
    ("content", "message"),
    [({"format_version": 99}, "Upgrade"), ([], "not a plan"), ({"format_version": 1}, "not a plan")],
)
def test_other_json_is_refused(tmp_path, content, message):
    (tmp_path / "plan.json").write_text(json.dumps(content))
    with pytest.raises(pc.InputError, match=message):
        pc.Plan.from_json(tmp_path / "plan.json")


def test_a_comparison_opens_again(tmp_path):
    comparison = pc.compare({"sphere": pc.testfunctions.get("sphere", 2)}, ["bsa", "de"], runs=2, n_eval=200, workers=1)
    opened = reopened(comparison, tmp_path)
    pd.testing.assert_frame_equal(opened.runs, comparison.runs)
    assert pc.Comparison.open(tmp_path / "result.json").table().equals(comparison.table())
    opened.report(tmp_path / "runs.html")
    assert "sphere: results" in (tmp_path / "runs.html").read_text("utf-8")
