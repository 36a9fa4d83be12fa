import pytest

from structclust.errors import InputError
from structclust.options.reading import ReadOptions


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"src": 0}, "--src"),
        ({"weight": True}, "--weight"),
        ({"weight": 3, "unweighted": True}, "contradict"),
        ({"bad_rows": "skip"}, "error, drop"),
        ({"input_format": "xgmml"}, "--input-format"),
        ({"delimiter": "ab"}, "--delimiter"),
        ({"header": "yes"}, "true or false"),
        ({"skip_lines": -1}, "--skip-lines"),
        ({"comment": "c"}, "--comment"),
        ({"decimal": ";"}, "--decimal"),
        ({"encoding": "rot13"}, "--encoding"),
    ],
)
def test_options_out_of_range(options, message):
    with pytest.raises(InputError, match=message):
        ReadOptions(**options)


@pytest.mark.parametrize("spelling", ["tab", "\t", "\\t"])
def test_a_tab_by_any_name(spelling):
    assert ReadOptions(delimiter=spelling).separator == "\t"
