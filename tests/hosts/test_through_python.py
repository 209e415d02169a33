"""Hosts that compile against Python's headers: extensions, and all those of release 0.1.0."""

import json
import os
import re
import shlex
import shutil
import sys

import numpy as np
import pytest

import maxwell_fast as mf
from tests.hosts.building import (
    BARE,
    EXAMPLES,
    HEADER,
    HERE,
    LANGUAGES,
    WITH_LIBRARY,
    assert_runs_the_example,
    build,
    config,
    output,
    run,
)

RELEASE = HERE.parent / "released" / "0.1.0"


@pytest.fixture(scope="module")
def flags():
    return shlex.split(config("--cflags", "--ldflags"))


def test_config_prints_what_is_asked(flags):
    printed = json.loads(config("--cflags", "--json"))
    assert printed == {"include": str(HEADER.parent), "cflags": flags[:3]}


def test_the_c_example(flags, tmp_path):
    assert_runs_the_example(build(tmp_path / "host", "cc", EXAMPLES / "host.c", *flags))


@pytest.mark.parametrize("language", LANGUAGES.values(), ids=LANGUAGES)
def test_every_call(flags, tmp_path, language):
    # A second file must not clash with the first, and may count on the header for Python.h.
    other = '#include "maxwell_fast.h"\nint running(void) { return Py_IsInitialized(); }\n'
    (tmp_path / "other.c").write_text(other)
    program = build(tmp_path / "checks", *language, HERE / "c_checks.c", "other.c", *flags)
    assert output(program) == "ok\n"


@pytest.mark.parametrize("header", [RELEASE, HEADER.parent], ids=["its header", "this header"])
def test_the_released_program_runs(flags, tmp_path, header):
    source = shutil.copy(RELEASE / "c_checks.c", tmp_path)
    assert output(build(tmp_path / "checks", "cc", f"-I{header}", source, *flags)) == "ok\n"


def test_a_plugin_loaded_locally_and_unloaded(flags, tmp_path):
    plugin = build(tmp_path / "plugin.so", "cc", "-shared", "-fPIC", HERE / "plugin.c", *flags)
    loader = build(tmp_path / "loader", "cc", HERE / "plugin_loader.c", "-ldl")
    assert output(loader, plugin, env=BARE) == "2.000000\n" * 2


@pytest.mark.parametrize("through_python", [True, False])
def test_a_header_newer_than_the_package_is_a_clear_error(flags, tmp_path, through_python):
    newer = re.sub(r"(#define MF_API_VERSION) \d+", r"\1 999", HEADER.read_text())
    (tmp_path / HEADER.name).write_text(newer)
    rest = flags if through_python else WITH_LIBRARY
    done = run(build(tmp_path / "host", "cc", f"-I{tmp_path}", EXAMPLES / "host.c", *rest))
    assert done.returncode == 1
    assert "built for version 999 of the C interface" in done.stderr


def test_the_released_table_keeps_its_order():
    def table(header):
        return header.read_text().split("int version;")[1].split("} mf_api;")[0]

    assert table(HEADER).startswith(table(RELEASE / HEADER.name))


def test_the_cython_example(tmp_path):
    folder = shutil.copytree(EXAMPLES / "cython_host", tmp_path / "host")
    quick = {**os.environ, "CFLAGS": "-O0"}
    output(sys.executable, "setup.py", "build_ext", "--inplace", cwd=folder, env=quick)
    code = "import platoons; print(platoons.follower_shares([1, 5], 0.5, 6))"
    shares = json.loads(output(sys.executable, "-c", code, cwd=folder))
    expected = 1 - mf.exact.cluster_density([1, 5], 3)
    np.testing.assert_allclose(shares, expected, rtol=0, atol=3e-8)
