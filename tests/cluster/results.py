from collections import Counter

from tests.graphs import assert_same, rows


def assert_same_rows(one, other):
    """As `assert_same`, but the rows of `levels` come shard by shard."""
    if "levels" not in other.table_names:
        return assert_same(one, other)
    assert one.table_names == other.table_names
    assert one.summary["levels"] == other.summary["levels"]
    for name in other.table_names:
        assert Counter(map(repr, rows(one, name))) == Counter(map(repr, rows(other, name))), name
