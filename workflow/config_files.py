"""Read a config file, and find the places where YAML would change what was typed."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import yaml

NUMBERS = ("tag:yaml.org,2002:int", "tag:yaml.org,2002:float")
# With aliases, a few lines can stand for billions of values, or for a list that holds itself.
MOST_VALUES, DEEPEST = 200_000, 20


class ConfigError(ValueError):
    """The config cannot be run. The message names the key."""


class Slip(NamedTuple):
    """A mistake that YAML accepts silently: a duplicate key, or a number that it misreads."""

    keys: tuple[str, ...]  # the nested keys that lead to the mistake
    message: str
    value: Any = None  # what the config would hold there; None for a duplicate key

    def is_in(self, settings: Any) -> bool:
        """Whether the mistake affects these settings.

        A parent workflow may nest our settings under its own keys, so any tail of `keys` counts.
        """
        tails = (self.keys[start:] for start in range(len(self.keys)))
        values = [value for tail in tails for value in _values_at(settings, tail)]
        return bool(values) if self.value is None else self.value in values


def read_yaml(path: Path) -> dict[str, Any]:
    """Read a config file in YAML or JSON, and raise a ConfigError for any mistake in it."""
    found = slips(path)
    raw = path.read_bytes()  # given bytes, both parsers follow a byte-order mark
    try:
        content = json.loads(raw)
    except ValueError:
        try:
            content = yaml.safe_load(raw)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else "?"
            raise ConfigError(f"{path.name}, line {line}: {error.problem}") from None
        except yaml.YAMLError:
            raise ConfigError(f"{path.name} is not UTF-8 text; save it as UTF-8") from None
    if not isinstance(content, dict):
        raise ConfigError(f"{path.name} should hold lines of the form `key: value`")
    refuse(found, content)
    return content


def refuse_oversized(content: Any, name: str) -> None:
    """Refuse settings, or YAML nodes, that are too many or too deep with aliases expanded."""
    level, room = [content], MOST_VALUES
    for _ in range(DEEPEST):
        level = list(islice(chain.from_iterable(map(_parts, level)), room))
        if (room := room - len(level)) == 0:
            raise ConfigError(
                f"{name} holds over {MOST_VALUES:,} values, counting those of aliases"
            )
        if not level:
            return
    raise ConfigError(f"{name} is nested over {DEEPEST} levels deep")


def _parts(content: Any) -> Iterable[Any]:
    if isinstance(content, yaml.MappingNode):
        return chain.from_iterable(content.value)
    if isinstance(content, Mapping):
        return content.values()
    content = content.value if isinstance(content, yaml.SequenceNode) else content
    return content if isinstance(content, list | tuple) else ()


def refuse(found: list[Slip], settings: Any, *, only_text: bool = False) -> None:
    """Raise a ConfigError for those of the mistakes that affect these settings.

    With `only_text`, we look only at numbers that were turned into text, such as the name 1.10.
    Those show only in the validated config. Without it, we look at all other mistakes.
    """
    found = [slip for slip in found if isinstance(slip.value, str) == only_text]
    if messages := [slip.message for slip in found if slip.is_in(settings)]:
        raise ConfigError("\n".join(dict.fromkeys(messages)))


def slips(path: Path) -> list[Slip]:
    """List a file's duplicate keys and misread numbers. A file that cannot be parsed has none."""
    with suppress(OSError, yaml.YAMLError):
        text: bytes | str = path.read_bytes()
        try:
            with suppress(ValueError):  # JSON is valid YAML, except that it may hold tabs.
                json.loads(text)
                text = path.read_text("utf-8-sig").replace("\t", " ")
            document = yaml.compose(text, yaml.SafeLoader)
        except RecursionError:
            raise ConfigError(f"{path.name} is nested over {DEEPEST} levels deep") from None
        refuse_oversized(document, path.name)
        return list(_slips(document, path.name, ()))
    return []


def range_hint(text: str) -> str:
    """A hint on how to write a range, if the text looks like one (as 1:50 does), or else ""."""
    numbers = re.split(r"\s*(?::|\.\.\.?|(?<=\d)-)\s*", text)
    if len(numbers) not in (2, 3) or not all(re.fullmatch(r"[\d.]+", each) for each in numbers):
        return ""
    if len(numbers) == 3:  # MATLAB puts the step in the middle, and Python puts it last
        return "; a range is written like {from: 1, to: 50, step: 5}"
    return f"; a range is written {{from: {numbers[0]}, to: {numbers[1]}}}"


def _slips(node: yaml.Node | None, file: str, keys: tuple[str, ...]) -> Iterator[Slip]:
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from _slips(item, file, keys)
    elif isinstance(node, yaml.MappingNode):
        lines: dict[str, int] = {}
        for key, value in node.value:
            name, line = str(key.value), key.start_mark.line + 1
            inner = keys if name == "<<" else (*keys, name)  # << merges another mapping into this
            if name in lines:
                where = f"{file}, lines {lines[name]} and {line}"
                yield Slip(inner, f"{'.'.join(inner)}: duplicate key in {where}")
            lines[name] = line
            yield from _slips(value, file, inner)
    elif isinstance(node, yaml.ScalarNode) and node.tag in NUMBERS:
        yield from _misread_number(node, file, keys)


def _misread_number(node: yaml.ScalarNode, file: str, keys: tuple[str, ...]) -> Iterator[Slip]:
    """Yield a Slip if YAML changes this number from what was typed.

    YAML 1.1 reads 1:50 in base 60 and 010 in base 8. A name such as 1.10 would become 1.1.
    """
    text, value = node.value, yaml.constructor.SafeConstructor().construct_object(node)
    start = (
        f"{'.'.join(keys)}: YAML reads {text} as {value} ({file}, line {node.start_mark.line + 1})"
    )
    as_text = f'if it is text, write "{text}" in quotes'
    if ":" in text:
        yield Slip(keys, f"{start}{range_hint(text)}; {as_text}", value)
    elif re.fullmatch(r"[-+]?0[\d_]+", text) and value != int(text.replace("_", "")):
        yield Slip(keys, f"{start}; leave out the leading zeros, or {as_text}", value)
    elif text != str(value):  # harmless, unless the key turns the number back into text
        yield Slip(keys, f'{start}; write "{text}" in quotes', str(value))


def _values_at(settings: Any, keys: tuple[str, ...]) -> Iterator[Any]:
    if isinstance(settings, list | tuple):
        for item in settings:
            yield from _values_at(item, keys)
    elif not keys:
        yield settings
    elif isinstance(settings, Mapping) and keys[0] in settings:
        yield from _values_at(settings[keys[0]], keys[1:])
