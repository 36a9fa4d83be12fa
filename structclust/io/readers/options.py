from structclust.options.reading import DELIMITERS, ReadOptions

__all__ = ["DELIMITERS", "ReadOptions"]
