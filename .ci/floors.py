"""Prints pip constraints that hold each dependency to the oldest version that we allow."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement

settings = tomllib.loads(Path("pyproject.toml").read_text())
project = settings["project"]
extras = project["optional-dependencies"]
for_users = [extras[name] for name in Requirement(extras["all"][0]).extras]
for line in sum(for_users, settings["build-system"]["requires"] + project["dependencies"]):
    need = Requirement(line)
    floors = [bound.version for bound in need.specifier if bound.operator == ">="]
    if not floors:
        raise SystemExit(f"pyproject.toml gives no oldest version of {need.name}")
    if need.marker is None or need.marker.evaluate():
        print(f"{need.name}=={floors[0]}")
