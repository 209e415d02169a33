import os
import stat

import pytest

from maxwell_fast._support.files import atomic_write


def write(path, content, then_raise=None):
    with atomic_write(path) as file:
        file.write(content)
        if then_raise:
            raise then_raise


@pytest.mark.parametrize("failure", [OSError, KeyboardInterrupt])
def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, failure):
    path = tmp_path / "result"
    path.write_bytes(b"old")
    with pytest.raises(failure):
        write(path, b"half of the new", then_raise=failure)
    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_write_keeps_links_and_permissions(tmp_path):
    path, link = tmp_path / "result", tmp_path / "link"
    path.write_bytes(b"old")
    path.chmod(0o640)
    link.symlink_to(path)
    write(link, b"new")
    assert link.is_symlink()
    assert path.read_bytes() == b"new"
    assert stat.S_IMODE(path.stat().st_mode) == 0o640


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write(pipe, b"new")
    assert os.read(reader, 10) == b"new"
    os.close(reader)
    assert pipe.is_fifo()


def test_bad_paths_are_named(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"no folder .*absent"):
        write(tmp_path / "absent" / "result", b"")
    with pytest.raises(IsADirectoryError, match=tmp_path.name):
        write(tmp_path, b"")
    with pytest.raises(TypeError, match="path"):
        write(3, b"")
