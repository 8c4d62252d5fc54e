import re
from pathlib import Path

import matplotlib.pyplot as plt
import openpyxl
import pandas as pd
import pytest

import pp_capacitor as pc
from pp_capacitor.report.layout import positions
from tests import nets

SAMPLES = Path(__file__).parents[1] / "samples"
NAMES = {13: "=1+1", 24: "<script>document.title='ran'</script>", 30: "[red]$\\frac$\x07 Süd"}


@pytest.fixture(scope="module")
def plan():
    net = nets.bundled("feeder33")
    net.name, net.bus.loc[list(NAMES), "name"] = "<b>net</b>", list(NAMES.values())
    profile = pd.Series([1.0, 0.6, 0.2], pd.date_range("2025-01-01", periods=3, freq="2920h", tz="UTC"))
    return pc.evaluate_plan(net, {13: 450, 24: 450, 30: 1200}, switched=True, profile=profile)


def test_the_page_leads_with_the_decision_and_is_self_contained(plan, tmp_path):
    plan.report(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    headings = [
        "Banks",
        "Before and after",
        "Network",
        "Voltage profile",
        "Losses by branch",
        "The year&#39;s schedule",
    ]
    assert re.findall("<h2>(.*)</h2>", page) == [*headings, "Frequency scan", "Checks", "Assumptions"]
    assert all(source.startswith("data:") for source in re.findall('(?:src|href)="([^"]*)', page))
    for text in (page, plan._repr_html_()):
        assert "<script>document" not in text and "<b>" not in text and "&lt;script&gt;" in text and "<table>" in text
    assert page.count("<script") == 2 and "<script" not in plan._repr_html_()  # the map's figures, and its code
    assert re.search("default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-[^' ]+'\"", page)


def test_spreadsheets_keep_names_as_text(plan, tmp_path):
    plan.to_excel(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book["banks"]["B2"].value == "=1+1" and book["schedule"]["D2"].value == 1200
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    plan.to_csv(tmp_path / "plan.csv")
    table = pd.read_csv(tmp_path / "plan.csv")
    assert table.name[0] == "'=1+1" and table.q_kvar.tolist() == [450, 450, 1200]


def test_figures_show_the_plans_numbers(plan):
    assert pc.plot_losses(plan).patches[0].get_width() == plan.base.branches.loss_kw.max()
    assert [text.get_text() for text in pc.plot_network(plan).texts] == [
        "24: 450 kvar",
        "30: 1,200 kvar",
        "13: 450 kvar",
    ]
    assert pc.plot_voltage_profile(plan).dataLim.y0 == plan.base.vm_min_pu
    assert pc.plot_schedule(plan).dataLim.y1 == 2100
    plt.close("all")
    places, kind = positions(plan)
    assert kind == "tree" and not places.duplicated().any()


def test_geodata_is_used_and_its_gaps_are_filled():
    net = nets.example("create_cigre_network_mv")
    net.bus.loc[6, "geo"] = None
    places, kind = positions(pc.evaluate_plan(net, {}))
    assert kind == "geodata" and places.loc[6].tolist() == places.loc[5].tolist()


@pytest.mark.parametrize("kind", ["plan", "front", "dispatch"])
def test_every_stored_result_gives_a_report_and_spreadsheets(cli, kind):
    assert cli(f"report {SAMPLES}/{kind}_v1.json -o page.html").exit_code == 0
    assert "All limits are met" in Path("page.html").read_text(encoding="utf-8")
    result = getattr(pc, kind.title()).from_json(SAMPLES / f"{kind}_v1.json")
    result.to_csv("result.csv")
    result.to_excel("result.xlsx")
    assert len(pd.read_csv("result.csv")) and "summary" in pd.read_excel("result.xlsx", sheet_name=None)


def test_flags(cli):
    assert cli("evaluate feeder33 --vm-min-pu 0.95 --report plan.html -o plan.xlsx").exit_code == 3
    assert "Limits not met" in Path("plan.html").read_text(encoding="utf-8") and Path("plan.xlsx").exists()
    Path("sizes.csv").write_text("q_kvar,cost_per_year\n300,100\n")
    for flags, message in [
        ("-o sizes.csv", "overwritten"),
        ("--report no/plan.html", "Can't write"),
        ("-o a.pdf", "ending"),
    ]:
        assert message in cli(f"place feeder33 --catalogue sizes.csv {flags}").stderr
    assert "holds no plan" in cli("report sizes.csv").stderr


def test_a_failed_write_leaves_the_old_file(plan, tmp_path, monkeypatch):
    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.json").write_text("old")
    monkeypatch.setattr(Path, "write_text", full_disk)
    with pytest.raises(pc.InputError, match="No space"):
        plan.to_json(tmp_path / "plan.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.json", "old")]


def test_the_map_tells_new_open_points_from_old_ones():
    ax = pc.plot_network(pc.reconfigure(nets.bundled("feeder33"), max_operations=2))
    drawn = {points.get_label(): len(points.get_offsets()) for points in ax.collections}
    plt.close(ax.figure)
    assert (drawn["New open point"], drawn["Open as before"]) == (1, 4)  # of five ties, one pair moves one
