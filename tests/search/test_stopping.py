"""A search that is cut short gives its best so far, and says so."""

import pytest

import pp_capacitor as pc
from pp_capacitor.problems import study_of
from pp_capacitor.question.options import Options
from pp_capacitor.search.bank_search import BankSearch
from tests import nets


def test_time_limit_and_interruption_give_the_best_so_far(monkeypatch):
    net = nets.bundled("feeder33")
    assert "time limit" in pc.place_capacitors(net, time_limit_s=0).summary()
    net.line.loc[1, "max_i_ka"] = 0.05  # even a search that is cut short buys no banks for this

    def press_control_c(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(BankSearch, "descend", press_control_c)
    with pytest.raises(KeyboardInterrupt) as stop:
        pc.place_capacitors(net)
    assert stop.value.result.annual_cost < 23500
    monkeypatch.setattr(BankSearch, "run", press_control_c)
    with pytest.raises(KeyboardInterrupt) as stop:
        pc.place_capacitors(net)
    assert "cut short" in stop.value.result.summary() and "pays" not in stop.value.result.summary()


def test_the_notice_of_a_stop_is_raised_too():
    for ask in (pc.place_capacitors, pc.pareto_front):
        with pytest.warns(pc.Notice, match="time limit"):
            ask(nets.bundled("feeder10"), time_limit_s=0)
    with pytest.warns(pc.Notice, match="time limit"):
        pc.optimal_power_flow(nets.bundled("ieee14"), time_limit_s=0)


@pytest.mark.parametrize("name", ["feeder33", "ieee13"])
def test_the_search_reads_no_strings_of_numpys_which_would_swallow_a_ctrl_c(name):
    connections = study_of(pc.networks.load(name), Options()).sites.connections
    assert {type(text) for text in [*connections.phases, *connections.connection]} == {str}
