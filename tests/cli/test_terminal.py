"""A terminal that lacks a letter, or has gone."""

import io
import runpy
import sys
from pathlib import Path

import pandapower as pp
import pytest

import pp_capacitor as pc
from tests import nets


def test_a_name_that_the_terminal_lacks_is_escaped(tmp_path, monkeypatch):
    net = nets.bundled("feeder10")
    net.bus["name"] = "Łódź"
    pp.to_json(net, tmp_path / "net.json")
    terminal = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", terminal)
    monkeypatch.setattr(sys, "argv", ["pp-capacitor", "evaluate", str(tmp_path / "net.json"), "9:4050"])
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)  # typer puts its own there
    with pytest.raises(SystemExit):
        runpy.run_module("pp_capacitor", run_name="__main__")
    assert "\\u0141ód\\u017a" in terminal.buffer.getvalue().decode("cp1252")


@pytest.mark.parametrize(
    ("line", "kind"),
    [
        ("evaluate feeder33 30:900 --output plan.json --save-network net.json", "Plan"),
        ("compare sphere --algorithms bsa --runs 2 --n-eval 100 --workers 1", "Comparison"),
    ],
)
def test_files_are_saved_before_anything_is_printed(cli, monkeypatch, line, kind):
    def fail(self):
        raise RuntimeError("the terminal has gone")

    monkeypatch.setattr(getattr(pc, kind), "summary", fail)
    with pytest.raises(RuntimeError, match="has gone"):
        cli(f"{line} --report page.html")
    assert all(Path(word).stat().st_size for word in [*line.split(), "page.html"] if "." in word)
