"""Reading observations with their solutions, and matching them sample by sample."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from orim.files.gaps import aligned_by_empty_rows, checked, refuse_gaps, skip_gaps
from orim.files.layout import OPTIONS, Codes, Columns, FileLayout
from orim.files.partners import CountsDiffer, Pair, groups_in, pair_up
from orim.files.reading import open_whole
from orim.files.samples import SampleReader, Samples
from orim.files.sides import divide, refuse_leak, refuse_overlap
from orim.files.sources import Spec, locate


def read_pairs(
    observations_spec: Spec,
    solutions_spec: Spec,
    *,
    samples_in_columns: bool | tuple[bool | None, bool | None] | None = None,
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
    rows: str | tuple[str | None, str | None] | None = None,
) -> tuple[Samples, Samples]:
    """Read both files, with the solutions put in the order of the observations.

    Parameters
    ----------
    observations_spec, solutions_spec : str or path
        The two files. One table may be given as both, if the columns of a side are named.
    samples_in_columns : bool or tuple, optional
        Whether each column is a sample. This option, the next seven, `missing` and `rows` are as
        in `read_samples`. Each holds for both files, or is a tuple (observations, solutions).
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
    rows : str or tuple, optional
        The rows of the file that hold the table, as in "10:18".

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
    """
    given = {name: value for name, value in locals().items() if name in OPTIONS}
    layouts = FileLayout.of_both(given | {"columns": (observations_columns, solutions_columns)})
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
    is_alike = all(getattr(layouts[0], name) == getattr(layouts[1], name) for name in OPTIONS)
    with ExitStack() as stack:
        if one_file and is_alike and sources[0].format != "folder":
            layouts = [
                replace(layouts[0], partner=layouts[1]),
                replace(layouts[1], partner=layouts[0]),
            ]
            observations = solutions = stack.enter_context(open_whole(sources[0], layouts[0]))
        else:
            observations, solutions = map(stack.enter_context, map(open_whole, sources, layouts))
        pair = arrange(*aligned_by_empty_rows(*divide(observations, solutions, layouts, one_file)))
        for reader, layout in zip(pair, layouts, strict=True):
            checked(reader, layout, skips=skip_missing or shared)
        named = [layout.columns is not None for layout in layouts]
        if one_file and all(named):
            refuse_overlap(*pair)
        try:
            pair = pair_up(*pair, by_order, shared)
        except CountsDiffer as error:
            raise ValueError(f"{error}{_advice(pair, layouts)}") from None
        observations, solutions = (skip_gaps if skip_missing or shared else refuse_gaps)(pair)
        if layouts[0].model_shape is None:
            refuse_leak(observations, solutions, named[0])
        groups = observations.groups or groups_in(observations) or groups_in(solutions)
        yield replace(observations, groups=groups), replace(solutions, groups=groups)


def _advice(pair: Pair, layouts: Sequence[FileLayout]) -> str:
    """Name the flags with which the files would have equally many samples."""
    found = []
    for reader, other, layout in zip(pair, pair[::-1], layouts, strict=True):
        count = other.shape[0]
        if len(reader.shape) > 1 and reader.shape[-1] == count and not reader.reading.axis:
            verb = "leave out" if layout.samples_in_columns else "pass"
            found.append(f"{verb} {layout.flag('samples_in_columns')} for {count:,} pairs")
        elif reader.lines is not None and not reader.labels and reader.shape[0] == count + 1:
            found.append(f"pass {layout.flag('header')} if its first row holds labels")
    is_alike = pair[0].shape[1:] == pair[1].shape[1:] > (1,) and len(pair[0].shape) == 2
    if is_alike and not found and not any(layout.samples_in_columns for layout in layouts):
        found.append(f"pass --samples-in-columns for {pair[0].shape[1]:,} pairs")
    return f"; {', or '.join(found)}" if found else ""
