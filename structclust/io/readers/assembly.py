"""From the parts of an input to one edge list."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.errors import InputError
from structclust.feedback.progress import log
from structclust.io.arrays import from_numpy, to_numpy
from structclust.io.edge_list import EdgeList
from structclust.io.readers.arrays import mask
from structclust.io.readers.ids import kind_of
from structclust.io.readers.records import Part, join_records, with_id_kind


def assemble(
    parts: list[Part], names: list[str], extra: pa.Table | None, bad_rows: str
) -> EdgeList[pa.Table]:
    """Join the parts, which are called `names`, and add the `extra` vertices."""
    filled = [(part, name) for part, name in zip(parts, names, strict=True) if _has_rows(part)]
    filled = filled or [(parts[0], names[0])]
    check_same_weighting([("weight" in part.records.table.column_names, name) for part, name in filled])
    records = join_records(part.records for part, _ in filled)
    dropped = records.tally.settle(bad_rows)
    announce(notice for part in parts for notice in part.notices)

    lists = [table for table in [extra, *(part.vertices for part in parts)] if table is not None]
    kind = max([records.tally.id_kind, *(kind_of(table["id"]) for table in lists)])
    lists = [with_id_kind(table, kind) for table in lists]
    vertices = lists[0] if extra is None and len(lists) == 1 else merge_vertices(lists) if lists else None
    description = describe_files(len(parts), filled[0][0].description)
    return EdgeList(with_id_kind(records.table, kind), len(records.table), vertices, description, dropped)


def _has_rows(part: Part) -> bool:
    return bool(part.records.tally.records or part.records.tally.findings)


def check_same_weighting(files: Sequence[tuple[bool, str]]) -> None:
    examples = dict(reversed(files))
    if len(examples) > 1:
        raise InputError(
            f"{examples[True]} has weights and {examples[False]} has none. "
            "Give them the same columns, or use --unweighted."
        )


def announce(notices: Iterable[str]) -> None:
    for notice in list(dict.fromkeys(notices))[:5]:
        log.info("%s", notice)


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
