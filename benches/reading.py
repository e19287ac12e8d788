"""Times the reading of large CSV files beside `pandas.read_csv`, and prints a Markdown table.

The argument is the built command. It is asked to compare the large file with a tiny one of another
horizon, so it reads both into paths and then stops. Its start-up counts, and pandas' does not.
"""

import datetime
import itertools
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

LARGE_BYTES = 100_000_000
SMALL_BYTES = LARGE_BYTES // 10
STEPS = 50

# The least of so many turns is shown, since a shared machine only ever adds time.
TURNS = 3

# Values are drawn from so many that were formatted once, which keeps the set-up short.
POOL = 100_000

PANDAS = """
import sys, time, pandas
clock, processor = time.perf_counter(), time.process_time()
pandas.read_csv(sys.argv[1])
print(time.perf_counter() - clock, time.process_time() - processor)
"""

Draw = Callable[[int], list[str]]


@dataclass
class Usage:
    seconds: float
    processor_seconds: float
    peak_bytes: int = 0


def long_lines(draw: Draw) -> Iterator[str]:
    yield "path,step,x\n"
    for path in itertools.count():
        yield "".join(f"{path},{step},{x}\n" for step, x in enumerate(draw(STEPS)))


def wide_lines(draw: Draw) -> Iterator[str]:
    yield ",".join(f"t{step}" for step in range(STEPS)) + "\n"
    while True:
        yield ",".join(draw(STEPS)) + "\n"


def series_lines(draw: Draw) -> Iterator[str]:
    yield "time,x,y\n"
    start = datetime.datetime(2000, 1, 1)
    for minute in itertools.count():
        yield f"{start + datetime.timedelta(minutes=minute)},{','.join(draw(2))}\n"


def write(file: Path, lines: Iterator[str], size: int) -> None:
    with file.open("w") as output:
        while size > 0:
            size -= output.write(next(lines))


def run_bicausal(command: list[str]) -> Usage:
    start = time.perf_counter()
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as child:
        assert child.stderr is not None
        said = child.stderr.read()
        usage = os.wait4(child.pid, 0)[2]
    seconds = time.perf_counter() - start
    assert "horizons differ" in said, said
    unit = 1 if sys.platform == "darwin" else 1024
    return Usage(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit)


def run_pandas(file: Path) -> Usage:
    printed = subprocess.check_output([sys.executable, "-c", PANDAS, file], text=True)
    seconds, processor_seconds = map(float, printed.split())
    return Usage(seconds, processor_seconds)


def least(turns: list[Usage]) -> Usage:
    return Usage(
        min(turn.seconds for turn in turns),
        min(turn.processor_seconds for turn in turns),
        min(turn.peak_bytes for turn in turns),
    )


def measure(lines: Callable[[], Iterator[str]], flags: list[str], folder: Path) -> str:
    """The cells of one row of the table."""
    large, small, tiny = (folder / f"{name}.csv" for name in ["large", "small", "tiny"])
    write(large, lines(), LARGE_BYTES)
    write(small, lines(), SMALL_BYTES)
    tiny.write_text("t0,t1\n1.5,2.5\n")

    def read(file: Path) -> Usage:
        return run_bicausal([sys.argv[1], "evaluate", str(file), str(tiny), *flags])

    turns = [(read(large), run_pandas(large), read(small)) for _ in range(TURNS)]
    ours, pandas, tenth = (least(list(column)) for column in zip(*turns, strict=True))
    cells = [
        ours.processor_seconds,
        pandas.processor_seconds,
        ours.processor_seconds / pandas.processor_seconds,
        ours.seconds / pandas.seconds,
        ours.peak_bytes / large.stat().st_size,
        ours.processor_seconds / tenth.processor_seconds,
    ]
    return " | ".join(f"{cell:.2f}" for cell in cells)


def drawing(decimals: int) -> Draw:
    generator = random.Random(0)
    pool = [f"{generator.gauss(0, 1):.{decimals}f}" for _ in range(POOL)]
    return lambda count: generator.choices(pool, k=count)


def main() -> None:
    cases: list[tuple[str, Callable[[], Iterator[str]], list[str]]] = [
        ("long, 4 decimals", lambda: long_lines(drawing(4)), []),
        ("long, 15 decimals", lambda: long_lines(drawing(15)), []),
        ("wide, 4 decimals", lambda: wide_lines(drawing(4)), []),
        ("wide, 15 decimals", lambda: wide_lines(drawing(15)), []),
        ("dated series", lambda: series_lines(drawing(4)), ["--source-window", "60"]),
    ]
    header = [
        "100 MB of CSV",
        "processor, s",
        "pandas, s",
        "ratio",
        "ratio by the clock",
        "memory / file",
        "time / a tenth's",
    ]
    print(f"| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    with tempfile.TemporaryDirectory() as folder:
        for name, lines, flags in cases:
            print(f"| {name} | {measure(lines, flags, Path(folder))} |", flush=True)


if __name__ == "__main__":
    main()
