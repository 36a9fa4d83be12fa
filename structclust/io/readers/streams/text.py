"""Text files as blocks of whole lines, whatever their encoding and line ends."""

import codecs
import re
from collections.abc import Iterable, Iterator

from structclust.errors import InputError
from structclust.io.readers.streams.opening import InputFile

BLOCK_BYTES = 1 << 20
MAX_ROW_BYTES = 4 << 20
"""The longest line of a format with one edge on each."""
MAX_LINE_BYTES = 256 << 20
"""The longest line of a format that may put a whole neighbourhood, or a whole graph, on one."""
MAX_DEPTH = 100
"""The deepest nesting in GML, XML and JSON."""

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def encoding_of(file: InputFile, given: str | None) -> str | None:
    """The encoding to convert from, or None for bytes that `decode` can take as they are."""
    start = file.start(512)
    for mark, name in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return name
    if given:
        return codecs.lookup(given).name
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) // 8, 8 * min(even, odd), 1):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode(text: bytes) -> str:
    """UTF-8 where that is valid, else Windows-1252. In UTF-8 with stray bytes, only those are.

    The choice is made for each value, so it cannot depend on how a file was cut into blocks.
    """
    try:
        return text.decode()
    except UnicodeDecodeError:
        mixed = text.decode(errors="surrogateescape")
    if _is_mostly_utf8(mixed):
        return _STRAY.sub(lambda stray: _WINDOWS_1252[ord(stray[0]) - 0xDC00], mixed)
    return codecs.charmap_decode(text, "strict", _WINDOWS_1252)[0]


def _is_mostly_utf8(mixed: str) -> bool:
    return len(re.findall(_SOUND, mixed)) >= len(_STRAY.findall(mixed))


def likely_encoding(text: bytes) -> str | None:
    """The name of an encoding that makes sense of text that is not UTF-8."""
    import charset_normalizer

    if _is_mostly_utf8(text.decode(errors="surrogateescape")):
        return None
    guesses = charset_normalizer.from_bytes(text, cp_isolation=_COMMON_ENCODINGS)
    if not (best := guesses.best()):
        return None
    # A few names fit several Latin code pages equally well.
    ties = [
        guess for guess in guesses if guess.chaos <= best.chaos and guess.coherence >= best.coherence - 0.1
    ]
    western = any("cp1252" in guess.could_be_from_charset for guess in ties)
    return "cp1252" if western else best.encoding


_STRAY = re.compile("[\udc80-\udcff]")
# Without the rare letters that a capital and a quotation mark of Windows-1252 spell by chance.
_SOUND = "[\xa0-\u024f\u0300-\u06ff\u0800-\ud7ff\ue000-\U0010ffff]"
_COMMON_ENCODINGS = [
    *(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 866, 850, 932, 949)),
    *("mac_roman", "koi8_r", "gb18030", "big5", "euc_jp"),
]
# Like Windows, map the five unassigned bytes to control characters.
_WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def to_utf8(chunks: Iterable[bytes], encoding: str | None, name: str) -> Iterator[bytes]:
    if encoding is None:
        yield from chunks
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for chunk in chunks:
            yield decoder.decode(chunk).encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError:
        raise InputError(f"{name} is not valid {encoding} text. Name its encoding with --encoding.") from None


def blocks(
    file: InputFile, encoding: str | None, limit: int = MAX_ROW_BYTES, size: int | None = None
) -> Iterator[bytes]:
    """Runs of whole lines, each line ending in a line feed, without the byte-order mark."""
    pending: list[bytes] = []
    pending_bytes = 0
    for chunk in _with_line_feeds(to_utf8(file.chunks(size or BLOCK_BYTES), encoding, file.name)):
        if b"\0" in chunk:
            raise not_text(file.name)
        end = chunk.rfind(b"\n") + 1
        if pending_bytes + (chunk.find(b"\n") if end else len(chunk)) > limit:
            raise line_too_long(file.name, limit)
        if end:
            yield without_marks(b"".join([*pending, memoryview(chunk)[:end]]))
            pending, pending_bytes = [], 0
        pending.append(chunk[end:])
        pending_bytes += len(chunk) - end
    if pending_bytes:
        yield without_marks(b"".join([*pending, b"\n"]))


def _with_line_feeds(chunks: Iterable[bytes]) -> Iterator[bytes]:
    after_return = False
    for chunk in filter(None, chunks):
        start = int(after_return and chunk.startswith(b"\n"))
        after_return = chunk.endswith(b"\r")
        chunk = chunk[start:]
        yield chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in chunk else chunk


def without_marks(block: bytes) -> bytes:
    """Drop byte-order marks at the start of any line, where joining files leaves them, and DOS's end mark."""
    if b"\xef" in block:
        block = block.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    return re.sub(rb"(?m)^\x1a$", b"", block) if b"\x1a" in block else block


def lines(file: InputFile, encoding: str | None, limit: int = MAX_ROW_BYTES) -> Iterator[str]:
    """The lines without their ends. Little more of the file is read than is asked for."""
    for block in blocks(file, encoding, limit, size=1 << 16):
        yield from map(decode, block[:-1].split(b"\n"))


def not_text(name: str) -> InputError:
    return InputError(
        f"{name} holds NUL bytes, so it is corrupt or not text. Export it again, as CSV or Parquet."
    )


def line_too_long(name: str, limit: int) -> InputError:
    return InputError(
        f"{name} has a line of more than {limit >> 20} MiB. "
        "Check its line ends, or give --input-format or --shape."
    )


def too_deep(name: str, line: int) -> InputError:
    return InputError(
        f"{name}, line {line}: nested more than {MAX_DEPTH} levels deep. Export it without nesting."
    )


def excerpt(text: str, length: int = 80) -> str:
    """A user's text, made fit for a one-line message."""
    return repr(text if len(text) <= length else text[:length] + "…")
