"""The one reader of config files and of `--config` words."""

import os
import re
from contextlib import suppress
from typing import Any, NamedTuple

import yaml

from svcj.study.configuration.schema import ConfigError
from svcj.support import text

# The largest sweep has 10,000 values, and the default config 60 keys on 4 levels.
MOST_BYTES = 1_000_000
MOST_KEYS = 1_000
MOST_VALUES = 50_000
MOST_DEPTH = 20
_UNDECODED = "\ufffd"  # what decoding puts in place of bytes that it cannot read

_Base: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_Base):  # type: ignore[misc]
    """Refuses a repeated key, of which YAML would silently keep the last."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if (name := str(key.value)) in seen:
                problem = f"the key {name} appears twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(name)
        return super().construct_mapping(node, deep)

    def construct_sequence(self, node: yaml.SequenceNode, deep: bool = False) -> Any:
        """YAML takes [0,04] for 0 and 4. Here it stays one text, which the schema refuses."""
        items = super().construct_sequence(node, deep)
        for n in reversed(range(1, len(items))):
            before, after = node.value[n - 1 : n + 1]
            is_tight = after.start_mark.index == before.end_mark.index + 1
            if is_tight and re.fullmatch(r"[-+]?\d+,0\d.*", joined := f"{items[n - 1]},{items[n]}"):
                items[n - 1 : n + 1] = [joined]
        return items


# YAML 1.1 reads 010 as 8, 1:30 as 90 and no as false. As text, the schema reads or refuses them.
for _tag in ("int", "float", "timestamp", "bool"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda _, node: node.value)


class _TypedLoader(_Loader):
    """For the section `extra`, which has no schema. Its numbers are decimal too."""

    construct_sequence = _Base.construct_sequence

    def number(self, node: yaml.ScalarNode) -> object:
        for convert in (int, float):
            with suppress(ValueError):
                return convert(node.value)
        return node.value


_FLOAT = "tag:yaml.org,2002:float"
# YAML 1.1 takes 1e-3 for text, since it has no decimal point.
_TypedLoader.add_implicit_resolver(_FLOAT, re.compile(r"[-+]?[\d.]+[eE][-+]?\d+$"), "-+.0123456789")
_TypedLoader.add_constructor(_FLOAT, _TypedLoader.number)
_TypedLoader.add_constructor("tag:yaml.org,2002:int", _TypedLoader.number)
_TypedLoader.add_constructor("tag:yaml.org,2002:bool", _Base.construct_yaml_bool)


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The mapping in a YAML or JSON file: UTF-8, or UTF-16 or UTF-32 with a byte-order mark.

    Other bytes may stand in comments, where their code page does not matter.
    """
    try:
        data = text.read_at_most(path, MOST_BYTES)
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {error.strerror}") from None
    if data is None:
        raise _excess(path, MOST_BYTES, "bytes")
    source = data.decode(text.encoding(data), errors="replace")
    content = _load(source, str(path))
    if not isinstance(content, dict):
        raise ConfigError(f"{path} has no settings: it must hold lines of the form key: value")
    if "extra" in content:
        content["extra"] = _load(source, str(path), _TypedLoader)["extra"]
    return content


def assignment(word: str) -> dict[str, Any]:
    """`key=value`, where the value is text unless it opens with a bracket or a quote."""
    key, _, value = word.partition("=")
    is_yaml = re.match(r"""\s*([\[{"']|[\w-]+:\s)""", value)
    loader = _TypedLoader if key == "extra" else _Loader
    return {key: _load(value, f"--config {key}", loader) if is_yaml else value}


def _load(source: str, name: str, loader: type[_Loader] = _Loader) -> Any:
    try:
        _require_modest(source, name)
        return yaml.load(source, loader)
    except (yaml.reader.ReaderError, UnicodeError):
        raise ConfigError(f"{name} is not UTF-8 text: save it with the encoding UTF-8") from None
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error):  # the parser looks ahead, and has a limit of its own
            raise _excess(name, MOST_DEPTH, "levels of nesting") from None
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise ConfigError(f"{name}{line}: {error.problem}; correct the YAML there") from None


class _Extent(NamedTuple):
    """What an anchor (`&name`) stands for."""

    values: int
    depth: int  # at most


def _require_modest(source: str, name: str) -> None:
    """Refuse a text that is too large or too deep, before it is built in memory.

    The counting runs as the text is parsed, and stops at the first excess. An alias (`*name`)
    counts as all that it stands for, since a few nested aliases can stand for billions of values.
    """
    values = deepest = 0
    in_mappings = 0  # keys and values, which alternate
    opened: list[tuple[yaml.CollectionStartEvent, int]] = []  # with the count of values before it
    anchors: dict[str | None, _Extent] = {}
    for event in yaml.parse(source, _Loader):
        size, depth = 1, len(opened)
        if isinstance(event, yaml.CollectionEndEvent):
            start, before = opened.pop()
            anchors[start.anchor] = _Extent(values - before, deepest - len(opened))
        if not isinstance(event, yaml.NodeEvent):
            continue
        if opened and isinstance(opened[-1][0], yaml.MappingStartEvent):
            in_mappings += 1
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event, values))
            # Until it ends, an alias of it would lie inside it, and so nest without end.
            anchors[event.anchor] = _Extent(values=0, depth=MOST_DEPTH)
            depth += 1
        elif isinstance(event, yaml.AliasEvent):
            aliased = anchors.get(event.anchor, _Extent(values=1, depth=0))
            size, depth = aliased.values, depth + aliased.depth
        elif _UNDECODED in getattr(event, "value", ""):
            raise UnicodeError
        values, deepest = values + size, max(deepest, depth)
        for count, limit, what in (
            (depth, MOST_DEPTH, "levels of nesting"),
            (in_mappings / 2, MOST_KEYS, "keys"),
            (values, MOST_VALUES, "values"),
        ):
            if count > limit:
                raise _excess(name, limit, what)


def _excess(name: object, limit: int, what: str) -> ConfigError:
    return ConfigError(f"{name} has over {limit:,} {what}, the limit: check that it is a config")
