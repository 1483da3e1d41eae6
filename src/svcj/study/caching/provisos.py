"""A cached file's *provisos* are what its reuse depends on, beyond its key.

A user's method may read a file that the key does not cover. Its result then holds only while that
file stays as it was. And a failure may have any cause, so it serves only the build that met it.
"""

import json
from collections.abc import Mapping
from pathlib import Path

from svcj.study.caching import stamps
from svcj.study.handles import Table
from svcj.support import files
from svcj.yardstick.reasons import FAILED


def note(result: Path, draft: Path, read: Mapping[str, str | None]) -> None:
    """Store those of a `result` that is still a `draft`. `read` has the digests of such files."""
    rows = Table(str(draft)).rows() if result.suffix == ".csv" else []
    has_failed = any((row.get("reason") or "").startswith(f"{FAILED}:") for row in rows)
    if has_failed or read:
        files.write(_path(result), json.dumps({"failed": has_failed, "read": read}))
    else:
        _path(result).unlink(missing_ok=True)


def hold(result: Path, root: Path = Path()) -> bool:
    """Whether they allow the result to be reused. `root` is the folder with the Snakefile."""
    try:
        noted = json.loads(_path(result).read_bytes())
    except FileNotFoundError:
        return True
    except (OSError, ValueError):
        return False
    return not noted["failed"] and all(
        stamps.digest(str(root / name)) == digest for name, digest in noted["read"].items()
    )


def _path(result: Path) -> Path:
    """It is named as a seal is, so that `svcj prune` removes it with the result."""
    return stamps.seal(result, "provisos")
