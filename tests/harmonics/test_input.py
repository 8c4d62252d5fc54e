"""Sources, reactors and limits as users give them, from Python and from the command."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandapower as pp
import pandas as pd
import pytest

import pp_capacitor as pc
from tests import nets
from tests.harmonics import cases

GRID = "--s-sc-max-mva 100"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((99, "load", "six_pulse"), "no load 99"),
        ((0, "loads", "six_pulse"), "Did you mean load"),
        ((0, "load", "sixpulses"), "Did you mean six_pulse"),
        ((0, "load", {1: 100, 5: 20}), "order 1. Give whole orders from 2"),
        ((0, "load", {0.5: 3}), "order 0.5"),
        ((0, "load", {5.5: 3}), "order 5.5"),
        ((0, "load", {250: 20}), "order 250"),
        ((0, "load", {"5": 20}), "order '5'"),
        ((0, "load", {5: -20}), "-20 %"),
        ((0, "load", {5: (20, np.nan)}), "nan degrees"),
        ((0, "load", {}), "empty"),
        ((0, "load", [20, 14]), "per cent by order"),
        ((0, "load", "5:20 5:3"), "twice"),
    ],
)
def test_a_bad_source_is_refused_and_leaves_the_net_alone(arguments, message):
    net = nets.bundled("feeder33")
    with pytest.raises(pc.InputError, match=message):
        pc.create_harmonic_source(net, *arguments)
    assert "harmonic_source" not in net


def test_faults_that_show_only_with_the_question():
    net = cases.distorted33()
    with pytest.raises(pc.InputError, match="harmonic source already"):
        pc.create_harmonic_source(net, net.harmonic_source.element[0], "load", "six_pulse")
    with pytest.raises(pc.InputError, match="harmonics is False"):
        pc.place_capacitors(net, harmonics=False, limits=pc.Limits(max_thd_percent=4))
    net.load = net.load.drop(net.harmonic_source.element[0])
    net.ext_grid["s_sc_max_mva"] = np.nan
    with pytest.raises(pc.InputError, match=r"(?s)row 0: The network has no load.*s_sc_max_mva"):
        pc.place_capacitors(net)
    assert pc.evaluate_plan(net, {}, harmonics=False).thd_percent is None


@pytest.mark.parametrize("options", [{"harmonics": True}, {"limits": pc.Limits(max_bank_current_percent=130)}])
def test_a_study_needs_sources(options):
    with pytest.raises(pc.InputError, match="needs sources of harmonics"):
        pc.place_capacitors(nets.bundled("feeder10"), **options)


@pytest.mark.parametrize(
    ("percent", "message"),
    [
        (0.07, "fraction. Give per cent, such as 7"),
        (4, "harmonic of order 5"),
        (4.2, "not the tuning order"),
        (100 / 49, "harmonic of order 7"),
        (11.1, "harmonic of order 3"),
        (189, "not the tuning frequency"),
        (-7, "0 for none"),
        ("seven", "0 for none|Give a number"),
    ],
)
def test_a_bad_reactor_is_refused_wherever_it_is_given(percent, message, tmp_path):
    net, table = (
        nets.bundled("feeder10"),
        pd.DataFrame({"q_kvar": [600], "price": [900], "detuning_percent": [percent]}),
    )
    table.to_csv(tmp_path / "prices.csv", index=False)
    for options in ({"catalogue": table}, {"catalogue": tmp_path / "prices.csv"}, {"detuning_percent": percent}):
        with pytest.raises(pc.InputError, match=message):
            pc.evaluate_plan(net, {9: 600}, **options)


def test_an_existing_bank_may_be_a_filter_but_no_fraction():
    net = cases.distorted33()
    pp.create_shunt(net, 18, -0.3, detuning_percent=4.0)
    assert pc.evaluate_plan(net, {}).harmonics.loc[18, 5] < 1e-6
    net.shunt["detuning_percent"] = 0.07
    with pytest.raises(pc.InputError, match="net.shunt.detuning_percent is a fraction"):
        pc.evaluate_plan(net, {})


@pytest.mark.parametrize(
    ("header", "cell"), [("detuning_percent", "5.67"), ("Detuning", "5.67%"), ("Reactor (%)", "5.67")]
)
def test_a_price_list_with_reactors(header, cell, tmp_path):
    (tmp_path / "prices.csv").write_text(f"kvar,cost_per_year,{header}\n600,100,\n600,160,{cell}\n")
    options = {"catalogue": tmp_path / "prices.csv", "detuning_percent": {9: 5.67}}
    plan = pc.evaluate_plan(nets.bundled("feeder10"), {5: 600, 9: 600}, **options)
    assert plan.banks.cost_per_year.tolist() == pytest.approx([100, 160]) and not plan.notices


@pytest.mark.parametrize("word", ["none", "N/A", "ohne"])
def test_a_word_for_no_reactor(word, tmp_path):
    (tmp_path / "prices.csv").write_text(f"kvar,cost_per_year,Detuning\n600,100,{word}\n600,160,7\n")
    options = {"catalogue": tmp_path / "prices.csv", "detuning_percent": {9: 7}}
    plan = pc.evaluate_plan(nets.bundled("feeder10"), {5: 600, 9: 600}, **options)
    assert plan.banks.cost_per_year.tolist() == pytest.approx([100, 160]) and not plan.notices


@pytest.mark.parametrize(
    ("header", "cell"), [("Detuning (Hz)", "189"), ("Detuning", "189 Hz"), ("Detuning", "yes"), ("Tuning order", "3.8")]
)
def test_a_price_list_with_reactors_in_other_terms_still_gives_prices(header, cell, tmp_path):
    (tmp_path / "prices.csv").write_text(f"kvar,cost_per_year,{header}\n300,70,\n600,160,{cell}\n")
    with pytest.warns(pc.Notice, match="every bank is taken as having no reactor"):
        plan = pc.evaluate_plan(nets.bundled("feeder10"), {9: 600}, catalogue=tmp_path / "prices.csv")
    assert plan.bank_cost == 160


def test_a_word_among_the_per_cents_is_a_fault(tmp_path):
    (tmp_path / "prices.csv").write_text("kvar,cost_per_year,Detuning\n300,70,7\n600,160,yes\n")
    with pytest.raises(pc.InputError, match="row 3, column 'Detuning', is 'yes'"):
        pc.evaluate_plan(nets.bundled("feeder10"), {9: 600}, catalogue=tmp_path / "prices.csv")


def test_a_reactor_that_is_not_on_offer_has_the_price_of_the_nearest():
    catalogue = pd.DataFrame({"q_kvar": 600, "cost_per_year": [100, 160, 200], "detuning_percent": [0, 7, 14]})
    net, question = nets.bundled("feeder10"), {"detuning_percent": {5: 2.7, 9: 12.5}}
    plan = pc.evaluate_plan(net, {5: 600, 9: 600}, catalogue=catalogue, **question)
    assert plan.banks.cost_per_year.tolist() == [160, 200]
    with pytest.warns(pc.Notice, match="priced at nothing"):
        pc.evaluate_plan(net, {5: 600, 9: 600}, catalogue=catalogue[:1], **question)


def test_a_limit_on_duty_in_per_unit_is_refused():
    with pytest.raises(pc.InputError, match="such as 110, and not per unit"):
        pc.Limits(max_bank_voltage_percent=1.1)


def test_a_source_that_renumbering_has_moved_is_noticed():
    net = cases.distorted33()
    net.load = net.load[1:].copy()
    assert not pc.evaluate_plan(net, {}).notices
    pp.toolbox.create_continuous_elements_index(net)
    with pytest.warns(pc.Notice, match="is at another bus than when it was created"):
        pc.evaluate_plan(net, {})


def test_a_spectrum_of_fractions_and_a_grid_in_gva_are_noticed():
    net, _ = cases.feeder33()
    net.ext_grid["s_sc_max_mva"] = 0.15
    pc.create_harmonic_source(net, 3, "load", {5: 0.2, 7: 0.14})
    pc.create_harmonic_source(net, 0, "ext_grid", {5: 0.2})
    of_the_spectrum, of_the_grid = pc.evaluate_plan(net, {}).notices
    assert "source load 3 is under 1 %" in of_the_spectrum and "more than its s_sc_max_mva" in of_the_grid


@pytest.mark.parametrize(("column", "cell"), [("xdss_pu", ""), ("vn_kv", 0), ("rdss_ohm", "?"), ("sn_mva", np.nan)])
def test_a_gen_that_lacks_its_figures_gives_the_same_study_with_the_plan_applied(column, cell):
    net = cases.distorted33()
    pp.create_gen(net, 18, 0.5, vm_pu=0.97, sn_mva=1, xdss_pu=0.15)
    net.gen[column] = cell
    plan = pc.evaluate_plan(net, {14: 600})
    plan.apply(net)
    assert pc.evaluate_plan(net, {}).thd_percent == pytest.approx(plan.thd_percent)


@pytest.mark.parametrize("model", ["shunt", "constant_q"])
def test_a_saved_net_with_the_plan_applied_gives_the_same_study(model, tmp_path):
    net, spectra = cases.works()
    net = cases.with_sources(net, spectra)
    plan = pc.evaluate_plan(net, {3: 1500, 6: 300}, detuning_percent={6: 7}, model=model)
    plan.apply(net)
    plan.apply(net)
    pp.to_json(net, str(tmp_path / "net.json"))
    again = pc.evaluate_plan(pc.read_network(tmp_path / "net.json"), {})
    np.testing.assert_allclose(again.harmonics, plan.harmonics, atol=1e-6)
    ours, theirs = (own.duty.sort_values("bus").iloc[:, 3:] for own in (plan, again))
    np.testing.assert_allclose(theirs, ours, atol=1e-5)


def thd_of(cli, text, folder, name="sources.csv"):
    if text is not None:
        (folder / name).write_text(text)
    result = cli(f"evaluate feeder33 30:900@7 --harmonics {name} {GRID} --json")
    assert result.exit_code in (0, 3), result.stderr
    return json.loads(result.stdout)["thd_percent"]


@pytest.fixture(scope="module")
def expected_thd():
    net, _ = cases.feeder33()
    [load] = net.load.index[net.load.bus == 18]
    pc.create_harmonic_source(net, load, "load", {5: (10, 180), 7: 7})
    pc.create_harmonic_source(net, 0, "ext_grid", {5: 1.5})
    return pc.evaluate_plan(net, {30: 900}, detuning_percent=7).thd_percent, net


@pytest.mark.parametrize(
    "text",
    [
        "bus,et,spectrum,scaling\n18,,5:20@180 7:14,50%\n,ext_grid,5:1.5,\n",
        "Bus;Table;Harmonic order;Current (%);Angle\n18;load;5;10;180\n18;load;7;7;\n1;ext_grid;5;1,5;0\n",
        None,  # the net's own table
    ],
)
def test_the_layouts_of_a_file_of_sources(text, expected_thd, cli, tmp_path):
    thd, net = expected_thd
    assert thd_of(cli, text or net.harmonic_source.to_csv(index=False), tmp_path) == pytest.approx(thd)


@pytest.mark.parametrize(
    "text",
    [
        "Bus,Spectrum\nQuarry,six_pulse\nPumps,six_pulse\n",
        "Drives of the valley\nBus,Spectrum,Scaling\nQuarry,six_pulse,\nPumps,six_pulse,1\n",
        "Bus,Spectrum\n6.0,six_pulse\n9.0,six_pulse\n",
    ],
)
def test_a_record_of_words_alone_is_no_part_of_the_header(text, cli, tmp_path):
    (tmp_path / "s.csv").write_text(text)
    valley = Path(__file__).parents[2] / "docs/examples/valley.csv"
    assert "Harmonics: 2 sources" in cli(f"evaluate {valley} --vn-kv 11 --harmonics s.csv {GRID}").stdout


def test_a_workbook_of_sources(expected_thd, cli, tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ("bus", "et", "order", "percent", "angle"),
        (18, None, 5, 0.1, 180),
        (18, None, 7, 0.07),
        (1, "ext_grid", 5, 0.015),
    ]:
        book.active.append(row)
        book.active.cell(book.active.max_row, 4).number_format = "0.0%"
    book.save(tmp_path / "sources.xlsx")
    assert thd_of(cli, None, tmp_path, "sources.xlsx") == pytest.approx(expected_thd[0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bus,spectrum\n99,six_pulse\n", "row 2: The network has no bus '99'"),
        ("bus,spectrum\n1,six_pulse\n", "Bus 1 has no load"),
        ("bus,spectrum\n18,arc\n", "Unknown spectrum 'arc'"),
        ("bus,spectrum\n18,six_pulse\n18,twelve_pulse\n", "rows 2, 3"),
        ("bus,order,percent\n18,1,100\n", "order 1."),
        ("bus,spectrum,scaling\n18,six_pulse,40\n", "such as 0.4"),
        ("bus,kw\n18,90\n", "not a table of harmonic sources"),
    ],
)
def test_a_bad_file_of_sources(text, message, cli, tmp_path):
    (tmp_path / "sources.csv").write_text(text)
    result = cli(f"evaluate feeder33 --harmonics sources.csv {GRID}")
    assert result.exit_code == 2 and message in " ".join(result.stderr.split())


def test_the_command_keeps_the_sources_and_the_reactors_in_a_saved_network(cli, tmp_path):
    (tmp_path / "s.csv").write_text("bus,spectrum\n18,six_pulse\n")
    assert "--s-sc-max-mva" in cli("evaluate feeder33 --harmonics s.csv").stderr
    assert "would be overwritten" in cli(f"evaluate feeder33 --harmonics s.csv {GRID} -o s.csv").stderr
    first = cli(f"evaluate feeder33 30:900@7 --harmonics s.csv {GRID} --save-network net.json --json")
    for flags, share in [("", 1), ("--harmonics s.csv", 1), ("--harmonics off", None)]:
        again = json.loads(cli(f"evaluate net.json {flags} --json").stdout)["thd_percent"]
        assert again == (share and pytest.approx(json.loads(first.stdout)["thd_percent"]))
    assert "--harmonics model" in " ".join(cli("evaluate ieee13 --harmonics s.csv").stderr.split())


def test_reconfigure_takes_the_flag_that_its_advice_names(cli, tmp_path):
    (tmp_path / "drives.csv").write_text("bus,spectrum\n30,six_pulse\n25,six_pulse\n18,six_pulse\n")
    command = "reconfigure feeder33 --s-sc-max-mva 15 --harmonics drives.csv --max-operations 2"
    broken = cli(command)
    assert broken.exit_code == 3 and "--max-thd-percent" in broken.stdout and "offer more banks" not in broken.stdout
    assert cli(f"{command} --max-thd-percent 50 --max-harmonic-percent 50").exit_code == 0


@pytest.mark.parametrize(
    ("et", "spectrum", "words"),
    [
        ("load", "5:35,7:12", "has no angles, so at the order 5 it cancels"),
        ("load", "5:35@180 7:12", None),
        ("load", {7: 12}, None),
        ("ext_grid", {5: 1.5}, None),
        ("ext_grid", "six_pulse", "is of the grid's voltage"),
    ],
)
def test_a_second_source_that_is_probably_not_meant_gets_a_notice(et, spectrum, words):
    net, _ = cases.feeder33()
    pc.create_harmonic_source(net, 28, "load", "six_pulse")
    pc.create_harmonic_source(net, net[et].index[0], et, spectrum)
    assert [words in notice for notice in pc.evaluate_plan(net, {}).notices] == ([True] if words else [])


def test_a_source_that_is_scaled_to_nothing_cancels_nothing():
    net, _ = cases.feeder33()
    pc.create_harmonic_source(net, 28, "load", "six_pulse")
    pc.create_harmonic_source(net, 5, "load", {3: 9, 5: 20}, scaling=0)
    assert not pc.evaluate_plan(net, {}).notices
