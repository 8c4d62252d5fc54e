"""A dispatch's summary and page tell of its prices and of the limits that bind."""

import re
from dataclasses import replace

import pandas as pd
import pytest

from pp_capacitor.results.dispatch_prices import price_text
from tests.results.dispatches import infeasible, priced


def flowing(dispatch):
    return " ".join(dispatch.summary().split())


def test_the_summary_gives_the_gap_and_the_prices():
    text = flowing(priced())
    assert "the cost is 1,000.0000 an hour, a gap of 1.0000 %" in text and "not a proven bound" in text
    assert "cost by between 31 (bus 1) and 44 an hour (bus 14)." in text
    assert "worth most at bus 13, where a Mvar saves 0.75 an hour, then at bus 14 (0.5)." in text


def test_with_the_loss_as_objective_all_is_in_kw():
    dispatch = priced()
    text = flowing(replace(dispatch, settings=dispatch.settings | {"objective": "loss"}))
    assert "kW, a gap of 2.0000 %" in text and "1,000.0000" not in text
    assert "and 44 kW (bus 14)" in text and "saves 0.75 kW" in text and "the loss in kW" in text


def test_no_bank_is_advised_where_q_is_free_and_no_gap_is_taken_of_nothing():
    dispatch = priced()
    text = flowing(replace(dispatch, prices=dispatch.prices.assign(lam_p=-7e-6, lam_q=1e-9), relaxed_cost=0.0))
    assert "At no bus would a bank" in text and "by 0 an hour, at any bus" in text and "gap" not in text


def test_limits_are_counted_by_kind_in_their_order():
    assert (
        "line max_loading_percent 1 line 1 (12.5/%) gen min_p_mw 4 gen 8 (4/MW), 3 (3/MW), 6 (2/MW) "
        "bus max_vm_pu 1 bus 6 (1,235/pu) shunt max_step 1 shunt 0 (0.25/step)"
    ) in flowing(priced())


def test_limits_that_conflict_follow_the_violations_and_have_no_price():
    dispatch = infeasible()
    text, page = flowing(dispatch), dispatch._repr_html_()
    assert "above the limit of 100 Limits that conflict" in text and "gen min_p_mw 4 gen 8, 3, 6 bus" in text
    assert re.findall("<h2>(.*)</h2>", page)[:2] == ["Limits not met", "Limits that conflict"]
    assert not re.search(r"\b(bind|price|nan)\b", text + page, re.IGNORECASE)


def test_the_page_has_each_part_and_keeps_names_as_text(tmp_path):
    dispatch = replace(priced(), binding=pd.concat([priced().binding] * 3))
    replace(dispatch, buses=dispatch.buses.assign(name="<b>$\\frac$")).report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    headings = ["Before and after", "Limits that bind", "Set-points", "Network", "Prices of P"]
    assert re.findall("<h2>(.*)</h2>", page)[:5] == headings and page.count("<img") == 5
    assert "<b>" not in page and "&lt;b&gt;" in page and "There are 21: " in page and "1,000.00<" in page


@pytest.mark.parametrize(
    ("price", "text"), [(27634.2, "27,630"), (100, "100"), (0.000123456, "0.000123"), (-1e-12, "0"), (-2.5, "-2.5")]
)
def test_a_price_has_no_exponent(price, text):
    assert price_text(price) == text
