"""What the formats that list vertices and edges one by one have in common: GML, GraphML, GEXF and Pajek."""

from collections import Counter
from dataclasses import dataclass, field

import pyarrow as pa

from structclust.errors import InputError
from structclust.io.arrays import text_array
from structclust.io.readers.records.columns import listing
from structclust.io.readers.records.notices import attribute_notices, kind_notices
from structclust.io.readers.records.validation import ID_ROLES, Part, check_records
from structclust.io.readers.shapes.sample import SAMPLE_ROWS
from structclust.io.readers.streams.text import excerpt
from structclust.options.reading import ReadOptions


@dataclass
class GraphBuilder:
    """Collects the text of a file's vertices and edges, with the lines on which they stand."""

    source: str
    options: ReadOptions
    weight_names: tuple[str, ...] = ("weight",)
    """The attributes that the format takes for weights, the preferred one first."""

    ids: list[str] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    ends: tuple[list[str], list[str]] = field(default_factory=lambda: ([], []))
    lines: list[int] = field(default_factory=list)
    weights: dict[str, dict[int, str]] = field(default_factory=dict)
    """For each attribute that may be the weight, its value by edge."""

    samples: dict[str, list[str]] = field(default_factory=dict)
    """Each attribute of the edges, with its values among the first of them."""

    def __post_init__(self) -> None:
        refuse_options(self.options, self.source, "two_mode")
        if self.options.weight is not None:
            self.weight_names = (str(self.options.weight).casefold(),)
        elif self.options.unweighted:
            self.weight_names = ()

    def add_vertex(self, name: str | None, label: str | None, line: int) -> None:
        if not name:
            raise InputError(f"{self.source}, line {line}: a node has no id. Give it one.")
        self.ids.append(name)
        self.labels.append(label or "")

    def add_edge(self, src: str | None, dst: str | None, attributes: dict[str, str], line: int) -> None:
        sampled = len(self.lines) < SAMPLE_ROWS
        for name, value in attributes.items():
            if sampled or name not in self.samples:
                self.samples.setdefault(name, []).append(value)
            if name.casefold() in self.weight_names:
                self.weights.setdefault(name.casefold(), {})[len(self.lines)] = value
        self.ends[0].append(src or "")
        self.ends[1].append(dst or "")
        self.lines.append(line)

    def finish(self, format_name: str, place: str = "line") -> Part:
        columns = {"src": text_array(self.ends[0]), "dst": text_array(self.ends[1])}
        weight = next((name for name in self.weight_names if name in self.weights), None)
        if weight is not None:
            # In all these formats an edge without a weight has weight 1.
            columns["weight"] = text_array(
                [self.weights[weight].get(edge, "1") for edge in range(len(self.lines))]
            )
            format_name += f"; weight = {excerpt(weight)}"
        elif self.options.weight is not None and self.lines:
            raise no_such_attribute(self.source, self.options.weight, set(self.samples))
        records = check_records(columns, untyped=ID_ROLES, decimal=self.options.decimal)
        records.tally.renumber(self.lines).locate(f"{self.source}, {place} {{}}")
        notices = (
            kind_notices(weight, self.options) if weight else attribute_notices(self.samples, self.options)
        )
        return Part(records, format_name, self.vertices(), notices)

    def vertices(self) -> pa.Table:
        if len(set(self.ids)) < len(self.ids):
            repeated = Counter(self.ids).most_common(1)[0][0]
            raise InputError(
                f"{self.source} has several nodes with the id {excerpt(repeated)}. Make ids unique."
            )
        columns = {"id": text_array(self.ids)} | (
            {"label": text_array(self.labels)} if any(self.labels) else {}
        )
        return check_records(columns, untyped=ID_ROLES).table


def refuse_options(options: ReadOptions, source: str, *further: str) -> None:
    """Only a table has columns and a shape. A format may settle `further` options, too."""
    for name in ("src", "dst", "shape", *further):
        if getattr(options, name) not in (None, False, "edges" if name == "shape" else None):
            raise InputError(f"The format of {source} settles that. Leave out --{name.replace('_', '-')}.")


def no_such_attribute(source: str, wanted: object, names: set[str]) -> InputError:
    known = f"Their attributes are {listing(sorted(names))}" if names else "They have no attributes"
    return InputError(f"No edge in {source} has the attribute {wanted!r}. {known}. Correct or omit --weight.")
