"""Print each runtime dependency of pyproject.toml, pinned to the lowest version that it allows."""

import re
import sys
import tomllib
from pathlib import Path

project = Path(__file__).resolve().parent.parent / "pyproject.toml"
for dependency in tomllib.loads(project.read_text(encoding="utf-8"))["project"]["dependencies"]:
    floor = re.match(r"([\w.-]+)>=([\w.]+)", dependency)
    if not floor:
        sys.exit(f"{dependency} needs a lowest version: write NAME>=VERSION.")
    print(f"{floor[1]}=={floor[2]}")
