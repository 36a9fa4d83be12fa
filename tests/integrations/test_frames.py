import pandas as pd
import pytest

import structclust

pytestmark = pytest.mark.clients


def test_polars_lazyframes_serve_as_any_table(tmp_path):
    pl = pytest.importorskip("polars")
    pl.DataFrame({"src": list("aabxxy"), "dst": list("bccyzz")}).write_parquet(tmp_path / "edges.parquet")
    truth = pl.LazyFrame({"id": list("zyxqcba"), "cluster": [1, 1, 1, 2, 3, 3, 3]})
    result = structclust.cluster(pl.scan_parquet(tmp_path / "edges.parquet"), vertices=truth.select("id"))
    assert result.labels().tolist() == [1, 1, 1, -1, 0, 0, 0]
    assert structclust.evaluate(result, truth=truth) == structclust.evaluate(result, truth=truth.collect())


@pytest.mark.parametrize("backend", ["duckdb", pytest.param("spark", marks=pytest.mark.spark)])
def test_splink_predictions_stay_on_their_engine(backend, request, tmp_path):
    splink = pytest.importorskip("splink")
    from splink.comparison_library import ExactMatch

    people = pd.DataFrame({"unique_id": range(6), "name": ["cy", "bo", "ann", "ann", "bo", "ann"]})
    spark = request.getfixturevalue("spark") if backend == "spark" else None
    if spark:
        api = splink.SparkAPI(
            spark_session=spark, break_lineage_method="persist", register_udfs_automatically=False
        )
    else:
        api = splink.DuckDBAPI()
    settings = splink.SettingsCreator(
        "dedupe_only", comparisons=[ExactMatch("name")], probability_two_random_records_match=0.2
    )
    predictions = splink.Linker(api.register(people), settings).inference.predict(0.5)
    result = structclust.cluster(predictions, vertices=people["unique_id"][::-1])
    assert (result.spark is not None) == (backend == "spark")
    assert result.labels().tolist() == [0, 1, 0, 0, 1, -1]
