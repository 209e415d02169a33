"""Builds the examples and a test program against the installed package, and runs them."""

import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import maxwell_fast as mf

EXAMPLES = Path(__file__).parents[2] / "examples"
HEADER = Path(mf.get_include(), "maxwell_fast.h")
RELEASE = Path(__file__).parents[1] / "released" / "0.1.0"
STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def flags():
    return output(sys.executable, "-m", "maxwell_fast", "config", "--cflags", "--ldflags").split()


@pytest.fixture
def build(flags, tmp_path):
    def compile_program(*arguments, compiler="cc"):
        if not shutil.which(compiler):
            pytest.skip(f"there is no {compiler}")
        output(compiler, *STRICT, *arguments, *flags, "-o", tmp_path / "program")
        return tmp_path / "program"

    return compile_program


def test_the_c_example(build, tmp_path):
    # With no PATH, the program must find its Python by the flags alone.
    environment = {name: value for name, value in os.environ.items() if name != "PATH"}
    printed = output(build("-std=c99", EXAMPLES / "host.c"), cwd=tmp_path, env=environment)
    R, followers, flux = np.loadtxt(printed.splitlines()[1:], unpack=True)
    np.testing.assert_allclose(followers[:3], 1 - mf.exact.cluster_density(R[:3], 5), atol=3e-8)
    np.testing.assert_allclose(flux[:3], mf.exact.flux(R[:3], 5), atol=1e-6)
    # Without passing, 1/c grows by half the time.
    assert 1 / (1 - followers[3]) == pytest.approx(1 / mf.exact.cluster_density(8, 3) + 1)


@pytest.mark.parametrize(
    ("compiler", "language"), [("cc", ["-std=c99"]), ("c++", ["-std=c++11", "-x", "c++"])]
)
def test_every_call_from_c_and_cxx(build, tmp_path, compiler, language):
    # A second file that includes the header must not clash with the first.
    (tmp_path / "other.c").write_text('#include "maxwell_fast.h"\n')
    sources = Path(__file__).with_name("c_checks.c"), tmp_path / "other.c"
    assert output(build(*language, *sources, compiler=compiler)) == "ok\n"


def test_a_program_built_with_the_released_header_runs(build):
    assert output(build(f"-I{RELEASE}", RELEASE / "c_checks.c")) == "ok\n"


def test_a_header_newer_than_the_package_is_a_clear_error(build, tmp_path):
    newer = re.sub(r"(#define MF_API_VERSION) \d+", r"\1 999", HEADER.read_text())
    (tmp_path / HEADER.name).write_text(newer)
    done = subprocess.run(build(f"-I{tmp_path}", EXAMPLES / "host.c"), capture_output=True)
    assert done.returncode == 1
    assert b"built for version 999 of the C interface" in done.stderr


def test_the_table_of_version_one_keeps_its_order():
    released = (
        "status_message last_error create destroy set_R set_speeds set_interrupt get_sizes "
        "set_sizes state_size get_state set_state advance failed_cell get_moment rhs "
    )
    table = HEADER.read_text().split("int version;")[1].split("} mf_api;")[0]
    assert "".join(f"{name} " for name in re.findall(r"\(\*(\w+)\)", table)).startswith(released)


def test_config_prints_what_is_asked(flags):
    printed = json.loads(
        output(sys.executable, "-m", "maxwell_fast", "config", "--cflags", "--json")
    )
    assert printed == {"include": str(HEADER.parent), "cflags": flags[:3]}


def test_the_cython_example(tmp_path):
    folder = shutil.copytree(EXAMPLES / "cython_host", tmp_path / "host")
    quick = {**os.environ, "CFLAGS": "-O0"}
    output(sys.executable, "setup.py", "build_ext", "--inplace", cwd=folder, env=quick)
    code = "import platoons; print(platoons.follower_shares([1, 5], 0.5, 6))"
    shares = json.loads(output(sys.executable, "-c", code, cwd=folder))
    expected = 1 - mf.exact.cluster_density([1, 5], 3)
    np.testing.assert_allclose(shares, expected, rtol=0, atol=3e-8)


def test_the_two_lane_road(tmp_path):
    example = runpy.run_path(EXAMPLES / "two_lane_road.py")
    road = example["drive"]()
    assert abs(road.cars_lost) <= 1e-10
    # Where passing is forbidden, the mean size grows by half the collisions a car would have had.
    start, end = np.searchsorted(road.position, [14, 17])
    expected = example["COLLISION_RATE"] * 3 / example["SPEED"] / 2
    assert road.mean_size[end] - road.mean_size[start] == pytest.approx(expected, rel=0.01)
    assert road.mean_size[-1] < road.mean_size[end]
    example["plot"](road, tmp_path / "road.png")
    assert (tmp_path / "road.png").read_bytes().startswith(b"\x89PNG")
