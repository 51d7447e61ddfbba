import itertools
import sys
import threading

import pytest

from mctasks.watching.burst import Burst

pytestmark = pytest.mark.windows


def was_interrupted(work, step):
    """Raises KeyboardInterrupt as the given call begins, which is where a signal can land."""
    calls = itertools.count()

    def interrupt(frame, event, argument):
        if event == "call" and next(calls) == step:
            raise KeyboardInterrupt

    try:
        sys.setprofile(interrupt)
        work()
    except KeyboardInterrupt:
        return True
    finally:
        sys.setprofile(None)
    return False


@pytest.mark.parametrize("method", ["wait", "take"])
def test_ctrl_c_never_leaves_the_observers_thread_waiting(method):
    """A watch joins that thread as it ends."""
    for step in itertools.count():
        burst = Burst()
        work = burst.take if method == "take" else lambda burst=burst: burst.wait(0, 0.001)
        if not was_interrupted(work, step):
            break
        observer = threading.Thread(target=burst.add, args=("saved", "finished"), daemon=True)
        observer.start()
        observer.join(10)
        assert not observer.is_alive()
    assert step > 1
