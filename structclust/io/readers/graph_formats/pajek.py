"""Pajek networks: `*Vertices`, then any of `*Edges`, `*Arcs`, their list forms and `*Matrix`.

Infomap's `*Links` and `*Bipartite` are read too, and of a project the one network.
"""

import re
from bisect import bisect_right

import numpy as np
import pyarrow as pa

from structclust.errors import InputError
from structclust.io.arrays import from_numpy, text_array
from structclust.io.readers.records.arrays import with_nulls
from structclust.io.readers.records.declared import check_vertex_count
from structclust.io.readers.records.tally import Finding, Issue, Tally
from structclust.io.readers.records.two_mode import LEFT_RIGHT, with_side
from structclust.io.readers.records.validation import Part, check_records
from structclust.io.readers.shapes.markup import refuse_options
from structclust.io.readers.streams import text
from structclust.io.readers.streams.opening import InputFile, check_budget
from structclust.options.reading import ReadOptions

_VERTEX = re.compile(r'([0-9]{1,18})(?!\S)\s*(?:"(.*?)"(?!\S)|(\S*))')
_RELATION = re.compile(r"\d+\s*:\s*")
# What may follow an edge's endpoints in place of a weight: its drawing, or the times at which it holds.
_NOT_A_WEIGHT = re.compile(r"(?i)\[.*|w|c|p|s|a|ap|l|lp|lr|lphi|lc|la|fos|font|[hak][12]")
_SYNONYMS = {"links": "edges", "bipartite": "edges", "nodes": "vertices"}
_VERTEX_DATA = ("partition", "vector", "permutation", "cluster", "hierarchy")


def read_pajek(file: InputFile, options: ReadOptions) -> Part:
    refuse_options(options, file.name, "weight")
    network = _Network(file)
    for number, line in enumerate(
        text.lines(file, text.encoding_of(file, options.encoding), text.MAX_LINE_BYTES), 1
    ):
        if (line := line.strip()) and not line.startswith(("%", "#")):
            network.read(line, number)
    return network.finish(options)


