"""Prints the oldest releases that pyproject.toml admits, as constraints for pip: python -m scripts.lower_bounds."""

import re
import tomllib
from pathlib import Path

if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    extras = (one for name, group in project["optional-dependencies"].items() if name != "dev" for one in group)
    for requirement in (*project["dependencies"], *extras):
        name, oldest = re.findall(r"^([\w-]+).*>=([\d.]+)", requirement)[0]
        print(f"{name}=={oldest}")
