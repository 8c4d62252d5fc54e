"""The wheel, the worked studies and the public names."""

import runpy
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import pp_capacitor as pc

ROOT = Path(__file__).parents[1]


def test_wheel_finds_its_tables_from_any_folder(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    code = "import pp_capacitor as pc; print(pc.__file__, len(pc.networks.load('feeder69').bus))"
    output = subprocess.run([sys.executable, "-c", code], cwd=site, capture_output=True, text=True, check=True).stdout
    assert output.startswith(str(site)) and output.split()[-1] == "69" and (site / "pp_capacitor/py.typed").exists()


@pytest.mark.parametrize("study", ["plan_rural_feeder", "plan_solar_feeder"])
def test_worked_studies_run(study, capsys):
    runpy.run_path(str(ROOT / "studies" / f"{study}.py"), run_name="__main__")
    assert "Switched bank" in capsys.readouterr().out


def test_every_public_name_has_a_docstring():
    assert all(getattr(pc, name).__doc__ for name in pc.__all__)
