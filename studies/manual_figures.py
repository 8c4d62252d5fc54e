"""Make the pictures in docs/images again. The picture of the report needs Chromium.

Most are saved by the manual's own examples, so this runs their tests and collects the files. A picture is then never
renewed from an example whose printed output has changed.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

import pp_capacitor as pc

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "images"
CHROMIUM = [
    *["chromium", "--headless", "--no-sandbox", "--disable-gpu", "--disable-quic", "--no-first-run"],
    *["--disable-background-networking", "--disable-component-update", "--disable-sync", "--hide-scrollbars"],
]


def run_examples(page: str, scratch: Path) -> Path:
    """Run a page's examples, and return the folder that holds what they wrote."""
    test = f"tests/test_manual.py::test_examples_print_what_is_shown[{page}.md]"
    subprocess.run(
        [sys.executable, "-m", "pytest", "-n0", "-q", "--basetemp", scratch / page, test], cwd=ROOT, check=True
    )
    return next((scratch / page).glob("test_*0"))


def screenshot(page: Path, picture: Path) -> None:
    """Save the top of an HTML page, in 256 colours to keep the file small."""
    options = [f"--user-data-dir={page.parent / 'browser'}", "--window-size=960,1450", f"--screenshot={picture}"]
    subprocess.run([*CHROMIUM, *options, page.as_uri()], check=True, capture_output=True)
    Image.open(picture).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(picture, optimize=True)


def main(scratch: Path) -> None:
    for page in ["comparisons", "harmonics", "opf", "reconfiguration", "reports", "year"]:
        for picture in run_examples(page, scratch).glob("*.png"):
            shutil.copy(picture, IMAGES)

    tutorial = run_examples("tutorial", scratch)
    screenshot(tutorial / "plan.html", IMAGES / "report.png")
    pc.plot_voltage_profile(pc.Plan.from_json(tutorial / "plan.json")).figure.savefig(IMAGES / "valley_voltages.png")
    pc.plot_network(pc.place_capacitors(pc.networks.load("feeder69"))).figure.savefig(IMAGES / "feeder69.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
