"""Atomic writes: a reader finds the whole file or none."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

_FIXES = {
    **dict.fromkeys([errno.ENOSPC, errno.EDQUOT, errno.EFBIG], "Free some space, as by svcj prune"),
    **dict.fromkeys([errno.EROFS, errno.EACCES, errno.EPERM], "Make that folder writable"),
}


@contextmanager
def atomic(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A hidden file to write to, which replaces `path` if the block ends with no error."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def write(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write a whole file atomically. Text is written as UTF-8."""
    with atomic(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


def hindrance(error: BaseException) -> str:
    """One line for an error that says that a file cannot be written. Empty for any other error."""
    if not isinstance(error, OSError) or error.errno not in _FIXES:
        return ""
    place = os.path.relpath(Path(error.filename).parent) if error.filename else "results"
    return f"cannot write in {place}: {error.strerror}. {_FIXES[error.errno]}, and run again"
