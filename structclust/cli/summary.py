"""Prints summaries."""

from collections.abc import Iterable


def print_lines(lines: Iterable[tuple[str, str]]) -> None:
    for label, text in lines:
        print(f"{label:<10}{printable(text)}")


def printable(text: str) -> str:
    """Control characters spelled out, so that an id cannot drive the terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
