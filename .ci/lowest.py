"""Prints the requirements of the tests, with each library of the product at its lowest version."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]

for requirement in project["dependencies"] + extras["postgresql"] + extras["usb"]:
    floor = re.fullmatch(r"([^<>=]+)>=([\w.]+)(,.*)?", requirement)
    if floor is None:
        sys.exit(f"pyproject.toml: write {requirement!r} as NAME>=VERSION, so that it has a floor")
    print(f"{floor[1]}=={floor[2]}")

# Without their versions, which could hold a library of the product above its floor.
for requirement in extras["test"]:
    print(re.split(r"[<>=]", requirement)[0])
