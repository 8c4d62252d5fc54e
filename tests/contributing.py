"""The examples of CONTRIBUTING.md."""

import re
from pathlib import Path

TEXT = (Path(__file__).parents[1] / "CONTRIBUTING.md").read_text(encoding="utf-8")


def example(name, package):
    """Return a class of the guide, as if its block were a file of a package."""
    [block] = [code for code in re.findall(r"```python\n(.*?)```", TEXT, re.DOTALL) if f"class {name}(" in code]
    names = {"__name__": __name__, "__package__": package}
    exec(block, names)
    return names[name]
