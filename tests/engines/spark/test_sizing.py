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


@pytest.mark.parametrize(
    ("settings", "shards"),
    [
        ({"executor_instances": "10"}, 40),
        ({"cores_max": "50"}, 50),
        ({"dynamicAllocation_enabled": "true", "dynamicAllocation_maxExecutors": "16"}, 64),
        ({"dynamicAllocation_enabled": "true"}, 100),
    ],
)
def test_shards_follow_the_cores_that_are_still_to_come(settings, shards):
    assert sizing.Sizing(cluster_of(**settings), None).shard_count(10**8) == shards


@pytest.mark.parametrize(
    ("settings", "worker_mb"),
    [
        ({"executor_memoryOverhead": "2g"}, 512),
        ({"executor_memoryOverheadFactor": "0.5"}, 512),
        ({"executor_memoryOverhead": "8g", "executor_pyspark_memory": "2400"}, 600),
    ],
)
def test_tasks_fit_what_the_container_leaves_to_python(settings, worker_mb):
    stated = sizing.task_edges(cluster_of(**settings), None)
    assert stated == sizing.task_edges(cluster_of(), worker_mb << 20) < sizing.task_edges(cluster_of(), None)
