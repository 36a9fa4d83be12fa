"""MATLAB files, through SciPy."""

import numpy as np

from structclust.errors import InputError
from structclust.io.readers.data_formats.npz import choose_variable
from structclust.io.readers.objects.grids import read_array, read_sparse
from structclust.io.readers.records.declared import check_vertex_count
from structclust.io.readers.records.validation import Part
from structclust.io.readers.streams.opening import InputFile, corrupt, reading
from structclust.options.reading import ReadOptions

_GRAPH_NAMES = ("A", "network", "Network", "adjacency", "adj", "W", "Problem")


def read_mat(file: InputFile, options: ReadOptions) -> Part:
    try:
        import scipy.io
    except ImportError:
        raise InputError(
            f"Reading {file.name} needs SciPy. Install structclust[formats], or save it as Matrix Market."
        ) from None

    file = file.uncompressed()
    with reading(file.name), file.open_raw() as raw:
        try:
            name = choose_variable([name for name, _, _ in scipy.io.whosmat(raw)], _GRAPH_NAMES, file.name)
            matrix = scipy.io.loadmat(raw, variable_names=[name])[name]
            if "A" in (matrix.dtype.names or ()):  # SuiteSparse wraps it in a struct.
                matrix = matrix["A"].item()
        except NotImplementedError:
            raise InputError(f"{file.name} is in MATLAB's format 7.3. Save it with -v7.") from None
        except (InputError, MemoryError):
            raise
        except Exception as error:  # SciPy lets through whatever a damaged part raises.
            raise corrupt(file.name, f"{type(error).__name__}: {error}") from None
    kind = f"MATLAB variable {name} of {file.name}"
    if isinstance(matrix, np.ndarray):
        return read_array(matrix, options, kind)
    check_vertex_count(max(matrix.shape), matrix.nnz, file.name)
    return read_sparse(matrix, options, kind)
