"""How many cores there are to use, and how many threads each worker's libraries may start."""

import os

from threadpoolctl import ThreadpoolController

_THREAD_VARIABLES = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS"),
)


def usable_cores() -> int:
    """Within this process's affinity, its container's quota and its SLURM task."""
    from loky import cpu_count

    allotted = os.environ.get("SLURM_CPUS_PER_TASK", "")
    cores: int = cpu_count()
    return max(1, min(cores, int(allotted))) if allotted.isdecimal() else cores


def thread_limits(workers: int) -> dict[str, str]:
    """Environment variables that share out the cores; none if the user has set one of them."""
    if any(name in os.environ for name in _THREAD_VARIABLES):
        return {}
    return dict.fromkeys(_THREAD_VARIABLES, str(max(1, usable_cores() // max(workers, 1))))


def limit_threads(limits: dict[str, str]) -> None:
    """For the libraries that this process has loaded, and for those that it will load."""
    if limits:
        os.environ.update(limits)
        for library in ThreadpoolController().lib_controllers:
            library.set_num_threads(int(limits[_THREAD_VARIABLES[0]]))
            # OpenBLAS has just started all of its threads again, and they spin while they wait.
            getattr(library.dynlib, "blas_thread_shutdown_", lambda: None)()
