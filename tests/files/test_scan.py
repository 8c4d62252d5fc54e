import json
import sys

import pandapower as pp
import pytest

import pp_capacitor as pc
from tests import nets

FOREIGN = {"_module": "marker_module", "_class": "Thing", "_object": "{}"}


def table(content, **more):
    return {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": content, "orient": "split", **more}


IN_CELL = json.dumps({"columns": ["object"], "index": [0], "data": [[FOREIGN]]})
ENTRIES = {
    "module": json.dumps(FOREIGN),
    "in a cell": json.dumps(table(IN_CELL)),
    "escaped key": json.dumps(table(IN_CELL.replace('_module"', '\\u005fmodule"'))),
    "lenient JSON": json.dumps(table('{"x": [1,], ' + IN_CELL[1:])),
    "repeated key": f'{{"a": {json.dumps(FOREIGN)}, "a": 1}}',
    "nested net": json.dumps(
        {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": json.dumps(FOREIGN)}
    ),
    "function": json.dumps({"_module": "pandapower.run", "_class": "function", "_object": "runpp"}),
    "builtin": json.dumps({"_module": "builtins", "_class": "print", "_object": "1"}),
    "path": json.dumps(table("/data/other.json")),
    "parser": json.dumps(table("{}", engine="pyarrow")),
}


@pytest.mark.parametrize("entry", ENTRIES)
def test_foreign_entries_are_refused_with_nothing_imported(tmp_path, monkeypatch, entry):
    (tmp_path / "marker_module.py").write_text("class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    data = json.loads(pp.to_json(nets.bundled("feeder10")))
    data["_object"]["extra"] = "ENTRY"
    (tmp_path / "net.json").write_text(json.dumps(data).replace('"ENTRY"', ENTRIES[entry]))
    with pytest.raises(pc.InputError, match="refused|not valid JSON"):
        pc.read_network(tmp_path / "net.json")
    assert "marker_module" not in sys.modules


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_network_with_controllers_and_geodata_loads(tmp_path, encoding):
    net = nets.example("create_cigre_network_mv")
    net.name = "[draft] Süd"
    net.trafo[["tap_side", "tap_pos", "tap_neutral", "tap_min", "tap_max", "tap_step_percent"]] = "hv", 0, 0, -9, 9, 1.5
    pp.control.DiscreteTapControl(net, 0, 0.99, 1.01)
    (tmp_path / "net.json").write_text(pp.to_json(net), encoding=encoding)
    opened = pc.read_network(tmp_path / "net.json")
    assert opened.name == net.name and opened.controller.object[0].vm_upper_pu == 1.01
    assert nets.loss_kw(nets.solved(opened)) == pytest.approx(nets.loss_kw(nets.solved(net)))


@pytest.mark.parametrize("content", [b"", b"{}", b"[1]", b'{"bus": 3}', b"\x80\x04\x95", b"[" * 100_000, None])
def test_other_files_get_a_message(tmp_path, content):
    if content is not None:
        (tmp_path / "net.json").write_bytes(content)
    with pytest.raises(pc.InputError, match="net.json"):
        pc.read_network(tmp_path / "net.json")
