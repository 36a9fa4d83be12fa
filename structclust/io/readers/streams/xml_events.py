"""XML as a stream of elements. Entities are refused, never expanded, and nothing is fetched."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import NoReturn
from xml.parsers import expat

from structclust.errors import InputError
from structclust.io.readers.streams import text
from structclust.io.readers.streams.opening import InputFile

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")
_OWN_ENTITY = re.compile(rb"&(?!(?:amp|lt|gt|quot|apos);)[A-Za-z_][\w.-]*;")


class NotXmlError(InputError):
    """The bytes are not well-formed XML."""


class Element:
    """An element that has ended. Its children have been reported before it."""

    __slots__ = ("attributes", "line", "name", "parent", "pieces", "values")

    def __init__(self, name: str, attributes: dict[str, str], line: int, parent: "Element | None") -> None:
        self.name = name
        self.attributes = attributes
        self.line = line
        self.parent = parent
        self.pieces: list[str] = []
        self.values: dict[str, str] = {}
        """Where a reader keeps what the children said."""

    @property
    def text(self) -> str:
        return "".join(self.pieces)


def parse_file(file: InputFile, encoding: str | None, root: str, report: Callable[[Element], None]) -> None:
    """Report each element of a document whose root must be `root`."""
    encoding = text.encoding_of(file, encoding) or _declared_encoding(file)
    chunks = text.to_utf8(file.chunks(text.BLOCK_BYTES), encoding, file.name)

    def check_root(element: Element) -> None:
        if element.parent is None and element.name != root:
            raise InputError(f"{file.name} is XML, but not {root}. Check --input-format.")
        report(element)

    parse(_without_leading_space(chunks), file.name, check_root, encoding="utf-8")


def _declared_encoding(file: InputFile) -> str | None:
    declared = _DECLARED_ENCODING.match(file.start(256))
    # A declaration that could be read as ASCII is wrong if it says UTF-16, as .NET's often does.
    if not declared or declared[1].lower().startswith(b"utf"):
        return None
    name = declared[1].decode()
    try:
        "<".encode(name)
    except (LookupError, UnicodeError):
        raise InputError(f"{file.name} declares the unknown encoding {name}. Give --encoding.") from None
    return name


def _without_leading_space(chunks: Iterator[bytes]) -> Iterator[bytes]:
    return chain([next(chunks, b"").removeprefix(b"\xef\xbb\xbf").lstrip()], chunks)


def parse(
    chunks: Iterable[bytes], source: str, report: Callable[[Element], None], encoding: str | None
) -> None:
    parser = expat.ParserCreate(encoding)
    parser.buffer_text = True
    stack: list[Element] = []
    has_doctype = False

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(stack) == text.MAX_DEPTH:
            raise text.too_deep(source, parser.CurrentLineNumber)
        parent = stack[-1] if stack else None
        stack.append(Element(name.rpartition(":")[2], attributes, parser.CurrentLineNumber, parent))

    def characters(data: str) -> None:
        if stack[-1].pieces or not data.isspace():
            stack[-1].pieces.append(data)

    def doctype(*_: object) -> None:
        nonlocal has_doctype
        has_doctype = True

    def refuse_entity(*_: object) -> NoReturn:
        raise InputError(f"{source} uses XML entities of its own, which are never expanded. Write them out.")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: report(stack.pop())
    parser.CharacterDataHandler = characters
    parser.StartDoctypeDeclHandler = doctype
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    fed, tail = 0, b""
    try:
        for chunk in chunks:
            parser.Parse(chunk)
            # Under a DOCTYPE, expat drops an unknown entity from an attribute without a word.
            if has_doctype and _OWN_ENTITY.search(tail + chunk):
                refuse_entity()
            fed, tail = fed + len(chunk), chunk[-256:]
            if fed - parser.CurrentByteIndex > 4 * text.MAX_ROW_BYTES:
                raise InputError(f"{source} has a tag or comment of more than 16 MiB. Remove it.")
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise NotXmlError(
            f"{source}, line {error.lineno}: broken or truncated XML ({expat.ErrorString(error.code)}). "
            "Export it again, or check --encoding."
        ) from None
