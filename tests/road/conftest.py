import json
import runpy
from pathlib import Path

import pytest

import maxwell_fast as mf
from maxwell_fast.cli import main

GENERATOR = Path(__file__).parents[2] / "examples" / "synthetic_counts.py"


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="counts.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def read(write):
    return lambda content, **options: mf.road.read(write(content), **options)


@pytest.fixture(scope="session")
def write_counts():
    return runpy.run_path(str(GENERATOR))["write_counts"]


@pytest.fixture(scope="session")
def synthetic(tmp_path_factory, write_counts):
    path = tmp_path_factory.mktemp("road") / "synthetic.csv"
    write_counts(path, hours=2)
    return path


@pytest.fixture
def run_json(capsys):
    def run(*arguments):
        capsys.readouterr()
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run
