"""What other libraries wrap around a table or a matrix. None of them is imported here."""

import sys
from types import GeneratorType
from typing import Any

from structclust.errors import InputError

ANNDATA = "AnnData, connectivities"
"""How the summary describes that input."""

FEATURES_ADVICE = (
    "If its rows are samples and its columns features, use structclust.integrations.sklearn.GraphClustering."
)


def is_instance(value: object, module: str, name: str) -> bool:
    """`isinstance` without an import: a value cannot be of a class whose module was never loaded."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def unwrapped(value: Any) -> Any:
    """The table in a Polars LazyFrame or a SplinkDataFrame, which stays on Spark if it is there; or the
    items of a generator, which may be needed twice."""
    if isinstance(value, GeneratorType | map | filter):
        return list(value)
    if is_instance(value, "polars", "LazyFrame"):
        return value.collect()
    if is_instance(value, "splink.internals.spark.dataframe", "SparkDataFrame"):
        return value.as_spark_dataframe()
    if is_instance(value, "splink.internals.splink_dataframe", "SplinkDataFrame"):
        # Splink 4 has no way to Arrow.
        return getattr(value, "as_pyarrow_table", value.as_pandas_dataframe)()
    return value


def connectivities(adata: Any, neighbors_key: str | None = None) -> Any:
    """The graph of cells that scanpy's `pp.neighbors` left in an AnnData."""
    settings = adata.uns.get(neighbors_key or "neighbors")
    key = (settings or {}).get("connectivities_key", "connectivities")
    if key not in adata.obsp or (neighbors_key and settings is None):
        call = f"adata, key_added={neighbors_key!r}" if neighbors_key else "adata"
        raise InputError(f"The AnnData has no graph of neighbours. Run scanpy.pp.neighbors({call}) first.")
    return adata.obsp[key]


def may_be_features(cells: Any) -> bool:
    """Whether an array or a pandas DataFrame may hold measurements, with a row for each sample."""
    if not (is_instance(cells, "numpy", "ndarray") or is_instance(cells, "pandas", "DataFrame")):
        return False
    kinds = {each.kind for each in (cells.dtypes if hasattr(cells, "dtypes") else [cells.dtype])}
    if cells.ndim != 2 or cells.shape[0] == cells.shape[1] or not kinds <= set("iuf"):
        return False
    start = cells.iloc[:100].to_numpy(float, na_value=0) if hasattr(cells, "iloc") else cells[:100]
    return bool((start[:, :2] % 1 > 0).any() or (cells.shape[1] > 3 and ((start != 0) & (start != 1)).any()))