class _Network:
    def __init__(self, file: InputFile) -> None:
        self.file = file
        self.size: int | None = None
        self.first_mode = 0
        """In a two-mode network, the number of vertices of the first kind."""
        self.bipartite = False
        self.counted = True
        self.stray: tuple[int, str] | None = None
        """The first line that lists a vertex outside 1 to `size`, as Infomap may if it lists them all."""
        self.section = ""
        self.in_vertex_data = False
        self.matrix_cells = 0
        self.labels: dict[int, str] = {}
        self.edges: list[tuple[int, int, int]] = []
        """Endpoints and line."""
        self.weights: dict[int, str] = {}
        self.faults = Tally()

    def error(self, number: int, problem: str) -> InputError:
        return InputError(f"{self.file.name}, line {number}: {problem}")

    def read(self, line: str, number: int) -> None:
        if line.startswith("*"):
            self._start_section(line, number)
        elif self.in_vertex_data:
            return
        elif self.section == "vertices":
            self._read_vertex(line, number)
        elif self.section in ("edges", "arcs"):
            self._read_edge(line, number)
        elif self.section in ("edgeslist", "arcslist"):
            first, *others = line.split()
            for other in others:
                self._add(first, other.removeprefix("-"), None, line, number)
        elif self.section == "matrix":
            self._read_matrix_row(line, number)
        else:
            raise self.error(
                number, "expected *Vertices and their number. Add that line, or give --input-format."
            )

    def _start_section(self, line: str, number: int) -> None:
        self._check_section_is_whole()
        self.section, *counts = line[1:].lower().split() or [""]
        if self.section == "bipartite":
            if self.size is None or not counts or (second := self._vertex(counts[0])) is None:
                raise self.error(
                    number, "*Bipartite lacks the first vertex of the second kind. Give it there."
                )
            self.first_mode, self.bipartite = second - 1, True
        if self.section in ("states", "multilayer", "multiplex", "intra", "inter"):
            raise self.error(
                number, "layers and states are not read. Give one edge on each row, without them."
            )
        self.section = _SYNONYMS.get(self.section, self.section)
        if self.section in _VERTEX_DATA or self.section == "network":
            self.in_vertex_data = self.section != "network"
        elif self.section == "vertices" and not self.in_vertex_data:
            if self.size is not None:
                raise self.error(number, "a second network starts here. Save each in a file of its own.")
            sizes = [int(count) for count in counts[:2] if re.fullmatch(r"[0-9]{1,18}", count)]
            if not counts:  # Infomap does without the number.
                self.counted, sizes = False, [0]
            if not sizes or max(sizes) > sizes[0]:
                raise self.error(number, "*Vertices lacks a valid number of vertices. Give it there.")
            self.size, self.first_mode = sizes[0], sum(sizes[1:])
        elif self.section in ("edges", "arcs", "edgeslist", "arcslist", "matrix"):
            if self.size is None:
                raise self.error(number, "edges come before *Vertices. Put that line and the count first.")
            self.in_vertex_data, self.matrix_cells = False, 0
        elif not self.in_vertex_data:
            raise self.error(number, f"the section {text.excerpt(line)} is unknown. Correct or remove it.")

    def _vertex(self, token: str) -> int | None:
        if not (token.isascii() and token.isdigit() and len(token) < 19):
            return None
        vertex = int(token)
        return vertex if (vertex in self.labels if self.stray else 1 <= vertex <= (self.size or 0)) else None

    def _read_vertex(self, line: str, number: int) -> None:
        match = _VERTEX.match(line)
        if not match:
            raise self._no_vertex(number, line)
        vertex = int(match[1])
        if not self.stray and not 1 <= vertex <= (self.size or 0):
            self.stray = number, line
        self.labels[vertex] = match[2] or match[3] or ""

    def _no_vertex(self, number: int, line: str) -> InputError:
        return self.error(number, f"{text.excerpt(line)} is no vertex from 1 to {self.size}. Correct it.")

    def _read_edge(self, line: str, number: int) -> None:
        relation = _RELATION.match(line) if ":" in line else None
        src, dst, weight = [*line[relation.end() if relation else 0 :].split(None, 3), "", "", ""][:3]
        self._add(src, dst, None if not weight or _NOT_A_WEIGHT.fullmatch(weight) else weight, line, number)

    def _add(self, src: str, dst: str, weight: str | None, line: str, number: int) -> None:
        first, second = self._vertex(src), self._vertex(dst)
        if first is None or second is None:
            self.faults.add(Issue.UNKNOWN_VERTEX if dst else Issue.MISSING_ID, Finding(1, number, line))
            return
        if weight is not None:
            self.weights[len(self.edges)] = weight
        self.edges.append((first, second, number))

    def _matrix_shape(self) -> tuple[int, int]:
        return self.first_mode or self.size or 0, (self.size or 0) - self.first_mode

    def _read_matrix_row(self, line: str, number: int) -> None:
        rows, columns = self._matrix_shape()
        for cell in line.split():
            if self.matrix_cells == rows * columns:
                raise self.error(number, f"the matrix has more than {rows} × {columns} cells. Correct it.")
            row, column = divmod(self.matrix_cells, columns)
            self.matrix_cells += 1
            if cell.strip("0."):
                ends = str(row + 1), str(self.first_mode + column + 1)
                self._add(*ends, None if cell == "1" else cell, line, number)

    def _check_section_is_whole(self) -> None:
        if self.stray and self.counted and len(self.labels) != self.size:
            raise self._no_vertex(*self.stray)
        rows, columns = self._matrix_shape()
        if self.section == "matrix" and self.matrix_cells < rows * columns:
            raise InputError(
                f"{self.file.name} is truncated: its {rows} × {columns} matrix lacks cells. Copy it again."
            )

    def finish(self, options: ReadOptions) -> Part:
        self._check_section_is_whole()
        if self.size is None:
            raise InputError(f"{self.file.name} has no *Vertices line. Add it, or give --input-format.")
        check_vertex_count(self.size, len(self.edges), self.file.name)
        src, dst, lines = np.array(self.edges, np.int64).reshape(-1, 3).T
        two_mode = self.bipartite if options.two_mode is None else options.two_mode
        if not self.first_mode and not self.bipartite:
            refuse_options(options, self.file.name, "two_mode")
        if two_mode:
            src, dst = np.minimum(src, dst), np.maximum(src, dst)
            if (inside := (src > self.first_mode) | (dst <= self.first_mode)).any():
                problem = "an edge joins two vertices of one kind. Correct it, or give --no-two-mode."
                raise self.error(lines[inside.argmax()], problem)
        columns = {"src": from_numpy(src), "dst": from_numpy(dst)}
        if self.weights and not options.unweighted:
            columns["weight"] = text_array([self.weights.get(edge, "1") for edge in range(len(src))])
        records = check_records(columns, decimal=options.decimal)
        records.tally.renumber(lines).findings.update(self.faults.findings)
        records.tally.locate(f"{self.file.name}, line {{}}")

        check_budget(self.file.name, 8 * self.size, self.file.budget)
        ids = np.array(sorted(self.labels)) if self.stray else np.arange(1, self.size + 1)
        vertices = pa.table({"id": from_numpy(ids.astype(np.int64))})
        if any(self.labels.values()):
            labels = [self.labels.get(vertex, "") for vertex in ids.tolist()]
            unlabelled = np.array([not label for label in labels])
            vertices = vertices.append_column("label", with_nulls(text_array(labels), unlabelled))
        if two_mode:
            first_kind = bisect_right(ids, self.first_mode)
            halves = vertices[:first_kind], vertices[first_kind:]
            return Part(
                records, "Pajek", pa.concat_tables(map(with_side, halves, LEFT_RIGHT)), sides=LEFT_RIGHT
            )
        return Part(records, "Pajek", vertices)
