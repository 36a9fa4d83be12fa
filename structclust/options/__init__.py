"""The options of all functions and commands. `declaring.py` says how one is declared."""

from structclust.options.checks import check_choice, check_number, check_whole, flag, parse_size
from structclust.options.declaring import SIZE, Option, Options, take_options
from structclust.options.engine import MOST_PARTITIONS, BudgetOptions, EngineOptions, SessionOptions
from structclust.options.methods import Placement, ScanOptions, ShrinkOptions, SkeletonOptions
from structclust.options.output import FORMATS, OutputOptions

__all__ = [
    "FORMATS",
    "MOST_PARTITIONS",
    "SIZE",
    "BudgetOptions",
    "EngineOptions",
    "Option",
    "Options",
    "OutputOptions",
    "Placement",
    "ScanOptions",
    "SessionOptions",
    "ShrinkOptions",
    "SkeletonOptions",
    "check_choice",
    "check_number",
    "check_whole",
    "flag",
    "parse_size",
    "take_options",
]
