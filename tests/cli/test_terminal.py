"""A terminal that lacks a letter, or has gone."""

import os
import subprocess
import sys
from pathlib import Path

import pandapower as pp
import pytest

import pp_capacitor as pc
from tests import nets


def test_a_name_that_the_terminal_lacks_is_escaped(tmp_path):
    net = nets.bundled("feeder10")
    net.bus["name"] = "Łódź"
    pp.to_json(net, tmp_path / "net.json")
    command = [sys.executable, "-m", "pp_capacitor", "evaluate", "net.json", "9:4050"]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True)
    assert "\\u0141ód\\u017a" in done.stdout.decode("cp1252"), done.stderr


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
