import shutil
import subprocess

import pytest

from bench import against

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="these need git")

SETUP = """
with open("builds", "a") as log:
    log.write("once ")
open("maxwell_fast/_kernels/loops.so", "w").close()
"""


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A repository of two commits, whose engines differ."""
    root = tmp_path / "a checkout"
    (root / "maxwell_fast" / "_kernels").mkdir(parents=True)
    (root / "maxwell_fast" / "_kernels" / "__init__.py").touch()
    (root / "setup.py").write_text(SETUP)
    monkeypatch.setattr(against, "ROOT", root)
    monkeypatch.setattr(against, "BUILD", root / "build")
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    subprocess.run(["git", "init", "-q", root], check=True)
    for version in ("old", "new"):
        (root / "maxwell_fast" / "__init__.py").write_text(f"version = {version!r}")
        against.git("add", ".")
        against.git(*author, "commit", "--no-gpg-sign", "-m", version)
    return root


def test_a_commit_is_built_once_and_known_by_its_sources(checkout):
    folder = against.built(against.located("HEAD~"))
    assert against.built(against.located("HEAD~")) == folder == against.located(str(folder))
    assert (folder / "builds").read_text() == "once "
    assert against.holds(folder, "HEAD~")
    assert not against.holds(folder, "HEAD")
    assert not against.holds(folder, "9e41b40")


def test_a_worker_has_the_engine_of_its_folder(checkout):
    with against.worker(against.built(against.located("HEAD~"))) as process:
        assert process.submit(eval, "__import__('maxwell_fast').version").result() == "old"


def test_what_cannot_be_timed_is_refused(checkout):
    with pytest.raises(pytest.UsageError, match="neither a commit nor a folder"):
        against.located("no-such-branch")
    with pytest.raises(pytest.UsageError, match="is not built"):
        against.located(str(checkout))
