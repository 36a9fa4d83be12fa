"""Recognising a file's format: by its content where that tells, else by its name."""

import re

from structclust.errors import InputError
from structclust.io.readers.files.archives import zip_format
from structclust.io.readers.records.names import named_pairs
from structclust.io.readers.shapes.cells import is_fraction, is_numeric
from structclust.io.readers.streams.opening import InputFile
from structclust.io.readers.streams.text import encoding_of

_SUFFIXES = {
    ".parquet": "parquet",
    ".pq": "parquet",
    ".xlsx": "xlsx",
    ".graph": "metis",
    ".metis": "metis",
    ".mtx": "mtx",
    ".gml": "gml",
    ".graphml": "graphml",
    ".gexf": "gexf",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
}
_SIGNATURES = {
    "mtx": r"(?i)%+\s*MatrixMarket",
    "graphml": r"(?s)(?=<).*?<(\w+:)?graphml[\s>/]",
    "gexf": r"(?s)(?=<).*?<(\w+:)?gexf[\s>/]",
    "jsonl": r'(\[\s*)?\{\s*"[^"\n]*"\s*:|\[\s*(\[\s*["\d-]|("[^"\n]*"|-?\d+)\s*,[^\]\n]*\]\s*(\n|$))',
}
_SIGNATURES_PAST_COMMENTS = {
    "pajek": r"(?i)\*((vertices|nodes)(\s+\d|[ \t]*\n)|(network|partition|vector|permutation|cluster)\b)",
    "dot": r'(?is)(\s|//[^\n]*\n|/\*((?!\*/).)*\*/)*(strict\s+)?(di)?graph(\s*("[^"]*"|[^\s{"]+))?\s*\{',
    "gml": r'(?i)((creator|version|comment)\s+("[^"]*"|[\d.]+)\s+(#.*\n\s*)?)*graph\s*\[',
}
_EXPORT = "Export the edges as CSV or Parquet."
_BY_IGRAPH = "Read it with igraph's Graph.Read_{}, and pass that graph or save it as GraphML."
_BY_GEPHI = "Open it in Gephi, and export it as GraphML."
_BY_CYTOSCAPE = "Open it in Cytoscape, and export it as GraphML."
_UNREADABLE = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as plain xlsx or CSV.",
    rb"(?s).{257}ustar[\0 ]|7z\xbc\xaf|Rar!\x1a|PK\x03\x04": (
        "an archive. Unpack it and give the file of edges."
    ),
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with git lfs pull.",
    rb"(?i)\s*<(!doctype html|html)": "a web page. Download the raw file instead.",
    rb"(?is)\s*<.*?xgmml": f"an XGMML file. {_BY_CYTOSCAPE}",
    rb"\s*<(\?xml|(?s:.*?)</\w+>)": f"XML, but neither GraphML nor GEXF. {_EXPORT}",
    rb"(c[^\n]*\n)*p (edge|col|sp|tw|max) +\d+ +\d+": (
        "a DIMACS file. Keep the lines that start with e or a, and give --src 2 --dst 3."
    ),
    rb"(?i)nodedef>": f"a GDF file. {_BY_GEPHI}",
    rb"(?i)\*node data": f"a VNA file. {_BY_GEPHI}",
    rb"\s*\(tlp ": f"a Tulip file. {_BY_GEPHI}",
    rb"(?i)\s*dl[\s,]+(n[rcm]?\s*=|n\s+\d|format\b)": f"a UCINET DL file. {_BY_IGRAPH.format('DL')}",
    rb"(?s).{0,2000}\(mclheader\s": "an MCL matrix. Write its edges with mcxdump -imx FILE.",
    rb">>(graph|sparse|digraph)6<<": "a graph6 file. Read it with NetworkX, and pass that graph.",
    rb"\x89HDF": f"an HDF5 file. {_EXPORT}",
    rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]": "an R data file. Save the edges with write.csv.",
    rb"ARROW1\0|ORC[\0-\x1f]|Obj\x01|SQLite format|\x80[\x02-\x05]|%PDF-|\x89PNG": (
        f"in a binary format that is not read. {_EXPORT}"
    ),
}
_UNREADABLE_SUFFIXES = {
    # Their lists of vertices and labels would pass for edges.
    ".tgf": f"in Trivial Graph Format. {_BY_GEPHI}",
    ".gal": "a GAL file. Read it with libpysal, and pass the sparse matrix of its weights.",
    ".cx": f"in Cytoscape's CX format. {_BY_CYTOSCAPE}",
    ".cx2": f"in Cytoscape's CX format. {_BY_CYTOSCAPE}",
}


