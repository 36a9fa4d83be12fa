from types import SimpleNamespace

import pytest

from structclust.engines.spark import sizing
from structclust.errors import InputError


def cluster_of(**settings):
    conf = {"spark.master": "yarn", "spark.executor.memory": "4g", "spark.executor.cores": "4"}
    conf |= {f"spark.{key.replace('_', '.')}": value for key, value in settings.items()}
    return SimpleNamespace(conf=conf, sparkContext=SimpleNamespace(defaultParallelism=4))


@pytest.mark.parametrize(("cpus", "slots"), [("1", 4), ("2", 2), ("0.5", 8)])
def test_tasks_share_an_executors_heap(cpus, slots):
    sizes = sizing.Sizing(cluster_of(task_cpus=cpus), None)
    assert (sizes.slots, sizes.task_edges) == (slots, 2**32 // slots // sizing.HEAP_BYTES_PER_EDGE)


def test_shards_come_in_whole_waves_once_the_graph_is_large():
    sizes = sizing.Sizing(cluster_of(), None)
    assert [sizes.shard_count(edges) for edges in (0, 10**5, 5 * 10**5, 10**7, 10**8)] == [1, 1, 3, 4, 24]


def test_less_worker_memory_means_more_shards():
    counts = [sizing.Sizing(cluster_of(), size << 20).shard_count(10**8) for size in (2000, 1000, 500)]
    assert counts == sorted(set(counts))
    with pytest.raises(InputError, match="--worker-memory must be at least"):
        sizing.Sizing(cluster_of(), 100 << 20)
