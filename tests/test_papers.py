"""The papers' scripts, in their quick mode."""

import importlib
from pathlib import Path

import pytest

# A replayed figure or a best known one that each script must print.
EXPECTED = {
    "lsmo": "13.557",
    "bsa": "13.342",
    "lfsmo": "gen 2: -146",
    "msa": "71.51",
    "pso_bfa": "115,394.87",
    "many_banks": "131,675",
    "choice": "| default | 0.00 |",
}


@pytest.mark.parametrize("paper", EXPECTED)
def test_quick_mode(paper, capsys, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "studies" / "papers")
    importlib.import_module(paper).main(["--quick"])
    assert EXPECTED[paper] in capsys.readouterr().out
