"""Reading: a large CSV against pyarrow's own reader, growth with ten times the input, and dense matrices.

Each measurement is the best of three fresh processes, or one for a matrix, and leaves out their imports.
"""

import re
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from structclust.errors import InputError
from structclust.io.readers.shapes.entries import MAX_DENSE_COLUMNS
from structclust.io.readers.source import read_edges
from structclust.options.reading import ReadOptions

LARGE = 10_000_000
MATRIX = 10_000

# The start of a file, the line of one edge, the end, and the edges of the smaller of two files.
TEXT_FORMATS = {
    "jsonl": ("", '{{"src": {}, "dst": {}}}\n', "", 200_000),
    "net": ("*Vertices {}\n*Edges\n", "{} {}\n", "", 50_000),
    "gml": ("graph [\n", "edge [ source {} target {} ]\n", "]\n", 30_000),
    "graphml": ("<graphml><graph>\n", '<edge source="{}" target="{}"/>\n', "</graph></graphml>\n", 30_000),
}


def write(folder: Path, suffix: str, edges: int) -> Path:
    path = folder / f"{edges}.{suffix}"
    src, dst = np.random.default_rng(0).integers(1, edges // 10 + 2, (2, edges))
    if suffix in TEXT_FORMATS:
        start, line, end, _ = TEXT_FORMATS[suffix]
        lines = "".join(map(line.format, src.tolist(), dst.tolist()))
        path.write_text(start.format(edges // 10 + 1) + lines + end)
    else:
        writer = pyarrow.csv.write_csv if suffix == "csv" else pyarrow.parquet.write_table
        writer(pa.table({"src": src, "dst": dst}), path)
    return path


def with_structclust(path: Path) -> object:
    return read_edges(path, ReadOptions())


def with_pyarrow(path: Path) -> object:
    return pyarrow.csv.read_csv(path)


def peak_mebibytes() -> float:
    """The peak memory of this process. On Linux, getrusage would include that of its parent."""
    if sys.platform == "linux":
        return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 2**10
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def run_once(read: Callable[[Path], object], path: Path, warm_up: Path) -> tuple[float, float]:
    read(warm_up)
    memory, started = peak_mebibytes(), time.perf_counter()
    read(path)
    return time.perf_counter() - started, peak_mebibytes() - memory


def measure(read: Callable[[Path], object], path: Path, repeats: int = 3) -> tuple[float, float]:
    """Seconds, and the growth of peak memory in MiB."""
    warm_up = write(path.parent, path.suffix[1:], 10)
    runs = []
    for _ in range(repeats):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            runs.append(process.submit(run_once, read, path, warm_up).result())
    return min(seconds for seconds, _ in runs), min(memory for _, memory in runs)


def write_matrix(path: Path, size: int, rows: int) -> int:
    """Rows of a dense matrix with about ten ones in each. Returns how many there are in all."""
    chance, ones = np.random.default_rng(0), 0
    with path.open("wb") as file:
        for _ in range(rows):
            line = np.frombuffer(b"0," * (size - 1) + b"0\n", np.uint8).copy()
            columns = np.unique(chance.integers(size, size=10))
            line[2 * columns] = ord("1")
            file.write(line.tobytes())
            ones += len(columns)
    return ones


def refused(path: Path) -> object:
    try:
        with_structclust(path)
    except InputError as error:
        return error
    assert path.stem != "matrix", "A matrix past the limit was read."
    return None


def report_matrices(folder: Path) -> None:
    path = folder / "matrix.csv"
    print("\n| Dense matrix | File, MiB | Edges | Seconds | MiB | Target |\n|---|---|---|---|---|---|")
    for size, rows, read, target in (
        (MATRIX, MATRIX, with_structclust, "memory follows the edges"),
        (MAX_DENSE_COLUMNS + 1, 2000, refused, "refused quickly"),
    ):
        edges = write_matrix(path, size, rows)
        seconds, memory = measure(read, path, repeats=1)
        shape, stored = f"{rows:,} × {size:,}", path.stat().st_size >> 20
        print(f"| {shape} | {stored} | {edges:,} | {seconds:.2f} | {memory:.0f} | {target} |")


def main() -> None:
    sizes = {"csv": LARGE // 10, "parquet": LARGE // 10} | {
        name: spec[3] for name, spec in TEXT_FORMATS.items()
    }
    seconds = {}
    print("| Format | Edges | Seconds | Ratio | MiB | Ratio | Target |\n|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for suffix, edges in sizes.items():
            small, large = (measure(with_structclust, write(folder, suffix, n)) for n in (edges, 10 * edges))
            seconds[suffix] = large[0]
            print(
                f"| {suffix} | {edges:,} → {10 * edges:,} | {small[0]:.2f} → {large[0]:.2f} "
                f"| {large[0] / small[0]:.1f}× | {small[1]:.0f} → {large[1]:.0f} "
                f"| {large[1] / max(small[1], 1):.1f}× | about 10× |"
            )
        own_reader, _ = measure(with_pyarrow, folder / f"{LARGE}.csv")
    print("\n| Edges | CSV | pyarrow's reader | Parquet | CSV ÷ (pyarrow + Parquet) | Target |")
    print("|---|---|---|---|---|---|")
    print(
        f"| {LARGE:,} | {seconds['csv']:.2f} s | {own_reader:.2f} s | {seconds['parquet']:.2f} s "
        f"| {seconds['csv'] / (own_reader + seconds['parquet']):.2f}× | at most 2× |"
    )
    with tempfile.TemporaryDirectory() as name:
        report_matrices(Path(name))


if __name__ == "__main__":
    main()
