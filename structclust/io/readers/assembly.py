"""From the parts of an input to one edge list."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.errors import InputError
from structclust.feedback.notices import log
from structclust.io.arrays import from_numpy, mask, to_numpy
from structclust.io.edge_list import CLOSEST, EdgeList
from structclust.io.readers.records import two_mode
from structclust.io.readers.records.ids import ID_TYPES, kind_of
from structclust.io.readers.records.notices import announce
from structclust.io.readers.records.tally import IdKind, Tally
from structclust.io.readers.records.validation import Part, join_records, with_id_kind
from structclust.options.reading import ReadOptions


def assemble(
    parts: list[Part],
    names: list[str],
    extra: pa.Table | None,
    options: ReadOptions,
    nodes: Sequence[pa.Table] = (),
) -> EdgeList[pa.Table]:
    """Join the parts, which are called `names`, and add the `extra` vertices and the tables of `nodes`."""
    filled = [(part, name) for part, name in zip(parts, names, strict=True) if _has_rows(part)]
    filled = filled or [(parts[0], names[0])]
    check_same_weighting([("weight" in part.records.table.column_names, name) for part, name in filled])
    records = join_records(part.records for part, _ in filled)
    dropped = records.tally.settle(options.bad_rows)
    announce(notice for part in parts for notice in part.notices)

    sides = two_mode.side_names([(part.sides, name) for part, name in filled])
    lists = [table for table in [extra, *nodes, *(part.vertices for part in parts)] if table is not None]
    lists = [two_mode.fitted_to_sides(table, sides) for table in lists]
    if extra is not None:
        warn_of_names(records.tally, kind_of(extra["id"]), bool(sides))
    kind = max([records.tally.id_kind, *(kind_of(table["id"]) for table in lists)])
    edges, given_ids, hints = records.table, None, filled[0][0].hints
    if sides:
        given_ids, kind = ID_TYPES[kind], IdKind.TEXT
        edges = pa.concat_tables(
            two_mode.edges_with_sides(part.records.table, part.sides) for part, _ in filled if part.sides
        )
        lists = list(map(two_mode.sided_ids, lists))
    elif hints.two_kinds:
        two_mode.warn_of_shared_id(hints.two_kinds, two_mode.smallest_shared_id(edges))
    two_mode.warn_of_overlap(records.tally, hints)
    lists = [with_id_kind(table, kind) for table in lists]
    vertices = lists[0] if extra is None and len(lists) == 1 else merge_vertices(lists) if lists else None
    description = describe_files(len(parts), filled[0][0].description) + two_mode.describe_sides(sides)
    edges = with_id_kind(edges, kind)
    if options.weight_kind == "distance" and "weight" in edges.column_names:
        edges = edges.set_column(2, "weight", from_numpy(np.maximum(to_numpy(edges["weight"]), CLOSEST)))
    facts = description, dropped, given_ids, tuple(sides), hints.weight_kind, records.tally.id_type
    return EdgeList(edges, len(edges), vertices, *facts)


def warn_of_names(edges: Tally, listed: IdKind, two_mode: bool) -> None:
    """A list of names, one for each row of a matrix, would silently double the vertices."""
    if edges.records and edges.id_kind < listed == IdKind.TEXT and not two_mode:
        log.warning(
            "The edges join numbers, and --vertices lists text, which adds vertices without edges. "
            "To name the numbered ones, give it the columns id and label."
        )


def _has_rows(part: Part) -> bool:
    return bool(part.records.tally.records or part.records.tally.findings)


def check_same_weighting(files: Sequence[tuple[bool, str]]) -> None:
    examples = dict(reversed(files))
    if len(examples) > 1:
        raise InputError(
            f"{examples[True]} has weights and {examples[False]} has none. "
            "Give them the same columns, or use --unweighted."
        )


def describe_files(count: int, first: str) -> str:
    return first if count == 1 else f"{count:,} files, {first}"


def merge_vertices(lists: list[pa.Table]) -> pa.Table:
    """Each id once, with the smallest label from the first list that gives it one."""
    ordered = [
        table.take(pc.sort_indices(table["label"])) if table.num_columns > 1 else table for table in lists
    ]
    table = pa.concat_tables(ordered, promote_options="default")
    if "label" not in table.column_names or not len(table):
        return pa.table({"id": pc.unique(table["id"])})
    table = table.take(from_numpy(np.argsort(mask(table["label"].combine_chunks().is_null()), kind="stable")))
    codes = to_numpy(table["id"].combine_chunks().dictionary_encode().indices)
    return table.take(from_numpy(np.unique(codes, return_index=True)[1]))
