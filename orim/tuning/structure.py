"""Find how the pairs depend on each other, and hold them out accordingly.

Scans of one specimen share their errors, and so do neighbouring rows of a log. Every fit that
reports an error goes through `fit_and_score`, so that no such pair is scored by its twin.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from orim.core.messages import Progress
from orim.core.model import Model
from orim.core.names import groups_by_name
from orim.core.pairs import Pairs
from orim.tuning.dominance import dominant_pairs
from orim.tuning.held_out import HeldOut
from orim.tuning.order import looks_ordered, score_on_later_rows
from orim.tuning.replicates import find_replicates

Fit = Callable[[Pairs], tuple[Model, HeldOut]]


@dataclass(frozen=True)
class Scored:
    """A model with its held-out errors, and what the user must be told about them."""

    model: Model
    held: HeldOut
    pairs: Pairs  # with the groups that were held out together
    remarks: list[str]  # what was done
    cautions: Sequence[str] = ()
    robust: bool = False  # whether the fit tolerates outliers


def with_groups(pairs: Pairs, part: float = 1) -> tuple[Pairs, list[str]]:
    """The pairs with their groups, and a sentence about any groups that the caller did not give.

    `part` is the fraction of all the pairs that these are a random sample of.
    """
    if pairs.groups is not None or len(pairs) == 1:
        return pairs, []
    if pairs.names is not None and (groups := groups_by_name(pairs.names)) is not None:
        found = f"have {groups.max() + 1} names, and those of each name"
    elif (groups := find_replicates(pairs, part)) is not None:
        found = f"look like replicates of {groups.max() + 1} specimens, and each specimen's"
    else:
        return pairs, []
    return replace(pairs, groups=groups), [
        f"The {len(pairs)} samples {found} were held out together."
    ]


def fit_and_score(
    pairs: Pairs, fit: Fit, ordered: bool | None, progress: Progress, *, robust: bool = False
) -> Scored:
    """Fit the pairs, with their groups held out together and their later rows predicted.

    Parameters
    ----------
    pairs : Pairs
        All the pairs, in the caller's order.
    fit : callable
        Makes every choice on the pairs that it is given, holding out whole groups at random.
    ordered : bool or None
        Whether the rows are in time order, or None to find out.
    progress : callable
        Is given a line of text.
    robust : bool, default False
        Whether the fit tolerates outliers, so that they need not be named.
    """
    pairs, remarks = with_groups(pairs)
    model, held = fit(pairs)
    rows, cautions = ([], []) if robust else dominant_pairs(pairs, held, fit)
    if in_order := looks_ordered(pairs, held) if ordered is None else bool(ordered):
        model, held = score_on_later_rows(model, pairs, lambda some: fit(some)[0], progress)
        remarks.append(order_in_words(ordered))
    info = model.info | {"ordered": in_order} | ({"dominant_pairs": rows} if rows else {})
    return Scored(replace(model, info=info), held, pairs, remarks, cautions, robust)


def order_in_words(ordered: bool | None) -> str:
    """The sentence for rows that were said to be in time order, or were found to be."""
    return (
        f"The rows {'are' if ordered else 'seem to be'} in time order, so these errors and the "
        "intervals come from predicting the later rows from the earlier ones."
    )
