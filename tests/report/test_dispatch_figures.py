"""A dispatch's map and charts show its units, its limits and its prices."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pp_capacitor as pc
from pp_capacitor.report.layout import positions
from pp_capacitor.report.map_marks import marks_of
from pp_capacitor.report.price_chart import plot_prices
from tests.results.dispatches import infeasible, priced, without_base


def axes(width=9):
    return Figure((width, 7), layout="constrained").add_subplot()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().texts]


def by_name(marked):
    return {mark.name: things for mark, things in marked.items()}


def test_the_map_labels_each_bus_and_marks_the_limits_where_they_are():
    dispatch = priced()
    ax, places = pc.plot_network(dispatch, axes()), positions(dispatch).places
    assert sorted(int(text.get_text()) for text in ax.texts) == list(range(1, 15))
    boxes = [text.get_window_extent() for text in ax.texts]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))

    drawn = {collection.get_label(): collection for collection in ax.collections}
    assert drawn["Voltage at upper limit"].get_offsets().tolist() == [places.loc[6].tolist()]
    assert drawn["Branch at a limit"].get_segments()[0].tolist() == places.loc[[1, 2]].to_numpy().tolist()
    units = {"Generator at lower P limit": [8, 3, 6, 2], "Shunt at a limit": [9], "Generator": [1]}
    assert by_name(marks_of(dispatch).units) == units and set(units) < set(legend(ax))


def test_a_broken_limit_is_told_from_those_that_conflict_with_it():
    marks = marks_of(infeasible())
    assert list(by_name(marks.branches)) == ["Branch beyond a limit"]
    assert by_name(marks.buses) == {"Voltage limit in conflict": [6]}
    assert by_name(marks.units)["Generator's limit in conflict"] == [8, 3, 6, 2]


def test_the_legend_does_not_squeeze_a_narrow_map():
    ax = pc.plot_network(priced(), axes(width=5))
    ax.figure.draw_without_rendering()
    assert ax.get_position().width > 0.7


def test_geodata_is_kept_with_no_complaint_from_matplotlib(caplog):
    dispatch = priced()
    buses = dispatch.buses.assign(x=np.arange(14) % 4 * 1e3, y=np.arange(14) // 4 * 1e3)
    ax = pc.plot_network(replace(dispatch, buses=buses), axes())
    ax.figure.draw_without_rendering()
    assert ax.dataLim.extents.tolist() == [0, 0, 3000, 3000] and not caplog.records


@pytest.mark.parametrize("plot", [pc.plot_losses, pc.plot_voltage_profile])
def test_a_chart_says_why_it_has_no_before(plot):
    (name,) = legend(plot(without_base(), axes()))
    assert "does not converge" in name


def test_prices_are_charted_from_the_dearest():
    ax = plot_prices(priced(), axes())
    buses = [bus for bus in range(14, 0, -1) if bus != 7]
    assert [int(label.get_text()) for label in ax.get_xticklabels()] == buses
    assert ax.lines[0].get_ydata().tolist() == [30 + bus for bus in buses] and ax.get_yscale() == "linear"
    with pytest.raises(pc.InputError, match="no prices"):
        plot_prices(infeasible())


def test_among_many_prices_the_ends_are_named_and_a_spike_flattens_nothing():
    prices = pd.DataFrame({"lam_p": 0.0, "lam_q": np.linspace(1, 2, 2000)})
    prices.loc[77, "lam_q"] = 1e4
    ax = plot_prices(replace(priced(), prices=prices), axes(), reactive=True)
    assert ax.get_title("left").startswith("Dearest: bus 77, 1999") and ax.get_yscale() == "symlog"
    assert ax.get_title("right").startswith("Cheapest: bus 0, 1")
