"""What a method found, as its user sees it."""

from structclust.result.result import Result

__all__ = ["Result"]
