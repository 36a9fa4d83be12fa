import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from structclust.stages.graph.fetching import locator


@given(st.sets(st.integers(0, 40)), st.lists(st.integers(0, 50)), st.sampled_from([1, 1000]))
def test_finds_vertices_that_lie_close_together_or_far_apart(vertices, keys, spacing):
    ascending = sorted(vertices)
    found = locator(spacing * np.array(ascending, np.int32))(spacing * np.array(keys, np.int32))
    assert found.tolist() == [ascending.index(key) if key in vertices else len(vertices) for key in keys]
