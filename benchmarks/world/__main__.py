"""python -m benchmarks.world [HOMES] [WEEKS] [SHOPS]: the real product in simulated chains, one process a core."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

from benchmarks.world.real import play
from benchmarks.world.report import print_report


def main(homes: int = 20, weeks: int = 13, shops: int = 40) -> None:
    # Forking after numerical libraries have started their threads can hang.
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        print_report(list(pool.map(partial(play, weeks=weeks, shops=shops), range(homes))))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
