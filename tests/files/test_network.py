import json
import sys

import openpyxl
import pandapower as pp
import pandas as pd
import pytest
from pandapower.io_utils import to_dict_of_dfs

import pp_capacitor as pc
from tests import nets


def write_workbook(net, path):
    """Write the sheets of pandapower.to_excel, which itself insists on xlsxwriter."""
    with pd.ExcelWriter(path, engine="openpyxl") as writer:
        for name, sheet in to_dict_of_dfs(net, include_empty_tables=False).items():
            sheet.to_excel(writer, sheet_name=name)


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    net = nets.bundled("feeder33")
    net.bus.loc[net.bus.index[:2], "name"] = ["NA", "[old] yard"]
    pp.control.ConstControl(net, "load", "p_mw", [0])
    write_workbook(net, path := tmp_path_factory.mktemp("excel") / "net.xlsx")
    return path


def test_excel_gives_the_published_loss(workbook):
    net = pc.read_network(workbook)
    assert net.bus.name.tolist()[:2] == ["NA", "[old] yard"] and len(net.controller) == 1
    assert nets.loss_kw(nets.solved(net)) == pytest.approx(202.677, abs=1e-3)


@pytest.mark.parametrize("form", ["{}", "[{}, oops"])
def test_a_foreign_class_in_a_cell_is_refused_with_nothing_imported(workbook, tmp_path, monkeypatch, form):
    (tmp_path / "marker_module.py").write_text("class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    book = openpyxl.load_workbook(workbook)
    book["controller"]["B2"] = form.format(json.dumps({"_module": "marker_module", "_class": "Thing", "_object": "{}"}))
    book.save(tmp_path / "net.xlsx")
    with pytest.raises(pc.InputError, match="sheet 'controller', row 2.*refused"):
        pc.read_network(tmp_path / "net.xlsx")
    assert "marker_module" not in sys.modules


@pytest.mark.parametrize(
    "name, content, message",
    [
        ("net.p", b"", "pickle"),
        ("net.json", b"\x80\x04\x95", "pickle"),
        ("net.json", b'{"bus": ' + b"[" * 101 + b"]" * 101 + b"}", "nested"),
        ("net.xlsx", b"PK\x03\x04", "damaged"),
        ("net.mat", b"1 2 3", "MAT-file"),
        ("net.m", b"", "no bus matrix"),
        ("net.raw", b"0, 100.0", "format"),
    ],
)
def test_what_is_no_network_is_refused_with_the_reason(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(pc.InputError, match=f"{name}.*{message}|{message}.*{name}"):
        pc.read_network(tmp_path / name)


@pytest.mark.parametrize("option", [{"vn_kv": 11}, {"buses": "buses.csv"}])
def test_options_that_mean_nothing_are_refused(workbook, option):
    with pytest.raises(pc.InputError, match=f"Leave out {next(iter(option))}"):
        pc.read_network(workbook, **option)


def test_the_bus_limit_holds_before_pandapower_decodes(tmp_path, monkeypatch):
    pp.to_json(nets.bundled("feeder10"), str(tmp_path / "net.json"))
    monkeypatch.setattr("pp_capacitor.files.scan.MAX_BUSES", 9)
    monkeypatch.delattr(pp, "from_json_string")
    with pytest.raises(pc.InputError, match="10 buses, and the limit is 9"):
        pc.read_network(tmp_path / "net.json")


@pytest.mark.parametrize("layout", ["plain", "tables", "text"])
def test_version_1_files_are_converted_from_kw(tmp_path, layout):
    """The layouts that pandapower has written: plain columns, signed tables, and a whole net as text."""
    tables = {
        "bus": pd.DataFrame({"name": ["a", "b"], "vn_kv": 10.0, "type": "b", "zone": None, "in_service": True}),
        "load": pd.DataFrame(
            {"name": ["c"], "bus": 1, "p_kw": 900.0, "q_kvar": 300.0, "sn_kva": 1e3, "scaling": 1.0, "in_service": True}
        ).assign(const_z_percent=0.0, const_i_percent=0.0, type=None),
    }
    tables |= dict.fromkeys(["sgen", "gen", "storage"], tables["load"][:0])
    signed = {"_module": "pandas.core.frame", "_class": "DataFrame", "orient": "columns"}
    data = {"version": 1.6, "name": "old", "f_hz": 50, "sn_kva": 1000.0}
    for name, table in tables.items():
        data[name] = json.loads(table.to_json()) if layout == "plain" else {**signed, "_object": table.to_json()}
    if layout == "text":
        data = {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": json.dumps(data)}
    (tmp_path / "old.json").write_text(json.dumps(data))
    net = pc.read_network(tmp_path / "old.json")
    assert net.load.p_mw.tolist() == [0.9] and net.bus.name.tolist() == ["a", "b"]


def test_index_classes_of_pandas_1_are_read(tmp_path):
    net = nets.bundled("feeder10")
    pp.control.ConstControl(net, "load", "p_mw", [0])
    net.controller.object[0].element_index = pd.Index([0, 1])
    old = pp.to_json(net).replace('"Index\\', '"Int64Index\\')
    assert "Int64Index" in old
    (tmp_path / "old.json").write_text(old)
    assert list(pc.read_network(tmp_path / "old.json").controller.object[0].element_index) == [0, 1]
