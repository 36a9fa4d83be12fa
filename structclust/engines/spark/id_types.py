"""The spelling of `io.id_types` in Spark's SQL, for the tables of a result."""

from collections.abc import Callable, Container

from pyspark.sql import DataFrame

from structclust.io.id_types import HEXADECIMAL, ID_COLUMNS, PRINTABLE, UUID_GROUPS, UUIDS


def spelled_frame(frame: DataFrame, id_type: str) -> DataFrame:
    def spell(id: str) -> str:
        if id_type == UUIDS:
            return f"regexp_replace(lower(hex({id})), r'{UUID_GROUPS}', '$1-$2-$3-$4-')"
        letters = f"decode({id}, 'ISO-8859-1')"
        plain = f"{letters} rlike r'{PRINTABLE}' and not {letters} rlike r'{HEXADECIMAL}'"
        return f"if({plain}, string({id}), '0x' || lower(hex({id})))"

    return _on_ids(frame, ID_COLUMNS, "binary", spell)


def binary_frame(frame: DataFrame, names: Container[str]) -> DataFrame:
    return _on_ids(
        frame,
        names,
        "string",
        lambda id: f"if({id} rlike r'{HEXADECIMAL}', unhex(substr({id}, 3)), binary({id}))",
    )


def _on_ids(frame: DataFrame, names: Container[str], of_type: str, change: Callable[[str], str]) -> DataFrame:
    def column(name: str, kind: str) -> str:
        if name not in names or kind not in (of_type, f"array<{of_type}>"):
            return f"`{name}`"
        changed = change(f"`{name}`") if kind == of_type else f"transform(`{name}`, item -> {change('item')})"
        return f"{changed} AS `{name}`"

    return frame.selectExpr(*(column(*each) for each in frame.dtypes))
