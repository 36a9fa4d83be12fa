"""Which columns of a table hold the ids and the labels, and their checked form."""

import re
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from structclust.engines.base import Engine
from structclust.errors import InputError
from structclust.evaluation.truth.options import TruthOptions
from structclust.feedback.progress import log
from structclust.feedback.spelling import did_you_mean
from structclust.io.readers.records.arrays import is_text, matches, plain, with_nulls
from structclust.io.readers.records.columns import canonical, find_column, listing, unnamed
from structclust.io.readers.records.ids import as_text, inexact_ids, missing_ids, typed_ids
from structclust.io.readers.shapes.columnar import arrow_column
from structclust.stages.ids.joins import Table, coded, flat, take
from structclust.stages.ids.ranges import wider


def choose_columns(names: Sequence[str], options: TruthOptions) -> tuple[int, int]:
    """The 0-based columns of the ids and the labels."""
    chosen: dict[str, int] = {}
    for role, wanted in (("id", options.id), ("label", options.label)):
        if wanted is not None:
            if (index := find_column(names, wanted)) is None:
                raise InputError(
                    f"The truth has no column {wanted!r}. Give --{role} one of {listing(names)}."
                    f"{did_you_mean(str(wanted), names)}"
                )
            chosen[role] = index
    keys = [canonical(name) for name in names]
    for role, usual in options.usual_names.items():
        found = [keys.index(key) for key in usual if key in keys and keys.index(key) not in chosen.values()]
        if found and role not in chosen:
            chosen[role] = found[0]
            if len(set(found)) > 1 and keys[found[0]] == "label":
                log.warning(
                    "The truth's groups are taken from `label`. For `%s`, give --label.", names[found[1]]
                )
    if len(names) == 2 or list(names) == unnamed(len(names)):
        free = [index for index in range(len(names)) if index not in chosen.values()]
        chosen |= dict(zip([role for role in ("id", "label") if role not in chosen], free, strict=False))
    if len(set(chosen.values())) < 2:
        raise options.error(
            f"Cannot tell the ids from the groups in {options.subject}, whose columns are "
            f"{listing(names) or 'none'}.",
            "Call them id and cluster",
            ", or name two different columns with --id and --label",
        )
    return chosen["id"], chosen["label"]


def truth_table(ids: Any, labels: Any, options: TruthOptions, untyped: bool = False) -> pa.Table:
    """Both typed as a graph's ids are. Labels are null where they are empty or NaN."""
    ids, labels = (plain(flat(arrow_column(*column))) for column in ((ids, "id"), (labels, "label")))
    if not (_is_number(ids.type) or is_text(ids.type)) or pa.types.is_nested(labels.type):
        raise InputError(
            f"The ids of {options.subject} are {ids.type} and its groups {labels.type}. "
            "Give integer or text ids, and one label a row."
        )
    if (bad := missing_ids(ids) | inexact_ids(ids)).any():
        raise options.error(
            f"Row {bad.argmax() + 1} of {options.subject} has no usable id.",
            "Remove it",
            ", or choose another --id column",
        )
    return pa.table({"id": typed_ids(ids, untyped)[0], "label": _typed_labels(labels, untyped)})


def checked(engine: Engine, tables: Table, options: TruthOptions) -> Table:
    """The `truth_table` of each shard's two columns, with the same types in all."""
    tables = engine.keep(engine.map(_tried, tables, options))
    facts = engine.each(lambda tried: tried if isinstance(tried, str) else tried.schema.types, tables)
    if refusals := [fact for fact in facts if isinstance(fact, str)]:
        raise InputError(refusals[0])
    ids, labels = (wider(*types) for types in zip(*facts, strict=True))
    return engine.map(
        lambda table, schema: table.cast(schema), tables, pa.schema({"id": ids, "label": labels})
    )


def _tried(table: pa.Table, options: TruthOptions) -> pa.Table | str:
    """Or why not. A task that failed would be tried again, and the rows of a shard have no numbers."""
    try:
        return truth_table(table[0], table[1], options)
    except InputError as error:
        return re.sub(r"^Row \d+", "A row", str(error))


def _typed_labels(labels: pa.Array, untyped: bool) -> pa.Array:
    """Whole numbers stay so, though pandas holds and writes them as floats once one is missing."""
    if labels.type == pa.int64():
        return labels
    if pa.types.is_null(labels.type):
        return labels.cast(pa.int64())
    if pa.types.is_floating(labels.type):
        labels = labels.cast(pa.float64())
    codes, values = coded(with_nulls(labels, missing_ids(labels)))
    if untyped and is_text(values.type) and matches(values, r"^(0|-?[1-9]\d{0,14})\.0$").all():
        values = pc.replace_substring(values, ".0", "")
    is_id = is_text(values.type) or (_is_number(values.type) and not inexact_ids(values).any())
    return take(typed_ids(values, untyped)[0] if is_id else as_text(values)[0], codes)


def _is_number(kind: pa.DataType) -> bool:
    return any(
        is_kind(kind)
        for is_kind in (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_null)
    )
