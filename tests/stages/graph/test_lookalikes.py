import logging

import pytest

import structclust


@pytest.mark.parametrize("partitions", [1, 3])
@pytest.mark.parametrize(
    ("ids", "notice"),
    [
        (["ann", "Ann", "bob", "bob.", "BOB", "cy", "c.y"], "5 ids differ from another"),
        (["Zoe\u0308", "Zo\xeb", "Zoe"], r"as 'Zoe\u0308' and 'Zo\xeb' do"),
        (["Ann", "Bob.", "C", "C++"], None),
    ],
)
def test_ids_that_look_alike_are_counted_and_stay_apart(caplog, ids, notice, partitions):
    caplog.set_level(logging.INFO, "structclust")
    result = structclust.scan([(name, "hub") for name in ids], eps=0.5, partitions=partitions)
    assert sorted(result.vertices["id"]) == sorted([*ids, "hub"])
    assert (notice in caplog.text) if notice else ("differ from another" not in caplog.text)
