"""Knowing from which split of which file a row comes, so that a message can give its line."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
from pyspark.sql import Column, DataFrame

from structclust.engines.spark.sessions.dialects import functions_of
from structclust.io.arrays import to_numpy
from structclust.io.readers.records.tally import Tally
from structclust.io.readers.streams.opening import InputFile

Split = tuple[int, int]
"""The hash of a file's path, which would be longer than most rows, and the offset of a split."""

PATH = "_metadata.file_path"


def with_splits(stored: DataFrame, columns: list[Column]) -> DataFrame:
    F = functions_of(stored)
    return stored.select(
        F.xxhash64(PATH).alias("file"), F.col("_metadata.file_block_start").alias("start"), *columns
    )


def runs_by_split(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[Split, pa.RecordBatch]]:
    """The batches of `with_splits`, cut wherever the split changes, and without its two columns."""
    for batch in filter(len, batches):
        files, starts = (to_numpy(batch.column(index)) for index in range(2))
        cuts = np.flatnonzero((files[1:] != files[:-1]) | (starts[1:] != starts[:-1])) + 1
        rest = batch.select(range(2, batch.num_columns))
        for first, end in pairwise([0, *cuts, len(batch)]):
            yield (int(files[first]), int(starts[first])), rest[first:end]


def located(by_split: dict[Split, Tally], stored: DataFrame, files: list[InputFile], unit: str) -> Tally:
    """The sum of the tallies, with each finding at its file and its line or row."""
    by_file: dict[int, Tally] = {}
    for (file, _), tally in sorted(by_split.items()):
        by_file.setdefault(file, Tally()).extend(tally)
    names = dict.fromkeys(by_file, files[0].name)
    if len(files) > 1 and any(tally.findings for tally in by_file.values()):
        paths = stored.selectExpr(f"{PATH} AS path").distinct().selectExpr("xxhash64(path)", "path")
        names = {file: display_name(path) for file, path in paths.collect()}
    total = Tally()
    for file in sorted(by_file, key=lambda file: names[file].split("/")):
        total.extend(by_file[file].locate(f"{names[file]}, {unit} {{}}"))
    return total


def display_name(uri: str) -> str:
    return "/" + unquote(uri).removeprefix("file:").lstrip("/") if uri.startswith("file:") else unquote(uri)
