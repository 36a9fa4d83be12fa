"""A result as a notebook shows it. Only the summary is read, so showing it starts no job."""

from collections.abc import Iterable
from html import escape

from structclust.feedback.summary import level_rows, summary_lines
from structclust.result.contents import Tables


def as_html(result: Tables) -> str:
    summary = result.summary
    lines = [*summary_lines(summary), ("Tables", ", ".join(result.table_names))]
    parts = [f"<b>structclust {escape(summary['method'])}</b>", _table(lines, "left", headed=False)]
    if summary.get("levels"):
        parts.append(_table(level_rows(summary), "right", headed=True))
        parts.append(
            f"<p>{escape(summary['level_reason'])} <code>cut(level=N)</code> gives another level.</p>"
        )
    return f"<div>{''.join(parts)}</div>"


def _table(rows: Iterable[Iterable[str]], align: str, headed: bool) -> str:
    """Either the first row or the first column holds the headings."""

    def cell(row: int, column: int, text: str) -> str:
        tag = "td" if (row if headed else column) else "th"
        return f'<{tag} style="text-align: {align}">{escape(text)}</{tag}>'

    cells = ("".join(cell(i, j, text) for j, text in enumerate(row)) for i, row in enumerate(rows))
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>"
