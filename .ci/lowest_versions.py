"""Print the lowest version of each dependency that pyproject.toml allows, as requirements for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["prove"] + extras["opendss"]:
    match = re.match(r"([\w-]+)>=([\d.]+)", requirement)
    if match is None:
        raise SystemExit(f"{requirement} declares no lowest version.")
    print(f"{match[1]}=={match[2]}")
