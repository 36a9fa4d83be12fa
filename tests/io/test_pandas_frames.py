import pandas as pd
import pytest

import structclust
from tests.graphs import SHAPES, table


@pytest.mark.parametrize("shape", ["empty", "ids near 2^63", "text ids"])
@pytest.mark.parametrize("options", [{"eps": 0.7}, {"eps": [0.7, 0.4], "partitions": 3}])
def test_a_fresh_result_gives_the_frame_of_its_folder(tmp_path, shape, options):
    result = structclust.scan(table(SHAPES[shape]), **options)
    fresh = result.vertices
    result.write(tmp_path / "out")
    pd.testing.assert_frame_equal(fresh, structclust.load(tmp_path / "out").vertices)
    assert result.to_arrow().equals(structclust.load(tmp_path / "out").to_arrow())


def test_editing_a_frame_leaves_the_result_as_it_was():
    result = structclust.scan(table(SHAPES["negative ids"]), 0.7)
    frame = result.vertices
    frame.loc[0, ["id", "cluster", "degree", "attraction", "role"]] = [99, 99, 99, 99.0, "mine"]
    assert frame.loc[0, "role"] == "mine"
    assert not {99, "mine"} & set(result.to_arrow().to_pylist()[0].values())
