"""Reading: a large CSV against pyarrow's own reader, and growth with ten times the input.

Each measurement is the best of three fresh processes, and leaves out their imports.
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

from structclust.io.readers.source import read_edges
from structclust.options.reading import ReadOptions

LARGE = 10_000_000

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


def measure(read: Callable[[Path], object], path: Path) -> tuple[float, float]:
    """Seconds, and the growth of peak memory in MiB."""
    warm_up = write(path.parent, path.suffix[1:], 10)
    runs = []
    for _ in range(3):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            runs.append(process.submit(run_once, read, path, warm_up).result())
    return min(seconds for seconds, _ in runs), min(memory for _, memory in runs)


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


if __name__ == "__main__":
    main()