def format_of_files(files: list[InputFile], given: str | None, columns: bool = False) -> str:
    """The format that all the files share. With `columns`, the user has named some, as only a table has."""
    if given:
        return given
    found: dict[str, str] = {}
    for file in files:
        # Thousands of parts would each cost a request to a remote store.
        by_name = len(files) > 1 and file.suffix == ".parquet"
        # Jobs leave empty parts, which have no format to tell.
        if by_name or len(files) == 1 or file.start(1):
            found.setdefault("parquet" if by_name else _format_of(file), file.name)
    if len(found) > 1:
        kinds = " and ".join(f"{name} is {kind}" for kind, name in list(found.items())[:2])
        raise InputError(f"The files differ in format: {kinds}. Choose some with a glob such as '*.csv'.")
    kind = next(iter(found), "delimited")
    return "delimited" if columns and kind == "sif" else kind


def _format_of(file: InputFile) -> str:
    start = file.start(1 << 16)
    if re.match(rb"PAR1[\0-\x1f]", start) and not re.match(rb"PAR1[\t\r\n]", start):
        return "parquet"
    if start.startswith(b"PK\x03\x04"):
        if kind := zip_format(file):
            return kind
    elif start.startswith((b"\x93NUMPY", b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT")):
        return "mat" if start.startswith(b"M") else "npz"
    text = (
        start.decode(encoding_of(file, None) or "utf-8", "replace")
        .lstrip("\ufeff \t\r\n")
        .replace("\r", "\n")
    )
    if file.suffix in _UNREADABLE_SUFFIXES:
        raise InputError(f"{file.name} is {_UNREADABLE_SUFFIXES[file.suffix]}")
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, text):
            return kind
    past_comments = re.sub(r"(?m)^[ \t]*[#%].*", "", text).lstrip()
    for kind, signature in _SIGNATURES_PAST_COMMENTS.items():
        if re.match(signature, past_comments):
            return kind
    for magic, what in _UNREADABLE.items():
        if re.match(magic, start) and file.suffix not in (".graphml", ".gexf"):
            raise InputError(f"{file.name} is {what}")
    if text.startswith("#") and (file.suffix == ".lgl" or _is_lgl(text)):
        return "lgl"
    if file.suffix == ".sif" and _is_sif(past_comments):
        return "sif"
    return _SUFFIXES.get(file.suffix, "delimited")


def _is_lgl(text: str) -> bool:
    """Whether each `#` line names one vertex, and some of those are neighbours of the others."""
    if not re.match(r"# ?\S+[ \t]*\n", text):
        return False
    groups = [
        [line.split() for line in group.splitlines() if line.strip()] for group in text[1:].split("\n#")
    ]
    if not all(group and len(group[0]) == 1 and all(len(row) < 3 for row in group) for group in groups):
        return False
    heads = {group[0][0] for group in groups}
    # In a list of edges with a comment above each vertex's own, the rows start with that vertex.
    own = sum(row[0] == group[0][0] for group in groups for row in group[1:])
    others = sum(row[0] in heads for group in groups for row in group[1:]) - own
    return sum(len(group) > 1 for group in groups) > 1 and others > own


def _is_sif(text: str) -> bool:
    """Edge lists are called .sif too, and so are tables with a header and further columns."""
    rows = [
        line.split("\t") if "\t" in text else line.split() for line in text.splitlines()[:50] if line.strip()
    ]
    triples = [row for row in rows if len(row) > 2]
    if not triples or (named_pairs(rows[0]) and not any(rows[0][0] in row for row in rows[1:])):
        return False
    return not all(is_fraction(row[2]) or (is_numeric(row[1]) and len(row) == 3) for row in triples)
