"""Reading observations with their solutions, and matching them sample by sample."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import Any

from orim.files.axes import axis_values, is_axis, runs_one_way, stands_out
from orim.files.gaps import aligned_by_empty_rows, refuse_gaps, skip_gaps
from orim.files.layout import ROLES, Codes, Columns, FileLayout, Question, as_codes
from orim.files.partners import CountsDiffer, Pair, groups_in, pair_up
from orim.files.reading import open_whole, other_readings, warn_of_doubts
from orim.files.samples import SampleReader, Samples
from orim.files.sides import divide, refuse_leak, refuse_overlap
from orim.files.sources import Source, Spec, locate
from orim.files.tables.labels import is_axis_label


def read_pairs(
    observations_spec: Spec,
    solutions_spec: Spec,
    *,
    samples_in_columns: bool | tuple[bool, bool] = False,
    header: bool | tuple[bool | None, bool | None] | None = None,
    index: bool | tuple[bool | None, bool | None] | None = None,
    decimal: str | tuple[str | None, str | None] | None = None,
    encoding: str | tuple[str | None, str | None] | None = None,
    long: bool | tuple[bool | None, bool | None] | None = None,
    delimiter: str | tuple[str | None, str | None] | None = None,
    as_stored: bool | tuple[bool | None, bool | None] | None = None,
    observations_columns: Columns = None,
    solutions_columns: Columns = None,
    pair_by_order: bool = False,
    shared_names: bool = False,
    missing: Codes | tuple[Codes, Codes] = None,
    skip_missing: bool = False,
) -> tuple[Samples, Samples]:
    """Read both files, with the solutions put in the order of the observations.

    Parameters
    ----------
    observations_spec, solutions_spec : str or path
        The two files. One table may be given as both, if the columns of a side are named.
    samples_in_columns : bool or tuple, default False
        Whether each column is a sample. This option, the next seven and `missing` are as in
        `read_samples`. Each holds for both files, or is a tuple (observations, solutions).
    header, index : bool or tuple, optional
        Whether a table's first row and first column hold labels.
    decimal, encoding : str or tuple, optional
        The decimal mark, and the code page of a text file.
    long : bool or tuple, optional
        Whether a table has a row for each value.
    delimiter : str or tuple, optional
        A character, or a name such as "tab".
    as_stored : bool or tuple, optional
        Whether to take the values of an HDF5 file without its scale, offset and fill value.
    observations_columns, solutions_columns : str or list, optional
        The columns of each side. If only one side of a table is named, the other has the rest.
    pair_by_order : bool, default False
        Whether to pair the samples in file order, whatever their names and times.
    shared_names : bool, default False
        Whether to keep only the samples that both files have in full, by name or by time.
    missing : float, str, list or tuple, optional
        Codes such as -999, which are treated as empty cells. Several codes go in a list, since a
        tuple of two gives one for each file.
    skip_missing : bool, default False
        Whether to leave out the pairs that lack a value. The solutions' description lists them.

    Returns
    -------
    observations : Samples
        The observed samples.
    solutions : Samples
        As many true samples, in the same order.

    Raises
    ------
    ValueError
        If a file is bad or ambiguous, the samples do not pair up, or a column is on both sides.

    Warns
    -----
    OrimWarning
        If numbers are left out, or two logs are paired by order although their times differ.
    """
    columns = observations_columns, solutions_columns
    by_side = isinstance(missing, tuple) and len(missing) == 2
    sides: Any = missing if by_side else (missing, missing)
    options: list[Any] = [samples_in_columns, header, index, long, columns]
    options += [delimiter, decimal, encoding, as_stored, tuple(map(as_codes, sides)), ROLES]
    layouts = [FileLayout(*(x[i] if isinstance(x, tuple) else x for x in options)) for i in (0, 1)]
    specs = observations_spec, solutions_spec
    with open_pairs(specs, layouts, pair_by_order, shared_names, skip_missing) as pair:
        return pair[0].read_all(), pair[1].read_all()


@contextmanager
def open_pairs(
    specs: Sequence[Spec],
    layouts: Sequence[FileLayout],
    by_order: bool,
    shared: bool,
    skip_missing: bool,
    arrange: Callable[[SampleReader, SampleReader], Pair] = lambda *pair: pair,
) -> Iterator[Pair]:
    """Open the observations and the solutions, each with its own columns, and pair them.

    `arrange` is called on the two readers before they are paired. A command uses it to give the
    samples the shapes and columns that a model expects.
    """
    sources = [locate(spec) for spec in specs]
    one_file = sources[0].key == sources[1].key and sources[0].path.samefile(sources[1].path)
    answers = {
        replace(layout, role=None, columns=None, model_shape=None, model_labels=None)
        for layout in layouts
    }
    with ExitStack() as stack:

        def opened(side: int, other: SampleReader | None = None) -> SampleReader:
            layout = replace(layouts[side], count=other.shape[0] if other else None)
            return stack.enter_context(open_whole(sources[side], layout))

        if one_file and len(answers) == 1 and sources[0].format != "folder":
            both = replace(layouts[0], partner=layouts[1])
            observations = solutions = stack.enter_context(open_whole(sources[0], both))
        else:
            try:
                observations = opened(0)
            except Question as question:  # The number of solutions may answer the question.
                if not sources[0].path.is_file():  # A pipe cannot be read a second time.
                    raise
                try:
                    solutions = opened(1)
                except ValueError:
                    raise question from None
                observations = opened(0, solutions)
            else:
                solutions = opened(1, observations)
            observations, solutions = _both_in_columns((observations, solutions), sources, layouts)
        sides = divide(observations, solutions, layouts, one_file)
        pair = arrange(*aligned_by_empty_rows(*sides))
        named = [layout.columns is not None for layout in layouts]
        if one_file and all(named):
            pair = refuse_overlap(*pair), pair[1]
        try:
            pair = pair_up(*pair, by_order, shared)
        except CountsDiffer as error:
            doubts = "".join(f". {doubt}" for reader in pair for doubt in reader.reading.doubts)
            raise ValueError(f"{error}{_advice(pair, specs, layouts)}{doubts}") from None
        observations, solutions = (skip_gaps if skip_missing or shared else refuse_gaps)(pair)
        if layouts[0].model_shape is None:
            refuse_leak(observations, solutions, named[0])
        warn_of_doubts(observations, solutions)
        groups = observations.groups or groups_in(observations) or groups_in(solutions)
        yield replace(observations, groups=groups), replace(solutions, groups=groups)


def _both_in_columns(pair: Pair, sources: Sequence[Source], layouts: Sequence[FileLayout]) -> Pair:
    """Read both files again with their samples in columns, if the first reading was mistaken.

    The signs of that are a first column that is headed like an axis but was read as data, and
    headers that name the same samples in both files. The sample counts cannot reveal the mistake,
    because two such files have equally many rows. Without these signs the pair is returned as it
    is.
    """
    takes_axis = (
        is_axis_label(reader.labels[0]) and runs_one_way(reader.load(0, reader.shape[0])[:, 0])
        for reader in pair
        if reader.labels and reader.lines is not None and not reader.names
    )
    told = any(x.index is False or x.columns or x.samples_in_columns for x in layouts)
    if told or not any(takes_axis) or any(reader.lines is None for reader in pair):
        return pair
    transposed = []
    with suppress(ValueError):
        for source, layout in zip(sources, layouts, strict=True):
            if not source.path.is_file():  # A pipe cannot be read a second time.
                return pair
            with open_whole(source, layout.assuming({"samples_in_columns": True})) as reader:
                transposed.append(reader)
        if all(reader.names for reader in transposed) and pair_up(
            transposed[0], transposed[1], False
        ):
            return transposed[0], transposed[1]
    return pair


def _advice(pair: Pair, specs: Sequence[Spec], layouts: Sequence[FileLayout]) -> str:
    """Return advice on the flags with which the two files would pair up. Each has been tried."""
    options = list(map(_other_counts, pair, specs, layouts))
    trials = {advice: (reader, pair[1]) for advice, reader in options[0].items()}
    trials |= {advice: (pair[0], reader) for advice, reader in options[1].items()}
    transposed = [
        x for each in options for advice, x in each.items() if advice.endswith("in-columns")
    ]
    if len(transposed) == 2 and layouts[0].samples_in_columns == layouts[1].samples_in_columns:
        verb = "leave out" if layouts[0].samples_in_columns else "pass"
        trials[f"{verb} --samples-in-columns"] = transposed[0], transposed[1]
    fitting = []
    for advice, trial in trials.items():
        with suppress(ValueError):
            count = pair_up(*trial, by_order=False)[0].shape[0]
            fitting.append(f"{advice} for {count:,} pairs")
    return f"; {', or '.join(fitting)}" if fitting else ""


def _other_counts(reader: SampleReader, spec: Spec, layout: FileLayout) -> dict[str, SampleReader]:
    """Return the other plausible readings of a file that give a different number of samples."""
    others = other_readings(spec, layout)
    if is_axis(axis_values(reader.labels or ())):  # Columns on an axis cannot be samples.
        others = {advice: x for advice, x in others.items() if x.labels == reader.labels}
    count = reader.shape[0]
    if reader.places and count > 1 and not stands_out(reader.load(0, count)).any():
        others.pop(f"pass {layout.flag('header')}", None)
    return {advice: x for advice, x in others.items() if x.shape[0] != count}
