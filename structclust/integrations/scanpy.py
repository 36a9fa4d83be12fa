"""`cluster` with the conventions of `scanpy.tl.leiden`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from structclust.api import clustering
from structclust.errors import InputError
from structclust.io.foreign import connectivities
from structclust.options.keywords import speaks_python

_KEY = "structclust"


@speaks_python
def cluster(
    adata: Any,
    resolution: float | None = None,
    *,
    key_added: str = _KEY,
    all_levels: bool = False,
    restrict_to: tuple[str, Sequence[str]] | None = None,
    adjacency: Any = None,
    neighbors_key: str | None = None,
    obsp: str | None = None,
    use_weights: bool = True,
    copy: bool = False,
    **options: Any,
) -> Any:
    """Cluster the cells by the graph of `scanpy.pp.neighbors`, in place of `scanpy.tl.leiden`.

    `adata.obs[key_added]` gets the categories "0", "1", ... by falling size, and a cell in no cluster one of
    its own. `adata.uns[key_added]` gets `params`, the `level` that was chosen, and its `modularity`.

    Args:
        adata: an AnnData
        resolution: that of modularity, as for Leiden; by default, the level that suits the graph is taken
        key_added: the key in `obs` and `uns`
        all_levels: also add each level N as the column `{key_added}_N`, from 0, the tightest
        restrict_to: a key of `obs` and some of its categories; only those cells are clustered, and the
            default key becomes "structclust_R"
        adjacency: a graph of the cells, in place of the AnnData's own
        neighbors_key: the `key_added` that `scanpy.pp.neighbors` was given
        obsp: the key of a graph in `adata.obsp`
        use_weights: whether the graph's weights count
        copy: return a changed copy, and leave `adata` as it is
        options: those of `structclust.cluster`, such as `level` or `clusters`
    """
    graph = _graph(adata, adjacency, neighbors_key, obsp)
    chosen = np.arange(adata.n_obs) if restrict_to is None else _cells_in(adata, *restrict_to)
    names = adata.obs_names[chosen]
    result = clustering.cluster(
        graph[chosen][:, chosen],
        # By their names, cells get the same clusters in any order.
        vertices=names if names.is_unique else None,
        resolution=resolution,
        unweighted=not use_weights,
        **{"engine": "embedded", **options},
    )

    adata = adata.copy() if copy else adata
    key = f"{key_added}_R" if restrict_to is not None and key_added == _KEY else key_added
    numbers = range(len(result.summary["levels"]) if all_levels else 0)
    levels: dict[str, int | None] = {key: None, **{f"{key}_{number}": number for number in numbers}}
    columns = {
        column: _categories(adata, result.labels(level, singletons=True), chosen, restrict_to)
        for column, level in levels.items()
    }
    # The columns and colours of an earlier call would pass for this one's.
    for column in [*adata.uns.get(key, {}).get("level_keys", ()), *columns]:
        adata.uns.pop(f"{column}_colors", None)
        if column not in columns and column in adata.obs:
            del adata.obs[column]
    for column, categories in columns.items():
        adata.obs[column] = categories
    parameters = {**result.summary["parameters"], "use_weights": use_weights}
    adata.uns[key] = {
        "params": {name: value for name, value in parameters.items() if value is not None},
        **{name: result.summary[name] for name in ("level", "level_names", "modularity")},
        **({"level_keys": list(levels)[1:]} if all_levels else {}),
    }
    return adata if copy else None


def _graph(adata: Any, adjacency: Any, neighbors_key: str | None, obsp: str | None) -> Any:
    if sum(each is not None for each in (adjacency, neighbors_key, obsp)) > 1:
        raise InputError("`adjacency`, `neighbors_key` and `obsp` each choose the graph. Give one of them.")
    if obsp is not None and obsp not in adata.obsp:
        raise InputError(f"There is no obsp[{obsp!r}], only {list(adata.obsp)}.")
    if adjacency is None:
        adjacency = connectivities(adata, neighbors_key) if obsp is None else adata.obsp[obsp]
    if adjacency.shape != (adata.n_obs, adata.n_obs):
        raise InputError(f"`adjacency` has the shape {adjacency.shape}, but there are {adata.n_obs:,} cells.")
    return sparse.csr_array(adjacency)


def _cells_in(adata: Any, key: str, categories: Sequence[str]) -> NDArray[np.intp]:
    known = list(adata.obs[key].dropna().unique()) if key in adata.obs else []
    if isinstance(categories, str) or not len(categories) or not set(categories) <= set(known):
        raise InputError(
            f"`restrict_to` needs a list of the categories of obs[{key!r}], not {categories!r}. "
            f"They are {known!r:.200}."
        )
    return np.flatnonzero(adata.obs[key].isin(categories))


def _categories(
    adata: Any, labels: NDArray[np.int64], chosen: NDArray[np.intp], restrict_to: tuple[str, Any] | None
) -> pd.Categorical:
    """The other cells of a restriction keep their category, and the parts of "3" are "3,0", "3,1", ..."""
    found = list(map(str, range(labels.max(initial=-1) + 1)))
    if restrict_to is None:
        return pd.Categorical.from_codes(labels, found)
    key, divided = restrict_to
    before = pd.Categorical(adata.obs[key])
    parts = [f"{'-'.join(map(str, divided))},{name}" for name in found]
    cells = np.asarray(before.rename_categories(str), object)
    cells[chosen] = np.array(parts, object)[labels]
    in_order = (part for name in before.categories for part in (parts if name in divided else [str(name)]))
    return pd.Categorical(cells, list(dict.fromkeys(in_order))).remove_unused_categories()
