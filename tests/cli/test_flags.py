"""Each limit and price has a flag, which one line makes."""

import dataclasses

import pytest

import pp_capacitor as pc
from pp_capacitor.cli.flags import BankLimitFlags, CostFlags
from pp_capacitor.cli.lists import whole_numbers


@pytest.mark.parametrize(
    ("flags", "option", "kind"), [(BankLimitFlags, "limits", pc.Limits), (CostFlags, "costs", pc.Costs)]
)
def test_every_field_has_a_flag_that_reaches_it(flags, option, kind):
    for field in dataclasses.fields(kind):
        value = 5 if field.name == "lifetime_years" else 0.25
        assert flags(**{field.name: value}).options() == {option: kind(**{field.name: value})}


def test_a_list_holds_numbers_and_ranges():
    assert whole_numbers("--lines", "3,7 10-12") == [3, 7, 10, 11, 12]


@pytest.mark.parametrize("text", ["-3", "3-", "5-4", "1-2-3", "a", "0-10000000"])
def test_any_other_list_is_refused(text):
    with pytest.raises(pc.InputError, match="rising ranges"):
        whole_numbers("--lines", text)
