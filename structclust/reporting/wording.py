"""Names, counts and lists as they stand in a sentence or a page."""

import base64
import json
import zlib
from collections.abc import Sequence
from typing import Any


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def level(similarity: float) -> str:
    """All nine decimals that count, so that the figure can be given back as --eps."""
    return f"{similarity:.9f}".rstrip("0").rstrip(".")


def level_name(figures: dict[str, Any]) -> str:
    """`2`, or `1 (fine, coarse)`, from a level's entry in the summary."""
    return (
        f"{figures['level']} ({', '.join(figures['names'])})" if figures["names"] else str(figures["level"])
    )


def share(part: int, whole: int) -> str:
    """Rounded down, so that 100% means all."""
    return f"{1000 * part // max(whole, 1) / 10:g}%"


def percent(part: float) -> str:
    """0% and 100% mean none and all."""
    text = f"{100 * part:.{0 if part >= 0.0995 else 1}f}%".replace(".0%", "%")
    return "<0.1%" if part and text == "0%" else ">99%" if part < 1 and text == "100%" else text


def figure(number: float) -> str:
    """Four digits, or all that stand before the point."""
    return f"{number:,.0f}" if 1e3 <= abs(number) < 1e15 else f"{number:.4g}"


def listed(words: Sequence[Any], most: int = 12, joint: str = "and") -> str:
    """`a, b and c`, or `a, b and 7 more`."""
    shown = [str(word) for word in words[:most]]
    if len(words) > most:
        shown.append(f"{len(words) - most:,} more")
    return f" {joint} ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def shortened(text: Any, most: int = 80) -> str:
    """Cut in the middle, since long ids tend to share their beginning."""
    text = str(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def embedded(content: Any) -> str:
    """JSON for a script element. Without any <, no text in it can end the element."""
    return json.dumps(content, ensure_ascii=False, separators=(",", ":")).replace("<", r"\u003c")


def deflated(text: str) -> str:
    """In Base64."""
    return base64.b64encode(zlib.compress(text.encode(errors="replace"))).decode()
