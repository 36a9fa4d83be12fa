"""What lies beside the edges in a folder or an archive: tables of nodes, and KONECT's descriptions."""

import re
from collections.abc import Collection
from contextlib import suppress

import pyarrow.parquet as pq

from structclust.errors import InputError
from structclust.io.readers.records.names import canonical, named_pairs
from structclust.io.readers.streams.opening import InputFile, reading
from structclust.io.readers.streams.text import encoding_of

_MOST_PROBED = 20
"""Among more files than this, only those that are named like a table of nodes are opened."""


def is_named_edges(name: str) -> bool:
    return bool(_words(name) & {"edges", "edge", "edgelist", "links", "relationships", "rels", "ungraph"})


def is_named_nodes(name: str) -> bool:
    return bool(
        _words(name) & {"nodes", "nodelist", "vertices"}
        or re.search(r"(?i)node[_ -]?(list|table)|[_ -]node\.", name)
    ) and not is_named_edges(name)


def _words(name: str) -> set[str]:
    return set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def sort_files(files: list[InputFile]) -> tuple[list[InputFile], list[InputFile]]:
    """The files of edges, and the tables of nodes beside them."""
    if len(files) == 1:
        return files, []
    # The name of a folder below the input counts too, as in vertices/part-0.parquet.
    names = {
        file.name: "/".join(part for part in file.name.split("/")[-1 - file.depth :] if "=" not in part)
        for file in files
    }
    last = {name.rpartition("/")[2] for name in names.values()}
    if any(name.startswith("out.") and f"meta.{name[4:]}" in last for name in last):
        return [file for file in files if file.name.rpartition("/")[2].startswith("out.")], []
    beside_edges = any(map(is_named_edges, names.values()))
    nodes = {
        file.name
        for file in files
        if _lists_nodes(file, names[file.name], beside_edges, probe=len(files) <= _MOST_PROBED)
    }
    if len(nodes) == len(files):
        return files, []
    return [file for file in files if file.name not in nodes], [file for file in files if file.name in nodes]


def _lists_nodes(file: InputFile, name: str, beside_edges: bool, probe: bool) -> bool:
    if is_named_nodes(name):
        return not named_pairs(_first_row(file))
    if not probe or is_named_edges(name) or file.suffix == ".parquet":
        return False
    header = _first_row(file)
    return not named_pairs(header) and _is_header_of_nodes(set(map(canonical, header)), beside_edges)


def _is_header_of_nodes(keys: Collection[str], beside_edges: bool) -> bool:
    return "id" in keys and (beside_edges or "label" in keys or "name" in keys)


def _first_row(file: InputFile) -> list[str]:
    with suppress(InputError):
        if file.suffix == ".parquet":
            with reading(file.name), file.open_raw() as raw:
                return pq.read_schema(raw).names
        line = file.start(2048).decode(encoding_of(file, None) or "utf-8", "replace").splitlines()[:1]
        return [cell.strip('" ') for cell in re.split(r"[,;|\t]", "".join(line))]
    return []
