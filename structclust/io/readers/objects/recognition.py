"""Python objects as input. They are recognised without importing the libraries that they come from."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from structclust.errors import InputError
from structclust.feedback.notices import log
from structclust.io.foreign import ANNDATA, FEATURES_ADVICE, connectivities, is_instance, may_be_features
from structclust.io.readers.objects import graphs, grids
from structclust.io.readers.objects.frames import read_arrow, read_pandas, read_series
from structclust.io.readers.records.names import named_pairs
from structclust.io.readers.records.validation import Part
from structclust.io.readers.shapes.columnar import read_columns
from structclust.io.readers.shapes.decision import says_edges
from structclust.io.readers.shapes.entries import ROW_COLUMN
from structclust.io.readers.shapes.sample import undecided
from structclust.options.reading import Listing, ReadOptions


def read_object(source: Any, options: ReadOptions) -> Part:
    if is_instance(source, "anndata", "AnnData"):
        part = _read_object(connectivities(source), replace(options, vertices=source.obs_names))
        return replace(part, description=ANNDATA)
    stated = says_edges(options) or options.shape or options.two_mode
    try:
        part = _read_object(source, options)
    except InputError as error:
        if stated or not may_be_features(source) or named_pairs([*map(str, getattr(source, "columns", ()))]):
            raise
        raise InputError(f"{error}\n{FEATURES_ADVICE}") from None
    if part.sides and set(part.sides) == set(ROW_COLUMN) and not stated and may_be_features(source):
        log.warning("This matrix is read as a two-mode graph, as with --two-mode. %s", FEATURES_ADVICE)
    return part


def _read_object(source: Any, options: ReadOptions) -> Part:
    if is_instance(source, "networkx", "Graph"):
        return graphs.read_networkx(source, options)
    if any(
        is_instance(source, "networkx.classes.reportviews", view)
        for view in ("OutEdgeView", "OutEdgeDataView")
    ):
        return graphs.read_edge_view(source, options)
    if is_instance(source, "igraph", "Graph"):
        return graphs.read_igraph(source, options)
    if is_instance(source, "scipy.sparse", "sparray") or is_instance(source, "scipy.sparse", "spmatrix"):
        return grids.read_sparse(source, options)
    if isinstance(source, np.ndarray):
        return grids.read_array(source, options)
    if is_instance(source, "pandas", "Series") and source.index.nlevels == 2:
        return read_series(source, options)
    if part := _read_table(source, options):
        return part
    if hasattr(source, "__array__") and getattr(source, "ndim", 0) == 2:
        return grids.read_array(np.asarray(source), options, type(source).__name__)
    if isinstance(source, Mapping) and (part := read_mapping(source, options, "dict")):
        return part
    if (
        isinstance(source, Iterable)
        and not isinstance(source, Mapping | bytes)
        and not hasattr(source, "read")
    ):
        return _read_items(source, options)
    raise InputError(
        f"Cannot read edges from a {type(source).__name__}. Give a path, a table, an array, "
        "a list of pairs, or a NetworkX or igraph graph."
    )


def read_mapping(source: Mapping[Any, Any], options: ReadOptions, kind: str) -> Part | None:
    """Columns by name, or each vertex's neighbours."""
    values = list(source.values())
    names = list(map(str, source))
    if values and all(isinstance(value, Mapping) for value in values):
        if not says_edges(replace(options, weight=None)) and not (len(names) < 20 and named_pairs(names)):
            return graphs.read_nested_mapping(source, options, kind)
        # pandas writes each column as a mapping from the index.
        keys = dict.fromkeys(key for value in values for key in value)
        values = [[value.get(key) for key in keys] for value in values]
    if not values or not all(map(_is_sequence, values)):
        return None
    even = len(set(map(len, values))) == 1
    if even and (says_edges(options) or (len(names) < 20 and named_pairs(names) and not options.shape)):
        return read_columns(names, list(map(_as_column, values)), options, kind)
    if options.shape is None and even and not set(names) & {str(item) for items in values for item in items}:
        raise InputError(
            f"The {kind} may hold columns or each vertex's neighbours. "
            "Give --src and --dst, or --shape adjacency-list."
        )
    return grids.read_lists(list(source), values, options, kind)


