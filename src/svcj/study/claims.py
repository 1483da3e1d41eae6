"""What running builds need from the cache. A claim ends with its process."""

import atexit
import math
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from svcj.study import layout, locks

_CLAIMS, _GATE = f"{layout.SCRATCH}/.claims", f"{layout.SCRATCH}/.gate"


class Claim:
    def __init__(self) -> None:
        self._path = Path(_CLAIMS, uuid.uuid4().hex).absolute()
        with _gate(Path()):
            self._file, _ = locks.acquire(self._path)
        atexit.register(self.close)

    def close(self) -> None:
        self._path.unlink(missing_ok=True)
        self._file.close()

    def add(self, paths: Iterable[str]) -> None:
        """From now on, `svcj prune` leaves these files alone."""
        with _gate(Path()):
            self._file.write("".join(f"{Path(path).name}\n" for path in paths).encode())
            self._file.flush()


@contextmanager
def frozen(root: Path) -> Iterator[set[str]]:
    """The names that are claimed. No build can add to them meanwhile."""
    with _gate(root):
        names: set[str] = set()
        for path in (root / _CLAIMS).glob("*"):
            file, is_over = locks.acquire(path)
            with file:
                if is_over:
                    path.unlink(missing_ok=True)
                elif path.exists():
                    names.update(path.read_text().splitlines())
        yield names


@contextmanager
def _gate(root: Path) -> Iterator[None]:
    with locks.acquire(root / _GATE, patience=math.inf)[0]:
        yield
