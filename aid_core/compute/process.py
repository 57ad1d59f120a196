"""Settings of the interpreter, for a process that is the product's alone. The library never makes them for a caller."""

import atexit
import ctypes
import gc
import os
import platform

YOUNG_OBJECTS = 200_000
LARGE_PROCESS = 1e9
# The numbers of two options of glibc's `mallopt`, and their values in bytes.
TRIM_THRESHOLD, MMAP_THRESHOLD = (-1, 128 << 20), (-3, 32 << 20)


def tune_process() -> None:
    """Call it before any large library is imported."""
    # Models run side by side with one thread each; idle OpenMP threads must not spin on the cores.
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")
    # Libraries make a million objects that live to the end, which by default the collector inspects again and again.
    gc.set_threshold(YOUNG_OBJECTS)
    atexit.register(gc.freeze)
    # Each shard's arrays then reuse the memory of the last, which by default goes back to the system in between.
    if platform.libc_ver()[0] == "glibc":
        for option in (TRIM_THRESHOLD, MMAP_THRESHOLD):
            ctypes.CDLL(None).mallopt(*option)
        _silence_c_output()


def give_back_memory() -> None:
    """Return what was freed to the system, if the process is large. Each allocator would keep it for its own use."""
    import psutil
    import pyarrow as pa

    if psutil.Process().memory_info().rss > LARGE_PROCESS:
        pa.default_memory_pool().release_unused()
        if platform.libc_ver()[0] == "glibc":
            ctypes.CDLL(None).malloc_trim(0)


def _silence_c_output() -> None:
    """SciPy's solver now and then prints a line of its own, whatever its options. Python does not use C's stream."""
    libc = ctypes.CDLL(None)
    libc.fopen.restype = ctypes.c_void_p
    if nowhere := libc.fopen(os.devnull.encode(), b"we"):
        ctypes.c_void_p.in_dll(libc, "stdout").value = nowhere
