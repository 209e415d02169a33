"""Another commit of the engine, built beside this one and timed in a process of its own.

A worker imports this module before it knows its engine, so nothing here may import one.
"""

import hashlib
import importlib
import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

from .kept import BENCH, BUILD

ROOT = BENCH.parent
# Cython looks for modules along sys.path, where it would find this checkout's.
SET_UP_ALONE = """
import os, runpy, sys
others = [p for p in sys.path if not os.path.isdir(os.path.join(p, "maxwell_fast"))]
sys.path = [os.getcwd(), *others]
runpy.run_path("setup.py", run_name="__main__")
"""


def git(*arguments, check=True):
    done = subprocess.run(["git", "-C", ROOT, *arguments], capture_output=True)
    if check and done.returncode:
        raise pytest.UsageError(f"--against: git {arguments[0]} failed: {done.stderr.decode()}")
    return done.stdout


def located(commit_or_folder):
    """The folder that holds it, or will once it is built."""
    folder = Path(commit_or_folder)
    if (folder / "maxwell_fast").is_dir():
        if not any(folder.glob("maxwell_fast/_kernels/**/*.so")):
            raise pytest.UsageError(f"--against: {folder} is not built; run make build in it")
        return folder.resolve()
    name = f"{commit_or_folder}^{{commit}}"
    if commit := git("rev-parse", "--verify", "--quiet", "--end-of-options", name, check=False):
        return BUILD / "against" / commit.decode().strip()
    raise pytest.UsageError(
        f"--against: {commit_or_folder} is neither a commit nor a folder that holds maxwell_fast"
    )


def built(folder):
    """Builds a commit's folder in place, unless an earlier run has."""
    finished = folder / "built"
    if folder.parent == BUILD / "against" and not finished.exists():
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-x"], input=git("archive", folder.name), cwd=folder, check=True)
        command = [sys.executable, "-c", SET_UP_ALONE, "--quiet", "build_ext", "--inplace"]
        subprocess.run(command, cwd=folder, check=True)
        finished.touch()
    return folder


def holds(folder, commit):
    """Whether the engine's sources in `folder` are those of `commit`."""

    def blob(path):
        content = path.read_bytes()
        return hashlib.sha1(b"blob %d\0" % len(content) + content).hexdigest()

    listing = git("ls-tree", "-r", commit, "maxwell_fast", "include", check=False).decode()
    files = [line.split(maxsplit=3)[2:] for line in listing.splitlines()]
    return bool(files) and all(
        (folder / name).is_file() and blob(folder / name) == digest for digest, name in files
    )


def worker(folder):
    """One long-lived process whose `maxwell_fast` is the one in `folder`."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _import_from, (folder,))


def _import_from(folder):
    sys.path.insert(0, str(folder))
    found = Path(importlib.import_module("maxwell_fast").__file__)
    if found.parent.parent != folder:
        raise ImportError(f"wanted the engine in {folder}, but got {found}")
