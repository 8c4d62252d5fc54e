"""The package's names are imported on first use, and each loads no more than it needs."""

import subprocess
import sys
from pathlib import Path

import pp_capacitor as pc

SAMPLES = Path(__file__).parent / "samples"


def modules_after(code):
    """Return the modules that a new process has loaded once it has run the code."""
    script = f"{code}\nimport sys; print(*sys.modules)"
    return set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    )


def test_dir_lists_the_public_names_and_the_version():
    assert {"place_capacitors", "Plan", "networks"} <= set(pc.__all__)
    assert set(dir(pc)) == {*pc.__all__, "__version__"}


def test_the_command_line_starts_without_the_heavy_libraries():
    assert not modules_after("import pp_capacitor.cli") & {"numpy", "pandas", "pandapower", "pymoo", "matplotlib"}


def test_stored_results_are_summarised_without_pandapower_or_matplotlib():
    code = "import pp_capacitor as pc"
    for kind in ("Plan", "Front", "Dispatch"):
        code += f"\npc.{kind}.from_json({str(SAMPLES / f'{kind.lower()}_v2.json')!r}).summary()"
    assert not modules_after(code) & {"pandapower", "matplotlib"}


def test_a_page_is_the_same_with_and_without_pandapower(tmp_path):
    """Importing pandapower changes how matplotlib ends a line."""
    plan = pc.evaluate_plan(pc.networks.load("feeder33"), {30: 900})
    stored, here, there = tmp_path / "plan.json", tmp_path / "here.html", tmp_path / "there.html"
    plan.to_json(stored)
    pc.Plan.from_json(stored).report(here)
    code = f"import pp_capacitor as pc; pc.Plan.from_json({str(stored)!r}).report({str(there)!r})"
    assert "pandapower" not in modules_after(code)
    assert here.read_bytes() == there.read_bytes()
