"""A dispatch keeps its prices, its binding limits and its units, and can do without a base."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pp_capacitor as pc
from pp_capacitor.results.dispatch_fields import BINDING_COLUMNS, PRICE_COLUMNS, SET_POINTS, UNIT_COLUMNS
from pp_capacitor.storage import typed_table
from tests.results.reopening import reopened

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture
def dispatch():
    return replace(
        pc.Dispatch.from_json(SAMPLES / "dispatch_v2.json"),
        units=typed_table([("ext_grid", 0, 1), ("gen", 0, 2)], UNIT_COLUMNS),
        prices=pd.DataFrame({"lam_p": [3.5, np.nan, 3.25], "lam_q": [0.0, np.nan, -0.5]}, index=[7, 2, 4]),
        binding=typed_table([("gen", 3, "min_p_mw", 10, 0.5), ("bus", 1, "max_vm_pu", 1.1, np.nan)], BINDING_COLUMNS),
        relaxed_cost=800.0,
        relaxed_loss_kw=9000.0,
    )


def test_the_fields_open_again(dispatch, tmp_path):
    opened = reopened(dispatch, tmp_path)
    for name in ["units", "prices", "binding"]:
        pd.testing.assert_frame_equal(getattr(opened, name), getattr(dispatch, name))
        pd.testing.assert_frame_equal(getattr(opened.base, name), getattr(dispatch, name).iloc[:0])
    assert (opened.relaxed_cost, opened.relaxed_loss_kw) == (800, 9000)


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


def test_a_file_of_format_3_must_have_its_prices(dispatch, tmp_path):
    stored = json.loads(dispatch.to_json())
    del stored["prices"]
    (tmp_path / "dispatch.json").write_text(json.dumps(stored))
    with pytest.raises(pc.InputError, match="prices"):
        pc.Dispatch.from_json(tmp_path / "dispatch.json")


def test_the_workbook_has_the_prices_and_the_binding_limits(dispatch, tmp_path):
    dispatch.to_excel(tmp_path / "dispatch.xlsx")
    sheets = pd.read_excel(tmp_path / "dispatch.xlsx", sheet_name=None)
    assert sheets["prices"].loc[2].to_dict() == {"bus": 4, "lam_p": 3.25, "lam_q": -0.5}
    assert sheets["binding"].limit.tolist() == ["min_p_mw", "max_vm_pu"]
    relaxed = sheets["summary"].set_index("figure").loc["relaxed_cost"]
    assert relaxed.after == 800 and pd.isna(relaxed.before)


def test_with_no_base_nothing_is_shown_as_before(dispatch, tmp_path):
    alone = reopened(replace(dispatch, base=None, settings=dispatch.settings | {"base_converges": False}), tmp_path)
    for text in (alone.summary(), alone._repr_html_()):
        assert "does not converge" in text and "Before" not in text
    alone.to_excel(tmp_path / "dispatch.xlsx")
    assert list(pd.read_excel(tmp_path / "dispatch.xlsx", "summary")) == ["figure", "after"]


def test_a_base_claims_neither_a_search_nor_a_failure_to_converge(dispatch):
    summary = dispatch.base.summary()
    assert f"{dispatch.base.cost:,.4f}" in summary and "the net's own set-points" in summary
    assert "converge" not in summary and "Before" not in summary and "found" not in summary
