"""What summaries, pages and files say of harmonics."""

import html
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import pp_capacitor as pc
from tests import nets
from tests.harmonics import cases
from tests.results.reopening import reopened

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture(scope="module")
def plan():
    return pc.evaluate_plan(cases.distorted33(), {13: 450, 24: 450, 30: 1200})


def test_the_summary_and_the_page_have_the_whole_study(plan, tmp_path):
    plan.report(tmp_path / "plan.html")
    summary, page = (
        " ".join(plan.summary().split()),
        html.unescape((tmp_path / "plan.html").read_text(encoding="utf-8")),
    )
    assert "Highest THD, % 4.21 4.00" in summary and "3.48 3 Order" in summary
    for text in ("Worst bus", "New bank at bus 30", "Scan at bus", "half a series and half a parallel R-L"):
        assert text in summary and text in page
    assert 'alt="Frequency scan"' in page and 'alt="Harmonic distortion"' in page


def test_a_resonance_stands_beside_the_verdict_with_no_sources_too(tmp_path):
    plan = pc.evaluate_plan(nets.bundled("feeder69"), {11: 450, 18: 300, 61: 1350})
    plan.report(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert 'All limits are met</p>\n<p class="caution">A resonance lies near a harmonic' in page
    assert "create_harmonic_source" in plan._repr_html_()


def test_a_study_opens_again_whole(plan, tmp_path):
    for own in (plan, pc.evaluate_plan(pc.networks.load("ieee13"), {"671": 600}, detuning_percent=7, harmonics=True)):
        opened = reopened(own, tmp_path)
        for table in ("harmonics", "duty", "resonances", "buses", "banks"):
            pd.testing.assert_frame_equal(getattr(opened, table), getattr(own, table))
    plan.to_excel(tmp_path / "plan.xlsx")
    assert pd.read_excel(tmp_path / "plan.xlsx", "harmonics").iloc[:, 1:].max(axis=None) == pytest.approx(
        3.480, abs=5e-4
    )


def test_the_samples_of_format_5(tmp_path):
    plan, front = pc.Plan.from_json(SAMPLES / "plan_v5.json"), pc.Front.from_json(SAMPLES / "front_v5.json")
    for opened in (plan, front.best):
        net = cases.distorted33()
        opened.apply(net)
        assert pc.evaluate_plan(net, {}).thd_percent == pytest.approx(opened.thd_percent)
    assert plan.banks.detuning_percent.tolist() == [0, 7] and "@7" in front.summary()
    feeder_plan = pc.Plan.from_json(SAMPLES / "plan_v5_feeder.json")
    feeder_plan.to_dss(tmp_path / "banks.dss")
    assert "XL=" in (tmp_path / "banks.dss").read_text() and feeder_plan.buses.thd_a_percent.max() > 0


def test_an_older_plan_keeps_its_screening_figure(tmp_path):
    plan = pc.Plan.from_json(SAMPLES / "plan_v2.json")
    assert plan.thd_percent is None and plan.resonances.empty and not plan.banks.detuning_percent.any()
    assert "screening figure" in reopened(plan, tmp_path).summary()
    with pytest.raises(pc.InputError, match="no scan to draw"):
        pc.plot_frequency_scan(plan)


def test_a_scan_is_drawn_as_it_is():
    scan = pc.frequency_scan(cases.distorted33(), 18, orders=[1, 5, 7.5])
    ax = pc.plot_frequency_scan(scan)
    assert ax.lines[0].get_ydata().tolist() == scan.tolist()
    plt.close(ax.figure)


def flat(result):
    return " ".join(result.summary().split())


def test_a_resonance_at_an_order_that_no_source_has_is_not_called_studied():
    net, _ = cases.feeder33()
    pc.create_harmonic_source(net, 3, "load", {23: 2})
    summary = flat(pc.evaluate_plan(net, {30: 1200}, limits=pc.Limits(resonance_margin=2)))
    assert "so the harmonic study does not test it" in summary and "study allows for" not in summary
    assert "resonance_margin holds for each bank alone" in summary


def test_a_plan_that_is_bought_only_for_the_standards_limits_says_so():
    net = cases.distorted33()
    net.harmonic_source["scaling"] = 1.25
    catalogue = cases.catalogue(reactors=True)
    plan = pc.place_capacitors(net, catalogue=catalogue.assign(cost_per_year=100 * catalogue.cost_per_year))
    assert plan.feasible and plan.yearly_saving < 0 and "This plan costs more than it saves" in flat(plan)


def test_limits_that_the_suggested_control_breaks_stand_beside_the_verdict(tmp_path):
    plan = pc.evaluate_plan(cases.distorted33(), {30: 1200}, switched=True, load_levels=[(1, 1000), (0.3, 7760)])
    plan = replace(plan, simple_control=plan.simple_control | {"hours_outside_limits": 1000.0})
    assert "a limit is broken for 1,000 hours. They switch on voltage alone" in flat(plan)
    assert "a limit is broken for 1,000 hours" in plan._page().verdict.caution


def test_a_front_shows_each_plans_distortion():
    front = pc.pareto_front(cases.distorted33(), catalogue=cases.catalogue(True, (1200,)), max_banks=1)
    assert f"{front.best.annual_cost:,.2f} {front.best.thd_percent:.2f}" in flat(front)
    assert "Harmonics: 3 sources" in flat(front)


def test_broken_limits_at_many_orders_take_a_few_lines():
    plan = pc.evaluate_plan(cases.distorted33(), {30: 300}, limits=pc.Limits(max_harmonic_percent=0.5))
    worst = max(broken.value for broken in plan.violations if broken.quantity.startswith("harmonic"))
    assert plan.summary().count(": harmonic_") == 4 and f"_percent is {worst:.6g}" in plan.summary()


def test_a_front_marks_each_plans_resonance():
    front = pc.pareto_front(cases.feeder33()[0], catalogue=cases.catalogue(), max_banks=1)
    rows = front.summary().splitlines()[3 : 3 + len(front)]
    near = [plan.resonances.near_harmonic.any() for plan in front]
    assert ["!" in row for row in rows] == near and any(near) and not all(near)


def test_a_front_says_that_the_grids_strength_is_missing():
    front = pc.pareto_front(nets.bundled("feeder33"), catalogue={150: 75}, max_banks=1)
    assert not front.best.banks.near_harmonic.any() and "s_sc_max_mva) is missing" in flat(front)


def test_a_plan_clear_of_resonance_says_that_distortion_was_not_studied():
    plan = pc.evaluate_plan(cases.feeder33()[0], {30: 1200}, detuning_percent=7)
    assert not plan.banks.near_harmonic.any() and flat(plan).count("Distortion was not studied") == 1


def test_a_study_states_its_sources_and_its_grid(plan):
    assert "load 18 at bus 18 (8 orders)" in flat(plan) and "Short-circuit power: 100 MVA" in flat(plan)
    of_feeder = flat(pc.evaluate_plan(pc.networks.load("ieee13"), {}, harmonics=True))
    assert "Spectra: defaultload on 15 elements" in of_feeder and "Spectrum=linear" in of_feeder


def test_a_bank_of_several_steps_is_named_as_held():
    net, _ = cases.works()
    assert "Shunt 0 is taken at its present step" in flat(pc.evaluate_plan(net, {3: 300}))
    net.shunt["max_step"] = "n/a"
    assert "present step" not in flat(pc.evaluate_plan(net, {3: 300}))


def test_a_bank_that_must_stay_off_for_the_harmonics_gets_a_notice():
    net, banks = cases.distorted33(), {30: 1200}
    assert not pc.evaluate_plan(net, banks).feasible
    plan = pc.evaluate_plan(net, banks, switched=True, load_levels=[(1, 1000), (0.5, 7760)])
    assert plan.feasible and plan.schedule[30].iloc[0] == 0
    assert any("bus 30 must stay off for 1,000 hours, at peak load too" in notice for notice in plan.notices)


def test_the_advice_on_a_plan_that_loses_money_works():
    net, catalogue = cases.distorted33(), cases.catalogue(reactors=True)
    net.harmonic_source["scaling"] = 1.25
    catalogue = catalogue.assign(cost_per_year=100 * catalogue.cost_per_year)
    half_followed = pc.place_capacitors(net, catalogue=catalogue, limits=pc.Limits(max_harmonic_percent=9))
    assert "breaks the standards' max_thd_percent, and" in flat(half_followed)
    limits = pc.Limits(max_thd_percent=half_followed.base.thd_percent + 0.1)
    assert pc.place_capacitors(net, catalogue=catalogue, limits=limits).yearly_saving >= 0


def test_the_standards_are_not_blamed_for_banks_that_hold_the_voltage():
    net, catalogue = cases.distorted33(), cases.catalogue(True, (600, 1200))
    net.harmonic_source["scaling"] = 1.25
    catalogue = catalogue.assign(cost_per_year=100 * catalogue.cost_per_year)
    plan = pc.place_capacitors(net, catalogue=catalogue, max_banks=2, limits=pc.Limits(vm_min_pu=0.93))
    assert plan.feasible and plan.yearly_saving < 0 and "costs more than it saves" not in flat(plan)


def test_the_figure_of_a_scan_has_every_new_bank():
    banks = {"671": 300, "633": 150, "680": 150, "632": 150, "652": 50}
    ax = pc.plot_frequency_scan(pc.evaluate_plan(pc.networks.load("ieee13"), banks))
    assert set(banks) <= {text.get_text().removeprefix("Bus ").partition(",")[0] for text in ax.get_legend().texts}
    plt.close(ax.figure)
