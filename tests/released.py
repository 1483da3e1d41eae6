"""The public names of a release, with their arguments.

To list those of a checkout:  PYTHONPATH=checkout/src python tests/released.py > names.txt
"""

import ast
import inspect
from importlib import import_module
from pathlib import Path


def arguments(thing):
    """Such as ["model", "level=", "*", "tol="], where = marks a default. None if it takes none."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    words = []
    for one in parameters:
        if one.kind is one.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {one.VAR_POSITIONAL: "*", one.VAR_KEYWORD: "**"}.get(one.kind, "")
        words.append(stars + one.name + "=" * (one.default is not one.empty))
    return words


def still_accepts(released, now):
    """Whether every call that fitted the released arguments fits today's, and means the same."""

    def split(words):
        end = next((n for n, word in enumerate(words) if word.startswith("*")), len(words))
        return words[:end], [word for word in words[end:] if word != "*"]

    (old_places, old_rest), (new_places, new_rest) = split(released), split(now)
    places_are_kept = len(old_places) <= len(new_places) and all(
        new in (old, f"{old}=") for old, new in zip(old_places, new_places, strict=False)
    )
    names_are_kept = all({old, f"{old}="} & set(now) for old in old_rest)
    added = [word for word in [*new_places, *new_rest] if word not in released]
    return places_are_kept and names_are_kept and all("=" in new or "*" in new for new in added)


def _defined_in(path):
    for node in ast.parse(path.read_text()).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                yield from (one.id for one in ast.walk(target) if isinstance(one, ast.Name))


def _entry(name, thing):
    is_ours = (inspect.isfunction(thing) or inspect.isclass(thing)) and "svcj" in thing.__module__
    words = arguments(thing) if is_ours else None
    return name if words is None else f"{name}({','.join(words)})"


def _lines():
    package = Path(import_module("svcj").__file__).parent
    for path in sorted(package.rglob("*.py")):
        name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
        module, entries = import_module(name.removesuffix(".__init__")), []
        for public in dict.fromkeys(n for n in _defined_in(path) if not n.startswith("_")):
            entries.append(_entry(public, thing := getattr(module, public)))
            if inspect.isclass(thing) and thing.__module__ == module.__name__:
                for member, value in vars(thing).items():
                    is_code = inspect.isfunction(value) or isinstance(value, property | classmethod)
                    if is_code and not member.startswith("_"):
                        entries.append(_entry(f"{public}.{member}", getattr(thing, member)))
        yield " ".join([module.__name__, *entries])


if __name__ == "__main__":
    print(*_lines(), sep="\n")
