"""Refuses an OUT that a run could not write, or should not, before the run begins."""

import os
from typing import Any

from structclust.engines.choice import store_for
from structclust.errors import InputError
from structclust.io.folder import check_writable
from structclust.io.readers.source import local_files
from structclust.io.readers.streams.opening import TABLE_PREFIX, is_path, needs_spark
from structclust.options.run import RunOptions


def check_output(options: RunOptions, spark: Any) -> None:
    if options.out is None:
        return
    store = store_for(options.out, spark)
    out = store.absolute(options.out)
    for source in filter(is_path, [options.edges, options.vertices]):
        if os.fsdecode(source) in ("", "-") or os.fsdecode(source).startswith(TABLE_PREFIX):
            continue
        files = [store.absolute(file.absolute().as_uri()) for file in local_files(source)]
        location = store.absolute(source) if files or needs_spark(os.fsdecode(source)) else None
        if any(_within(file, out) for file in files) or (
            location and (_within(location, out) or _within(out, location))
        ):
            raise InputError(f"OUT {options.out} overlaps the input {source}. Choose an OUT outside it.")
    if options.work_dir is not None and _within(store.absolute(options.work_dir), out):
        raise InputError(f"--work-dir {options.work_dir} lies in OUT. Choose a folder outside it.")
    check_writable(store, options.out, options.overwrite)


def _within(path: str, folder: str) -> bool:
    return f"{path}/".startswith(f"{folder.rstrip('/')}/")
