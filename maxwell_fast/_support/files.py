"""Writing files so that a failure loses nothing."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

FilePath = str | os.PathLike[str]


def as_path(path: FilePath, name: str = "path") -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{name} must be a file name or a Path, not {path!r:.60}")
    return Path(path).expanduser()


def require_writable(path: FilePath) -> None:
    """Raises what writing `path` would, so that a long run can be refused before it starts."""
    target = as_path(path)
    folder = Path(os.path.realpath(target)).parent
    if target.is_dir():
        code = errno.EISDIR
    elif not target.exists() and not folder.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {folder}")
    elif not os.access(target if target.exists() else folder, os.W_OK):
        code = errno.EACCES
    else:
        return
    raise OSError(code, os.strerror(code), str(path))


@contextmanager
def atomic_write(path: FilePath) -> Iterator[BinaryIO]:
    """Yields a binary file that takes the place of `path` only once the block has finished."""
    require_writable(path)
    target = as_path(path)
    if target.exists() and not target.is_file():
        # A pipe or a device has no old content to keep, and must not be replaced.
        with target.open("wb") as file:
            yield file
        return

    target = target.resolve()
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.part")
    try:
        with draft.open("xb") as file:
            with suppress(OSError):
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
