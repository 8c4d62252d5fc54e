from pathlib import Path

import pandapower as pp
import pandas as pd
import pytest

from pp_capacitor.errors import InputError, Notice
from pp_capacitor.files.feeder import buses
from pp_capacitor.files.feeder.branch_table import read_branch_table

FEEDER33 = Path(__file__).parents[2] / "networks" / "feeder33"
HEADER = "from,to,r_ohm,x_ohm,p_kw,q_kvar\n"


def loss_kw(net):
    pp.runpp(net, numba=False)
    return net.res_line.pl_mw.sum() * 1e3


@pytest.fixture
def read(tmp_path):
    def from_text(text, vn_kv=11, **options):
        (tmp_path / "feeder.csv").write_text(text, encoding="utf-8")
        return read_branch_table(tmp_path / "feeder.csv", vn_kv=vn_kv, **options)

    return from_text


def test_a_bus_table_and_a_branch_table(tmp_path):
    with pd.ExcelWriter(tmp_path / "both.xlsx") as book:
        for name in ("lines", "buses"):
            pd.read_csv(FEEDER33 / f"{name}.csv").to_excel(book, sheet_name=name, index=False)
    for net in [
        read_branch_table(FEEDER33),
        read_branch_table(FEEDER33 / "lines.csv", buses=FEEDER33 / "buses.csv"),
        read_branch_table(tmp_path / "both.xlsx"),
    ]:
        assert loss_kw(net) == pytest.approx(202.677, abs=1e-3)


@pytest.mark.parametrize(
    "header",
    [
        "Branch no.;Sending bus;Receiving bus;R (Ω);X (Ω);Status;P [kW];Q kVAr",
        "Table 1\n\nNo;From;To;Resistance;Reactance;In service;PL;QL\n;;;ohms;ohms;;(kW);(kvar)",
        "line;fbus;tbus;r_ohm;x_ohm;closed;Load (kW);Load (kvar)",
    ],
)
def test_loads_at_the_far_end_in_any_order(read, header):
    table = pd.read_csv(FEEDER33 / "lines.csv").join(pd.read_csv(FEEDER33 / "buses.csv", index_col=0), on="to_bus")
    table.loc[table.in_service == 0, ["p_kw", "q_kvar"]] = None
    rows = table.drop(columns="vn_kv").sample(frac=1, random_state=0)
    net = read(f"{header}\n{rows.to_csv(sep=';', decimal=',', header=False, index=False)}Total;;;;;;3715;2300", 12.66)
    assert loss_kw(net) == pytest.approx(202.677, abs=1e-3)
    assert (net.name, net.ext_grid.bus.tolist(), net.bus.index.tolist()) == ("feeder", [1], list(range(1, 34)))


def test_names_lengths_ratings_and_power_factors(read):
    net = read(
        "From,To,R (ohm/km),X (ohm/km),Length (m),Load (kVA),PF,Rating (A),kV\n"
        "Sub,Mill,0.2,0.1,500,100,0.8,250,20\nMILL,7,0.2,0.1,2000,,,,20\n",
        vn_kv=None,
    )
    assert net.bus.name.to_dict() == {7: "7", 8: "Sub", 9: "Mill"}
    assert (net.line.r_ohm_per_km * net.line.length_km).tolist() == pytest.approx([0.1, 0.4])
    assert net.line.max_i_ka.tolist() == [0.25, 99999]
    assert net.load[["bus", "p_mw", "q_mvar"]].to_numpy().ravel() == pytest.approx([9, 0.08, 0.06])
    assert set(net.bus.vn_kv) == {20}


def test_a_bus_table_can_mark_several_sources(read, tmp_path):
    (tmp_path / "buses.csv").write_text("bus,type\n1,slack\n2,\n3,slack\n4,load\n")
    net = read(HEADER + "1,2,1,1,5,2\n3,4,1,1,5,2\n", buses=tmp_path / "buses.csv")
    assert net.ext_grid.bus.tolist() == [1, 3]


def test_closed_loops_get_a_notice(read):
    with pytest.warns(Notice, match="closed loop"):
        read(HEADER + "1,2,1,1,5,2\n2,3,1,1,5,2\n1,3,1,1,,\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER.replace("r_ohm", "R") + "1,2,1,1,5,2", "column 'R', gives no unit"),
        (HEADER.replace("r_ohm", "R (p.u.)") + "1,2,1,1,5,2", "in per unit, and no base"),
        (HEADER.replace("r_ohm", "R ohm/km") + "1,2,1,1,5,2", "length_km"),
        (HEADER + "1,2,1,1,5,2\n3,4,1,1,5,2", "2 unconnected parts"),
        (HEADER + "1,2,1,1,5,2\n3,2,1,1,0,0", "which bus is the source"),
        (HEADER + "1,2,1,1,5,2\n1,2,1,1,5,2", "row 3.*a load too"),
        (HEADER + "1,2,-1,1,5,2\n2,2,1,1,5", "(?s)row 2, column 'r_ohm'.*row 3, column 'q_kvar'.*two different"),
        (HEADER, "no rows"),
        ("a,b\n1,2", "no column from_bus"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_voltage_is_never_guessed(read):
    with pytest.raises(InputError, match="--vn-kv"):
        read(HEADER + "1,2,1,1,5,2", vn_kv=None)
    with pytest.raises(InputError, match="12.66"):
        read_branch_table(FEEDER33, vn_kv=11)


def test_large_tables_load_up_to_the_limit(read, monkeypatch):
    text = HEADER + "".join(f"{i // 2},{i},0.{i},0.2,{i % 90},1.5\n" for i in range(2, 100_001))
    assert len(read(text).bus) == 100_000
    monkeypatch.setattr(buses, "MAX_BUSES", 32)
    with pytest.raises(InputError, match="limit is 32"):
        read_branch_table(FEEDER33)
