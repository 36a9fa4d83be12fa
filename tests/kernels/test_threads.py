import threading

import pytest

from structclust.kernels.threads import in_background, in_parallel, in_shares, using_threads


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_shares_get_each_item_once(threads):
    with using_threads(threads):
        shares = in_shares(list, range(1000), most=3)
    assert len(shares) == min(threads, 3)
    assert sorted(item for share in shares for item in share) == list(range(1000))


def test_with_one_thread_background_work_runs_on_it():
    with using_threads(1):
        assert in_background(threading.current_thread)() is threading.current_thread()


def test_other_work_goes_on_while_the_helper_is_busy():
    started, freed = threading.Event(), threading.Event()
    with using_threads(2):
        blocking = in_background(lambda: started.set() or freed.wait(60))
        assert started.wait(60)
        assert in_parallel(abs, [(-1,), (-2,)]) == [1, 2]
        assert in_background(threading.current_thread)() is threading.current_thread()
        freed.set()
        assert blocking()


def test_a_failure_in_the_background_reaches_the_caller():
    with using_threads(2), pytest.raises(ZeroDivisionError):
        in_background(lambda: 1 / 0)()
