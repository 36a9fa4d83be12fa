"""Edge weights, from numbers or from text with either decimal mark."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.errors import InputError
from structclust.io.arrays import from_numpy, mask, matches, to_numpy
from structclust.io.readers.records.arrays import is_text
from structclust.io.readers.records.ids import is_number

NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"

_BLANK = r"(\s|\xc2\xa0|\xe2\x80\xaf|\xa0)"
_GROUPED = {
    "point": rf"^\+?[1-9]\d{{0,2}}(([,']|{_BLANK})\d{{3}})+(\.\d*)?$",
    "comma": rf"^\+?[1-9]\d{{0,2}}(([.']|{_BLANK})\d{{3}})+(,\d*)?$",
}
_EITHER_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_ONLY_WITH = {
    "point": r"^[+-]?([\d,']*\.\d+([eE][+-]?\d+)?|\d+(,\d{3}){2,})$",
    "comma": r"^[+-]?([\d.']*,\d+([eE][+-]?\d+)?|\d+(\.\d{3}){2,})$",
}


def check_weight_type(kind: pa.DataType, column: str) -> None:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    if not (is_number(kind) or is_text(kind) or kind in (pa.bool_(), pa.null())):
        raise wrong_weight_type(str(kind), column)


def wrong_weight_type(kind: str, column: str) -> InputError:
    return InputError(f"{column} holds {kind}, but weights are numbers. Give --weight or --unweighted.")


def decimal_mark(sample: Iterable[str]) -> str | None:
    """The mark that some of these weights prove and none contradicts. 1,234 and 1.234 prove nothing."""
    telling = [text for text in sample if not re.match(_EITHER_WAY, text)]
    marks = [mark for mark, pattern in _ONLY_WITH.items() if any(re.match(pattern, text) for text in telling)]
    return marks[0] if len(marks) == 1 else None


def as_weights(column: pa.Array, decimal: str | None) -> tuple[np.ndarray, np.ndarray]:
    """The weights as float64, with NaN for what is no number, and the rows that could be either of two."""
    ambiguous = np.zeros(len(column), bool)
    if pa.types.is_decimal(column.type):
        # The direct cast does not round to the nearest float.
        return _floats(column.cast(pa.large_string())), ambiguous
    if not is_text(column.type):
        return _floats(column), ambiguous
    if decimal != "comma":
        try:
            _floats(column[:16])
            return _floats(column), ambiguous
        except (pa.ArrowInvalid, UnicodeDecodeError):
            pass
    texts = pc.replace_substring_regex(column.cast(pa.large_binary()), r"^\s+|\s+$", "")
    if decimal:
        return _spelled(texts, decimal), ambiguous
    ambiguous = matches(texts, _EITHER_WAY) & matches(texts, ",")
    with_point = _spelled(texts, "point")
    return np.where(np.isnan(with_point), _spelled(texts, "comma"), with_point), ambiguous


def _spelled(texts: pa.Array, decimal: str) -> np.ndarray:
    grouped = matches(texts, _GROUPED[decimal])
    if grouped.any():
        digits = pc.replace_substring_regex(texts, r"[^\d,]" if decimal == "comma" else r"[^\d.]", "")
        texts = pc.if_else(from_numpy(grouped), digits, texts)
    if decimal == "comma":
        texts = pc.replace_substring(pc.replace_substring(texts, ".", "?"), ",", ".")
    readable = matches(texts, f"^{NUMBER}$")
    weights = np.full(len(texts), np.nan)
    weights[readable] = _floats(texts.filter(from_numpy(readable)))
    return weights


def _floats(column: pa.Array) -> np.ndarray:
    weights = to_numpy(column.cast(pa.float64(), safe=False))
    return np.where(mask(column.is_null()), np.nan, weights) if column.null_count else weights
