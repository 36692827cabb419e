"""The configs that `sweep.over` stands for.

Each is the run's config with some keys replaced, and is checked as any config is. Nothing here
knows which keys can be swept: a key is refused only if its values all lead to the same sweep.
"""

import math
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any, Generic, NamedTuple, TypeVar

from workflow.config import ConfigError, all_keys, as_cell, checked, merged, nested, suggestion
from workflow.schema import LONGEST_RANGE, Config

Plan = TypeVar("Plan")
MOST_ROWS = 10**6  # of one method in sweep.csv


class Variant(NamedTuple, Generic[Plan]):
    values: dict[str, Any]  # of the keys of `sweep.over`, as a table shows them
    plan: Plan


def changed(config: Config, values: Mapping[str, Any]) -> Config:
    """The config with these dotted keys replaced, and with nothing left in `sweep.over`."""
    settings = merged(config.model_dump(mode="json", exclude={"sweep": {"over"}}), nested(values))
    return checked(settings)


def of(config: Config, plan: Callable[[Config], Plan]) -> list[Variant[Plan]]:
    """A plan for each combination of the values. Plans are equal if they give the same numbers."""
    over = config.sweep.over
    for key in over:
        _refuse_unknown(key)
    _refuse_too_many(config, math.prod(map(len, over.values())))
    found: dict[tuple[Any, ...], Plan] = {}  # by their cells, so that 2 and "2.0" count once
    for combination in product(*over.values()):
        values = dict(zip(over, combination, strict=True))
        try:
            point = changed(config, values)
            _refuse_too_many(point, math.prod(map(len, over.values())))
            cells = tuple(_cell(point, key, value) for key, value in values.items())
            found[cells] = plan(point)
        except ConfigError as error:
            where = ", ".join(f"{key} = {_shown(value)}" for key, value in values.items())
            raise ConfigError(f"sweep.over, at {where}:\n{error}" if over else error) from None
    for position, key in enumerate(over):
        if _is_idle(found, position) and (len(over[key]) > 1 or _is_idle_alone(config, key, plan)):
            raise ConfigError(f"sweep.over: {key} cannot affect this sweep. {_why(config, key)}")
    return [Variant(dict(zip(over, cells, strict=True)), found[cells]) for cells in _sorted(found)]


def _refuse_too_many(config: Config, combinations: int) -> None:
    """Refuse a sweep whose whole product of settings is too large to be meant."""
    section = config.sweep
    axes = section.model_dump(include={"K", "p", "seeds", "noise", "forward_rank"})
    sizes = {"over": combinations} | {key: len(values or [0]) for key, values in axes.items()}
    # In the 2-norm one fit serves every rank, so a rank costs only a row of the table.
    shares_fits = section.p == [2]
    for most, ranks in (
        (MOST_ROWS, len(section.rank)),
        (LONGEST_RANGE, 1 if shares_fits else len(section.rank)),
    ):
        if (count := math.prod(sizes.values()) * ranks) > most:
            factors = " × ".join(
                f"{n:,} of {key}" for key, n in (sizes | {"rank": ranks}).items() if n > 1
            )
            raise ConfigError(f"sweep: has {count:,} points ({factors}), but may have {most:,}")


def _refuse_unknown(key: str) -> None:
    if key not in all_keys() and not key.startswith("methods."):
        raise ConfigError(f"sweep.over: {key} is not a key of the config{suggestion(key)}")
    if key == "sweep.over":
        raise ConfigError("sweep.over: cannot hold itself; list all its keys side by side")


def _value(config: Config, key: str) -> Any:
    """None if the key's section is not set."""
    found: Any = config
    for name in key.split("."):
        found = found.get(name) if isinstance(found, Mapping) else getattr(found, name, None)
    return found


def _shown(value: Any) -> Any:
    return "none" if value is None else as_cell(value)


def _cell(point: Config, key: str, given: Any) -> Any:
    """The value as the checked config holds it. Of a whole section, only what was given."""
    return _shown(given if isinstance(given, Mapping) else _value(point, key))


def _sorted(combinations: Any) -> list[tuple[Any, ...]]:
    """Numbers ascend, and words keep the order in which they were listed."""
    orders = []
    for cells in zip(*combinations, strict=True):
        distinct = list(dict.fromkeys(cells))
        is_numeric = not any(isinstance(cell, str) for cell in distinct)
        orders.append(
            {cell: i for i, cell in enumerate(sorted(distinct) if is_numeric else distinct)}
        )
    return sorted(combinations, key=lambda cells: list(map(dict.get, orders, cells)))


def _is_idle(plans: dict[tuple[Any, ...], Any], position: int) -> bool:
    """Whether the plan is the same for each value of one key, whatever the other keys are."""
    first: dict[tuple[Any, ...], Any] = {}
    return all(
        first.setdefault(cells[:position] + cells[position + 1 :], plan) == plan
        for cells, plan in plans.items()
    )


def _is_idle_alone(config: Config, key: str, plan: Callable[[Config], Any]) -> bool:
    """For a key with a single value, we can only compare it with the config's own."""
    firsts = {name: values[0] for name, values in config.sweep.over.items()}
    try:
        given = changed(config, firsts)
        usual = changed(config, {name: firsts[name] for name in firsts if name != key})
        differs = _value(usual, key) not in (None, _value(given, key))
        return (differs or _is_elsewhere(config, key)) and plan(usual) == plan(given)
    except ConfigError:
        return False


def _is_elsewhere(config: Config, key: str) -> bool:
    sections = {"seed", "sweep", "methods", config.swept}
    if config.swept == "own" and config.own.samples:
        sections.add(config.own.section)
    return key.partition(".")[0] not in sections


def _why(config: Config, key: str) -> str:
    if _is_elsewhere(config, key):
        return f"The sweep runs on `{config.swept}` (see sweep.problem), which does not use it."
    return (
        "Each of its values gives the same pairs and the same fits. The sweep takes the number of "
        "training pairs from sweep.K, the ranks from sweep.rank and the baseline from "
        "sweep.baseline. Where they are set, sweep.noise, sweep.forward_rank and sweep.seeds "
        "replace the problem's own values too. Measured pairs have no noise to set, and a "
        "method's settings count only if sweep.methods includes it."
    )
