"""Check the entries of the config's list `schemes` against the schemes that the study has."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from svcj.study.caching.sources import Script
from svcj.study.configuration.schema import ConfigError, Variant
from svcj.study.schemes import methods, own_schemes


def require_valid(entries: Sequence[str], scripts: Mapping[str, Script]) -> None:
    """Each entry must name a known scheme, and each variant must have a free name of its own."""
    try:
        own_schemes.require_free_names(scripts.values())
    except ValueError as error:
        raise ConfigError(f"schemes: {error}") from None
    known = methods.known(scripts)
    for index, entry in enumerate(entries):
        key = f"schemes[{index}]"
        scheme = (entry.scheme if isinstance(entry, Variant) else entry)[:60]
        if scheme not in known:
            raise ConfigError(
                f"{key} is {scheme}, but must be one of {', '.join(known)}: {_fix(scheme, known)}"
            )
        if entry != scheme:
            _require_valid_variant(key, entry, scheme)


def _fix(unknown: str, known: Sequence[str]) -> str:
    """Advice for an unknown scheme, which may have been written as the path of its file."""
    stem = Path(unknown).name.removesuffix(".py")
    if stem in known:
        return f"write {stem}, with no folder and no ending"
    if stem == unknown:
        return f"correct it, or write schemes/{stem}.py"
    return f"correct it, or write schemes/{stem}.py and name it {stem}"


def _require_valid_variant(key: str, name: str, scheme: str) -> None:
    if scheme in own_schemes.BUILT_IN:
        raise ConfigError(f"{key}: {scheme} has no parameters: write {scheme} alone")
    # A variant may hide a file, since a release can add one: 0.4 had no schemes/wide.py.
    if name in (*own_schemes.TAKEN, *methods.known({}), own_schemes.BASELINE.path.stem):
        raise ConfigError(f"{key}: the name {name} is taken: choose another")
    if not own_schemes.PLAIN_NAME.fullmatch(name):
        raise ConfigError(f"{key}: {name[:60]} cannot name a variant: {own_schemes.NAME_RULE}")
