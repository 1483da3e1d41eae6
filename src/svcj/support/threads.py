"""BLAS threads only slow down matrices as small as ours, and they blur timings."""

import threading
from contextlib import AbstractContextManager, nullcontext
from functools import cache

from threadpoolctl import ThreadpoolController


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401 (SciPy's own BLAS must be loaded for the controller to find it)

    return ThreadpoolController()


def one_thread() -> AbstractContextManager[object]:
    """Within this context, BLAS uses one thread, if the caller is Python's main thread.

    The limit holds for the whole process. Threads that overlap would each restore what the other
    had set, and so leave it in place for good.
    """
    if threading.current_thread() is not threading.main_thread():
        return nullcontext()
    limit: AbstractContextManager[object] = _controller().limit(limits=1, user_api="blas")
    return limit
