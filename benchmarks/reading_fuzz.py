"""Spoils sample exports at random, and checks that each gives rows or a refusal whose advice reads it.

`python -m benchmarks.reading_fuzz [--files N] [--seed N]` runs under a cap on memory, and on CPU time for each file.
"""

import argparse
import random
import re
import resource
import signal
import sys
import time
import tomllib
import traceback
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from aid_core.domain.kinds import KINDS
from aid_core.domain.problems import InputError
from aid_core.reading import read_file
from aid_core.reading.summary import facts, tidy_table
from aid_core.settings import Settings, load_settings

SAMPLES = Path(__file__).parents[1] / "tests" / "reading" / "exports.toml"
MEMORY_BYTES = 4 * 2**30
SECONDS = 10
CELLS = (
    *("", "", "-", "0", "-1", "1e9", "1e400", "nan", "1,200", "1.200", "(3)", "$5", "50%", "9" * 30, "x" * 3000),
    *("Total", "Total for A", "Store: *", "*", "[", "\\", "'", '"a""b"', "=1+1", "\x1b[2J", "\x7f", "ß", "İ", "日本"),
    *("2025-03-03", "01/02/2025", "31/12/9999", "W53", "2025", "10:00", "Cancelled", "Refund", "Box of 0", "yes"),
)


def spoilt(text: str, words: list[str], chance: random.Random) -> str:
    """A table with a few of its cells, rows or columns changed, removed or repeated."""
    separator = max(",;\t", key=text.count)
    rows = [line.split(separator) for line in text.splitlines()]
    for _ in range(chance.randint(1, 4)):
        row = chance.randrange(len(rows))
        column, cell = chance.randrange(len(rows[row]) or 1), chance.choice(chance.choice([CELLS, words]))
        match chance.randrange(8):
            case 0 | 1:
                rows[row][column : column + 1] = [cell]
            case 2:
                rows[0][column : column + 1] = [chance.choice(words)]
            case 3:
                rows = [rows[0], *([*cells[:column], cell, *cells[column + 1 :]] for cells in rows[1:])]
            case 4:
                rows = [cells[:column] + cells[column + 1 :] for cells in rows]
            case 5:
                rows = [cells + cells[column : column + 1] for cells in rows]
                rows[0][-1:] = [chance.choice(words)]
            case 6:
                rows = (rows[:row] + rows[row + 1 :] if chance.random() < 0.7 else rows[:row]) or rows
            case 7:
                rows.insert(chance.randrange(len(rows) + 1), list(rows[row]))
    return "".join(separator.join(cells) + "\n" for cells in rows)


def outcome(path: Path, kind: str) -> str:
    """One of read, advised and refused. Anything else is raised, as is advice that does not read the file."""
    try:
        reading = read_file(path, kind, Settings())
    except InputError as error:
        block = str(error).partition("\n\n")[2]
        if not block:
            return "refused"
    else:
        facts(reading)
        tidy_table(reading, None)
        return "read"
    path.with_name("aid.toml").write_text(block, encoding="utf-8")
    source = re.match(r"\[sources\.(.+)\]", block)
    read_file(path, kind, load_settings(path.with_name("aid.toml")), source=source[1] if source else None)
    return "advised"


def fuzz(files: int, seed: int, folder: Path, seconds: float = 0) -> tuple[Counter[str], dict[str, str], float]:
    """The count of each outcome, an example of each fault, and the most CPU seconds that a file took.

    A file that takes more than `seconds` raises SIGPROF; 0 sets no limit.
    """
    chance, samples = random.Random(seed), list(tomllib.loads(SAMPLES.read_text(encoding="utf-8")).values())
    words = sorted({word for sample in samples for word in re.split("[,;\t]", sample["text"].partition("\n")[0])})
    counts: Counter[str] = Counter()
    faults, slowest, path = {}, 0.0, folder / "export.csv"
    for _ in range(files):
        sample = chance.choice(samples)
        kind = sample.get("kind", "sales") if chance.random() < 0.8 else chance.choice(list(KINDS))
        path.write_text(text := spoilt(sample["text"], words, chance), encoding="utf-8")
        start = time.process_time()
        signal.setitimer(signal.ITIMER_PROF, seconds)
        try:
            counts[outcome(path, kind)] += 1
        except Exception as error:
            counts["fault"] += 1
            place = [frame for frame in traceback.extract_tb(error.__traceback__) if "aid_core" in frame.filename][-1]
            faults[f"{Path(place.filename).name}:{place.lineno}"] = f"{error!r:.200} as {kind}, from\n{text:.700}"
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        slowest = max(slowest, time.process_time() - start)
    return counts, faults, slowest


def _overdue(*_: object) -> None:
    raise TimeoutError(f"over {SECONDS} CPU seconds")


def main() -> None:
    """Print the faults and the counts, and fail if there is a fault."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    signal.signal(signal.SIGPROF, _overdue)
    with TemporaryDirectory() as folder:
        counts, faults, slowest = fuzz(options.files, options.seed, Path(folder), SECONDS)
    for place, example in faults.items():
        print(f"{place}: {example}")
    print(f"{dict(counts)}; the slowest took {slowest:.1f} CPU seconds")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
