"""Banks of one, two and three phases in a catalogue."""

import numpy as np
import pandas as pd
import pytest

import pp_capacitor as pc
from pp_capacitor.question.catalogue import catalogue_table


def _table(phases):
    return pd.DataFrame({"q_kvar": 100.0 * np.arange(1, len(phases) + 1), "cost_per_year": 50.0, "phases": phases})


def test_the_default_by_phase_has_the_standard_price_a_kvar():
    cost = catalogue_table(None, pc.Costs(), by_phase=True).set_index(["phases", "q_kvar"]).cost_per_year
    assert len(cost) == 18
    assert cost[1].index.tolist() == [50, 100, 150, 200, 300, 400]
    assert [cost[1, 50], cost[2, 400], cost[3, 1200]] == pytest.approx([75 / 3, 132 * 2 / 3, 204])


def test_a_row_without_phases_serves_all_that_its_bus_has():
    assert catalogue_table({300: 100}, pc.Costs(), by_phase=True).phases.isna().all()
    table = catalogue_table(_table([1, "2ph", "Three-phase", None, ""]), pc.Costs(), by_phase=True)
    np.testing.assert_array_equal(table.phases, [1, 2, 3, np.nan, np.nan])


@pytest.mark.parametrize("cell", [0, -1, 4, 1.5, "many", True, np.inf])
def test_other_phases_are_refused_on_a_feeder_and_ignored_on_a_balanced_network(cell):
    with pytest.raises(pc.InputError, match=r"column phases, row 0, .* Give 1, 2 or 3"):
        catalogue_table(_table([cell]), pc.Costs(), by_phase=True)
    assert len(catalogue_table(_table([cell]), pc.Costs())) == 1


def _file(tmp_path, text):
    (tmp_path / "banks.csv").write_text(text, encoding="utf-8")
    return tmp_path / "banks.csv"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Phases", "1|2|3"),
        ("No. of phases", "1,0|2,0|3,0"),
        ("# Phases", "single|two|three"),
        ("Ph", "1Ø|2 Ø|3Φ"),
        ("Fases", "monofásico|bifásico|trifásico"),
        ("Type", "Single-phase|2ph|3 PHASE"),
    ],
)
def test_a_price_list_gives_the_phases_in_its_own_words(tmp_path, header, cells):
    rows = [f"{kvar};{cell};50" for kvar, cell in zip([100, 200, 300, 400], [*cells.split("|"), ""])]
    path = _file(tmp_path, "\n".join([f"kvar;{header};Annual cost", *rows]))
    np.testing.assert_array_equal(catalogue_table(path, pc.Costs(), by_phase=True).phases, [1, 2, 3, np.nan])


def test_a_files_unread_phases_are_named_by_row(tmp_path):
    path = _file(tmp_path, "kvar,Phase,Annual cost\n100,1,20\n200,1 or 3,30\n")
    with pytest.raises(pc.InputError, match="row 3, column 'Phase', is '1 or 3'"):
        catalogue_table(path, pc.Costs(), by_phase=True)
    with pytest.warns(pc.Notice, match="left out"):
        assert catalogue_table(path, pc.Costs()).q_kvar.tolist() == [200]


def test_a_balanced_network_leaves_out_banks_of_fewer_phases():
    with pytest.warns(pc.Notice, match=r"1 or 2 phases \(100, 200 kvar\) are left out"):
        assert catalogue_table(_table([1, 2, 3, None]), pc.Costs()).q_kvar.tolist() == [300, 400]
    with pytest.warns(pc.Notice, match="only banks of 1 or 2 phases"):
        assert catalogue_table(_table([1, 2]), pc.Costs()).q_kvar.tolist() == [100, 200]
