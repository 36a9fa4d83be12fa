"""NumPy's `.npy` and `.npz`: an array, or a sparse matrix as SciPy saves it. Nothing is unpickled."""

import zipfile
from dataclasses import replace
from typing import Any

import numpy as np

from structclust.errors import InputError
from structclust.io.readers.files.archives import check_unpacked_size
from structclust.io.readers.objects.grids import read_array
from structclust.io.readers.records.columns import listing
from structclust.io.readers.records.declared import check_vertex_count
from structclust.io.readers.records.validation import Part
from structclust.io.readers.shapes.entries import Axis, entry_records, matrix_part
from structclust.io.readers.streams.opening import InputFile, corrupt, reading
from structclust.options.reading import ReadOptions

_GRAPH_NAMES = ("edge_index", "edges", "adjacency", "adj", "A")
_PREFIXES = ("", "adj_", "adj_matrix.")
"""Benchmarks for learning on graphs keep the adjacency matrix beside others."""


def read_npz(file: InputFile, options: ReadOptions) -> Part:
    file = file.uncompressed()
    with reading(file.name), file.open_raw() as raw:
        try:
            if file.start(2) == b"PK":
                check_unpacked_size(file, sum(member.file_size for member in zipfile.ZipFile(raw).infolist()))
                raw.seek(0)
            stored = np.load(raw, allow_pickle=False)
            if not isinstance(stored, np.ndarray):
                prefix = next((prefix for prefix in _PREFIXES if f"{prefix}shape" in stored), None)
                if prefix is not None:
                    return _read_sparse(stored, prefix, options, file.name)
                stored = stored[choose_variable(stored.files, _GRAPH_NAMES, file.name)]
        except InputError:
            raise
        # NumPy lets through whatever a damaged part raises, and allocates whatever a header declares.
        except Exception as error:
            raise corrupt(file.name, error) from None
    part = read_array(stored, options, f"array in {file.name}")
    return replace(part, description=f"NumPy, {part.description}")


def choose_variable(names: list[str], usual: tuple[str, ...], source: str) -> str:
    found = names if len(names) == 1 else [name for name in usual if name in names][:1]
    if not found:
        raise InputError(
            f"Cannot tell which is the graph in {source}: {listing(names) or 'none'}. Save it alone."
        )
    return found[0]


def _read_sparse(stored: Any, prefix: str, options: ReadOptions, source: str) -> Part:
    storage = stored["format"].astype(str).item() if "format" in stored else "csr"
    if storage not in ("csr", "csc", "coo"):
        raise InputError(f"{source} is a sparse matrix in {storage:.10} format. Save its .tocsr().")
    (height, width), values = map(int, stored[f"{prefix}shape"]), stored[f"{prefix}data"]
    if storage == "coo":
        rows, columns = stored["coords"] if "coords" in stored else (stored["row"], stored["col"])
    else:
        counts, columns = np.diff(stored[f"{prefix}indptr"]), stored[f"{prefix}indices"]
        if counts.sum() != len(columns):
            raise corrupt(source, "its rows and entries do not fit")
        rows = np.repeat(np.arange(len(counts)), counts)
        rows, columns = (columns, rows) if storage == "csc" else (rows, columns)
    check_vertex_count(max(height, width), len(values), source)
    # Repeated entries of a sparse matrix add up, and a stored zero is no edge.
    cells, owners = np.unique(np.ravel_multi_index((rows, columns), (height, width)), return_inverse=True)
    sums = np.zeros(len(cells), np.result_type(values, np.float64) if values.dtype != bool else bool)
    np.add.at(sums, owners, values)
    rows, columns = np.divmod(cells[sums != 0], max(width, 1))
    entries = entry_records(rows, columns, sums[sums != 0], options, source)
    return matrix_part(entries, Axis(height), Axis(width), options, source, "sparse matrix of SciPy")
