"""The manual: its examples run, they print what it shows, and its links lead somewhere.

A page's `python` blocks share their names, and its `sh` blocks hold one command each. They run in order, in a folder that
starts with the files of docs/examples. A `text` block is all that the example before it prints, where a line of `...`
stands for lines left out. A command must succeed, unless the output shown for it says why it doesn't.
"""

import contextlib
import io
import re
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
EXIT_STATUS = {"Error: ": 2, "LIMITS NOT MET:": 3}
MOST_PICTURE_BYTES = 100_000


def read(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    """Return each example's language, its code, and the output shown for it, which may be empty."""
    found = []
    for language, block in BLOCK.findall(read(page)):
        if language == "text":
            assert found and not found[-1][2], f"{page.name} shows an output that follows no example:\n{block}"
            found[-1][2] = block
        elif language != "console":  # these set up an environment
            assert language in ("python", "sh"), f"{page.name} has a block that no test runs:\n{block}"
            found.append([language, block, ""])
    return found


def run_python(code, names):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, names)
    plt.close("all")
    return printed.getvalue()


def run_command(code, shown, cli):
    program, *arguments = shlex.split(code.replace("\\\n", " "))
    assert program == "pp-capacitor"
    result = cli(shlex.join(arguments))
    status = next((status for words, status in EXIT_STATUS.items() if words in shown), 0)
    assert result.exit_code == status, result.stderr
    return result.stdout or result.stderr


def shows(shown, printed):
    """Tell whether `shown` is the whole of `printed`, but for its lines of `...` and for spaces at the ends of lines."""
    pattern = "".join(r"(?:.*\n)+" if line == "..." else re.escape(line) + r" *\n" for line in shown.splitlines())
    return re.fullmatch(pattern, printed) is not None


def links(page):
    """Return the file and the anchor of each link and picture that points into the project."""
    targets = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", read(page)))
    return [((page.parent / path).resolve() if path else page.resolve(), anchor) for path, anchor in targets]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", read(page)), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(read(page))], ids=lambda page: page.name)
def test_examples_print_what_is_shown(page, cli, tmp_path):
    shutil.copytree(DOCS / "examples", tmp_path, dirs_exist_ok=True)
    names = {}
    for language, code, shown in examples(page):
        printed = run_python(code, names) if language == "python" else run_command(code, shown, cli)
        assert shows(shown, printed), f"{code}\nprints\n\n{printed}"


@pytest.mark.parametrize(
    ("shown", "matches"),
    [
        ("a\nb\nc\n", True),
        ("a\n...\n", True),
        ("...\nc\n", True),
        ("a\nb\n", False),
        ("a\n...\nd\n", False),
        ("", False),
    ],
)
def test_only_the_true_output_passes(shown, matches):
    assert shows(shown, "a\nb  \nc\n") == matches


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_readme_leads_to_every_page():
    assert {page.resolve() for page in PAGES[1:]} <= {target for target, _ in links(PAGES[0])}


def test_pictures_are_shown_and_small():
    shown = {target for page in PAGES for target, _ in links(page)}
    for picture in (DOCS / "images").iterdir():
        assert picture.resolve() in shown
        assert picture.stat().st_size < MOST_PICTURE_BYTES, picture.name


@pytest.mark.parametrize("name", ["valley.csv", "prices.csv"])
def test_tutorial_shows_its_spreadsheets_as_they_are(name):
    sheet = pd.read_csv(DOCS / "examples" / name, dtype=str)
    header, *rows = ("| " + " | ".join(row) + " |\n" for row in [sheet.columns, *sheet.to_numpy()])
    assert re.search(re.escape(header) + r"[-:|]+\n" + re.escape("".join(rows)) + r"\n", read(DOCS / "tutorial.md"))