def _is_sequence(value: object) -> bool:
    return (
        isinstance(value, list | tuple | range | set | pa.Array | pa.ChunkedArray)
        or getattr(value, "ndim", 0) == 1
    )


def _as_column(values: Any) -> Any:
    if isinstance(values, list | tuple | range | set):
        return list(values)
    return (
        values
        if is_instance(values, "pandas", "Series") or isinstance(values, pa.Array | pa.ChunkedArray)
        else np.asarray(values)
    )


def _read_items(source: Iterable[Any], options: ReadOptions) -> Part:
    items = list(source)
    if items and all(isinstance(item, Mapping) for item in items):
        keys = list(dict.fromkeys(key for item in items for key in item))
        return read_columns(
            list(map(str, keys)),
            [[item.get(key) for item in items] for key in keys],
            options,
            "list of edges",
        )
    for number, item in enumerate(items, 1):
        if not isinstance(item, tuple | list) and (isinstance(item, set) or not _is_sequence(item)):
            raise InputError(
                f"Item {number} of the list, {item!r:.80}, is no edge. Give tuples of one length."
            )
    if options.shape is None and not says_edges(options) and _are_endpoints(source, items):
        return grids.read_endpoint_rows(list(map(_as_column, items)), options, "tuple")
    if items and all(len(item) == 3 and isinstance(item[2], Mapping) for item in items):
        return replace(graphs.read_edge_view(items, options), description="list of edges with attributes")
    return grids.read_rows(
        [item if isinstance(item, tuple | list) else list(_as_column(item)) for item in items],
        options,
        "list of edges",
    )


def _are_endpoints(source: object, items: list[Any]) -> bool:
    """Whether this is `(sources, targets)`, perhaps with weights. Tuples within it may be edges."""
    if len(items) not in (2, 3) or any(isinstance(item, tuple) for item in items):
        return False
    if not isinstance(source, tuple):
        return all(is_instance(item, "pandas", "Series") for item in items)
    if not all(isinstance(item, list) for item in items) or len(items[0]) > len(items):
        return True
    if len(items[0]) == 3:
        readings = {"sources, targets and weights": "shape='endpoint-rows'", "edges": "shape='edges'"}
        raise undecided("the tuple", readings)
    return False


def read_listed_object(source: Any, options: Listing) -> Part:
    """A table; for groups also a mapping, pairs or a list of communities; else a sequence of ids."""
    is_series = is_instance(source, "pandas", "Series") or isinstance(source, pa.ChunkedArray | pa.Array)
    if not is_series and (part := _read_table(source, options)):
        return part
    kind = type(source).__name__
    if options.holds == "labels" and isinstance(source, Iterable) and getattr(source, "ndim", 1) == 1:
        columns = [source if is_series or isinstance(source, np.ndarray) else list(source)]
    elif isinstance(source, Mapping):
        columns = [list(source), list(source.values())]
    elif is_instance(source, "pandas", "Series"):
        columns = [source.index, source]
    elif isinstance(source, np.ndarray) and source.shape[1:] == (2,):
        columns = list(source.T)
    else:
        groups: list[Any] = list(source) if isinstance(source, Iterable) and options.has_groups else [None]
        if not all(isinstance(group, Collection) and not isinstance(group, str | bytes) for group in groups):
            others = "a dict, or a list of communities" if options.has_groups else "or a sequence of ids"
            raise InputError(f"Cannot read {options.subject} from a {kind}. Give a path, a table, {others}.")
        numbers = [number for number, group in enumerate(groups) for _ in group]
        columns = [[id for group in groups for id in group], numbers]
    return read_columns(["id", "label"][: len(columns)], columns, replace(options, id=None, label=None), kind)


def _read_table(source: Any, options: ReadOptions) -> Part | None:
    if is_instance(source, "pandas", "DataFrame"):
        return read_pandas(source, options)
    if is_instance(source, "pyspark.sql", "DataFrame") or is_instance(source, "graphframes", "GraphFrame"):
        raise InputError("A Spark DataFrame or GraphFrame needs the Spark engine. Use engine='spark'.")
    if hasattr(source, "__arrow_c_stream__") and not is_instance(source, "pandas", "Series"):
        try:
            table = source if isinstance(source, pa.Table) else pa.table(source)
        except (pa.ArrowException, TypeError):
            return None
        return read_arrow(table, options)
    return None
