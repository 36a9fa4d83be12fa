"""Excel workbooks. A sheet is turned into delimited text, so the same rules find its title and header."""

import datetime
import warnings
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import IO, Any

from structclust.errors import InputError
from structclust.io.readers.delimited.reader import read_delimited
from structclust.io.readers.delimited.sniffing import sniff
from structclust.io.readers.records.columns import find_column, listing
from structclust.io.readers.records.names import usual_pairs
from structclust.io.readers.records.validation import Part
from structclust.io.readers.shapes.sample import MAX_TITLE_ROWS
from structclust.io.readers.streams import text, xml_events
from structclust.io.readers.streams.opening import InputFile, check_budget, corrupt, reading
from structclust.options.reading import Listing, ReadOptions

_MAX_ROWS = 1 << 20
"""As in Excel."""
_MAX_EXPANSION = 250
"""Real workbooks unpack to about ten times their size."""
_ERROR_VALUES = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"}


def read_xlsx(file: InputFile, options: ReadOptions) -> Part:
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            f"Reading {file.name} needs openpyxl. Install structclust[excel], or save it as CSV."
        ) from None

    file = file.uncompressed()
    with reading(file.name), file.open_raw() as raw, warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it would lose on saving.
        warnings.simplefilter("ignore")
        try:
            _check_archive(raw, file)
            workbook = openpyxl.load_workbook(raw, read_only=True, data_only=True, keep_links=False)
            sheet = _choose_sheet(workbook.worksheets, options, file.name)
            content = _as_text(_rows(sheet), file.name)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl lets through whatever a damaged part raises.
            raise corrupt(file.name, f"{type(error).__name__}: {error}") from None

    table = InputFile.from_bytes(f"{file.name}, sheet {text.excerpt(sheet.title)}", content)
    as_text = replace(options, input_format="delimited", delimiter="tab", encoding=None)
    layout = sniff(table, "delimited", as_text)
    description = layout.description.replace(
        "tab-separated text", f"xlsx, sheet {text.excerpt(sheet.title)}", 1
    )
    return read_delimited(table, replace(layout, description=description), as_text)


def _check_archive(raw: IO[bytes], file: InputFile) -> None:
    """Hold every XML part to the limits on entities and depth before openpyxl sees it."""
    archive = zipfile.ZipFile(raw)
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(f"{file.name} is no xlsx workbook. Save it as xlsx or CSV.")
    size = sum(member.file_size for member in archive.infolist())
    check_budget(file.name, size, file.budget)
    if size > _MAX_EXPANSION * file.size:
        raise corrupt(file.name, f"it unpacks to {size:,} bytes")
    for member in archive.infolist():
        with archive.open(member) as part:
            # Whatever it is called, a part may be referred to as XML.
            chunks = iter(partial(part.read, text.BLOCK_BYTES), b"")
            try:
                xml_events.parse(chunks, file.name, lambda element: None, encoding=None)
            except xml_events.NotXmlError:
                if member.filename.endswith((".xml", ".rels")):
                    raise


def _rows(sheet: Any) -> Iterable[tuple[Any, ...]]:
    # The size that a sheet declares is often wrong.
    sheet.reset_dimensions()
    return islice(sheet.iter_rows(values_only=True), _MAX_ROWS + 1)


def _choose_sheet(sheets: list[Any], options: ReadOptions, source: str) -> Any:
    titles = [sheet.title for sheet in sheets]
    if options.sheet is not None:
        index = find_column(titles, options.sheet)
        if index is None:
            raise InputError(
                f"{source} has no sheet {options.sheet!r}. Give --sheet one of {listing(titles)}."
            )
        return sheets[index]
    filled = [sheet for sheet in sheets if any(cell is not None for row in _rows(sheet) for cell in row)]
    visible = [sheet for sheet in filled if sheet.sheet_state == "visible"]
    of_edges = not isinstance(options, Listing)
    usual_titles = ("edges", "links") if of_edges else ("nodes", "vertices")
    titled = [sheet for sheet in filled if sheet.title.strip().casefold() in usual_titles]
    headed = [sheet for sheet in visible if of_edges and _names_endpoints(sheet)]
    for candidates in (filled or sheets[:1], visible, titled, headed):
        if len(candidates) == 1:
            return candidates[0]
    cure = "Choose one with --sheet" if of_edges else "Call the one with the vertices Nodes"
    raise InputError(f"{source} has several sheets: {listing(titles)}. {cure}.")


def _names_endpoints(sheet: Any) -> bool:
    return any(usual_pairs(list(map(str, row))) for row in islice(_rows(sheet), MAX_TITLE_ROWS))


def _as_text(rows: Iterable[tuple[Any, ...]], source: str) -> bytes:
    """One line for each row, without the columns that are empty throughout."""
    table = [{index: cell for index, value in enumerate(row) if (cell := _cell(value))} for row in rows]
    if len(table) > _MAX_ROWS:
        raise corrupt(source, "it has more rows than a sheet can")
    used = sorted({index for row in table for index in row})
    return "".join("\t".join(row.get(index, "") for index in used) + "\n" for row in table).encode(
        errors="replace"
    )


def _cell(value: Any) -> str:
    if value is None or value in _ERROR_VALUES:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    cell = str(value).strip()
    return '"' + cell.replace('"', '""') + '"' if set(cell) & set('"\t\r\n') else cell
