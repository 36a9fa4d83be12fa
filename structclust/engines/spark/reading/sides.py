"""Two-mode graphs on the executors, with the ids that the embedded engine gives them."""

from dataclasses import replace

from pyspark.sql import DataFrame

from structclust.engines.spark.reading.batches import Scan
from structclust.io.readers.records.ids import PLAIN_INTEGER
from structclust.io.readers.records.tally import IdKind
from structclust.io.readers.records.two_mode import Sides, lacks_side, warn_of_overlap, warn_of_shared_id
from structclust.io.sides import SEPARATOR


def with_sides(scan: Scan, sides: Sides | None, names: list[str]) -> Scan:
    """Put the `sides` of its columns before the ids, if the graph has any, which are called `names`."""
    if not (sides and names):
        return scan

    def frame(_: IdKind) -> DataFrame:
        plain = scan.frame(IdKind.TEXT)
        ends = {"src": sides[0], "dst": sides[1], "id": sides[0]}
        return plain.selectExpr(
            *(
                f"concat({_literal(ends[role] + SEPARATOR)}, {role}) as {role}" if role in ends else role
                for role in plain.columns
            )
        )

    tally = replace(scan.tally, id_kind=IdKind.TEXT)
    return replace(scan, tally=tally, frame=frame, sides=tuple(names), given_kind=scan.tally.id_kind)


def given_kind_of(vertices: Scan, sides: tuple[str, ...]) -> IdKind:
    """Hold a user's list of vertices to the sides, and return the kind of its ids as given."""
    ids = vertices.frame(IdKind.TEXT).selectExpr(
        "id",
        f"substring_index(id, '{SEPARATOR}', 1) as side",
        f"substring(id, instr(id, '{SEPARATOR}') + 1) as given",
    )
    known = f"side in ({', '.join(map(_literal, sides))}) and length(id) > length(side) + 1"
    integer = f"given rlike '{PLAIN_INTEGER}' and try_cast(given as bigint) is not null"
    stray, texts = ids.selectExpr(f"min(if({known}, null, id))", f"count_if(not ({integer}))").collect()[0]
    if stray is not None:
        raise lacks_side(stray, sides)
    return IdKind.TEXT if texts else IdKind.INTEGER


def check_shared_ids(scan: Scan) -> None:
    """Warn if columns that seem to hold two kinds of thing share an id."""
    warn_of_overlap(scan.tally, scan.hints)
    if scan.hints.two_kinds and not scan.sides:
        edges = scan.frame(scan.tally.id_kind)
        shared = edges.select("src").intersect(edges.select("dst")).selectExpr("min(src)").collect()[0][0]
        warn_of_shared_id(scan.hints.two_kinds, shared)


def _literal(text: str) -> str:
    """A user's text in SQL, where no character of it can mean anything."""
    return f"cast(x'{text.encode().hex()}' as string)"
