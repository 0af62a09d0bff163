"""How many threads can work at once."""

import os


def usable_processors() -> int:
    """Those that this process may run on. A container or a cluster's scheduler often allows fewer than there are."""
    if hasattr(os, "process_cpu_count"):  # from Python 3.13, where it also obeys PYTHON_CPU_COUNT
        return os.process_cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1  # noqa: TID251
