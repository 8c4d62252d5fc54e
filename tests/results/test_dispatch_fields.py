"""A dispatch keeps its prices, its binding limits and its units, and can do without a base."""

import json
from pathlib import Path

import pandas as pd
import pytest

import pp_capacitor as pc
from pp_capacitor.results.dispatch_fields import PRICE_COLUMNS, SET_POINTS
from tests.results.dispatches import priced, without_base
from tests.results.reopening import reopened

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture
def dispatch():
    return priced()


def test_the_fields_open_again(dispatch, tmp_path):
    opened = reopened(dispatch, tmp_path)
    for name in ["units", "prices", "binding"]:
        pd.testing.assert_frame_equal(getattr(opened, name), getattr(dispatch, name))
        pd.testing.assert_frame_equal(getattr(opened.base, name), getattr(dispatch, name).iloc[:0])
    assert (opened.relaxed_cost, opened.relaxed_loss_kw) == (1000, dispatch.relaxed_loss_kw)


@pytest.mark.parametrize("version", [1, 2])
def test_an_earlier_format_opens_whole(version):
    path = SAMPLES / f"dispatch_v{version}.json"
    dispatch = pc.Dispatch.from_json(path)
    old, new = json.loads(path.read_text()), json.loads(dispatch.to_json())
    assert (old.pop("format_version"), new["format_version"]) == (version, 3)
    for was, now in [(old.pop("base"), new["base"]), (old, new)]:
        assert set(SET_POINTS) < set(was) and {name: now[name] for name in was} == was
    for result in (dispatch, dispatch.base):
        assert result.units.empty and result.binding.empty and result.relaxed_cost is result.relaxed_loss_kw is None
        assert result.prices.empty and list(result.prices) == list(PRICE_COLUMNS)


def test_format_3_opens_whole():
    path = SAMPLES / "dispatch_v3.json"
    dispatch, stored = pc.Dispatch.from_json(path), json.loads(path.read_text())
    again = json.loads(dispatch.to_json())
    assert all(again[name] == stored[name] for name in stored if name != "format_version")
    assert dispatch.base is None and len(dispatch.prices) == 9 and len(dispatch.binding) and dispatch.relaxed_cost
    assert "does not converge" in dispatch.summary()


def test_a_file_of_format_3_must_have_its_prices(dispatch, tmp_path):
    stored = json.loads(dispatch.to_json())
    del stored["prices"]
    (tmp_path / "dispatch.json").write_text(json.dumps(stored))
    with pytest.raises(pc.InputError, match="prices"):
        pc.Dispatch.from_json(tmp_path / "dispatch.json")


@pytest.mark.parametrize("damage", [{"settings": {}}, {"loss_kw": "n/a"}])
def test_a_damaged_field_is_refused_on_opening(damage, dispatch, tmp_path):
    (tmp_path / "dispatch.json").write_text(json.dumps(json.loads(dispatch.to_json()) | damage))
    with pytest.raises(pc.InputError, match="is not a dispatch"):
        pc.Dispatch.from_json(tmp_path / "dispatch.json")


def test_the_workbook_has_the_prices_and_the_binding_limits(dispatch, tmp_path):
    dispatch.to_excel(tmp_path / "dispatch.xlsx")
    sheets = pd.read_excel(tmp_path / "dispatch.xlsx", sheet_name=None)
    assert sheets["prices"].loc[4].to_dict() == {"bus": 5, "lam_p": 35, "lam_q": -2}
    assert sheets["binding"].limit.tolist()[:2] == ["max_loading_percent", "min_p_mw"]
    relaxed = sheets["summary"].set_index("figure").loc["relaxed_cost"]
    assert relaxed.after == 1000 and pd.isna(relaxed.before)


def test_with_no_base_nothing_is_shown_as_before(tmp_path):
    alone = reopened(without_base(), tmp_path)
    for text in (alone.summary(), alone._repr_html_()):
        assert "does not converge" in text and "Before" not in text
    alone.to_excel(tmp_path / "dispatch.xlsx")
    assert list(pd.read_excel(tmp_path / "dispatch.xlsx", "summary")) == ["figure", "after"]


def test_a_base_claims_neither_a_search_nor_a_failure_to_converge(dispatch):
    summary = dispatch.base.summary()
    assert f"{dispatch.base.cost:,.4f}" in summary and "the net's own set-points" in summary
    assert "converge" not in summary and "Before" not in summary and "found" not in summary
