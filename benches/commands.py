"""Times whole commands beside their yardsticks, and prints a Markdown table.

The argument is the built command.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import problems

PROGRAM = sys.argv[1]
# Work and yardstick take turns, each time on a new data set, and the medians are compared.
TURNS = 21
# There are no more turns once a row has taken this long.
ENOUGH_SECONDS = 20


@dataclass(frozen=True)
class Work:
    name: str
    problem: problems.Problem
    paths: int
    steps: int
    words: tuple[str, ...] = ("fit",)
    threads: int = 2


@dataclass(frozen=True)
class Outcome:
    seconds: float
    megabytes: float
    result: dict[str, object]


A = Work("`fit`, A", problems.problem_a, 20_000, 3)
B = Work("`fit`, B", problems.problem_b, 20_000, 4)
C = Work("`fit`, C", problems.problem_c, 20_000, 20)
D = Work("`fit`, D", problems.problem_d, 20_000, 6)
E = Work("`fit`, E", problems.problem_e, 20_000, 3)
G = Work("`fit`, G", problems.problem_g, 5000, 20)
YEAR = Work("`fit`, year", problems.year, 1000, 250)
GARCH = Work("`fit`, 1,500 GARCH paths of 60 steps", problems.two_garch, 1500, 60)
EVALUATE = Work(
    "`evaluate`, 200,000 paths", problems.problem_g, 200_000, 6, ("evaluate",)
)
PRICE = Work(
    "`price`, digital", problems.martingale, 20_000, 6, ("price", "--payoff", "x > y")
)


def run(work: Work, seed: int) -> Outcome:
    sides = work.problem(np.random.default_rng(seed), work.paths, work.steps)
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ["source.npy", "target.npy"]]
        for file, side in zip(files, sides, strict=True):
            np.save(file, side)
        flags = ["--json", "--quiet", "--threads", str(work.threads)]
        return timed([PROGRAM, *work.words, *map(str, files), *flags])


def timed(command: list[str]) -> Outcome:
    start = time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as child:
        assert child.stdout is not None
        printed = child.stdout.read()
        megabytes = peak_bytes(os.wait4(child.pid, 0)[2].ru_maxrss) / 1e6
    seconds = time.perf_counter() - start
    result = json.loads(printed)
    del result["seconds"]
    # It names the files, which each run has in a folder of its own.
    del result["inputs"]
    return Outcome(seconds, megabytes, result)


def peak_bytes(reported: int) -> int:
    return reported if sys.platform == "darwin" else 1024 * reported


def side_by_side(work: Work, yardstick: Work) -> tuple[Outcome, Outcome]:
    """The median time and memory of each, with its first result."""
    turns: list[tuple[Outcome, Outcome]] = []
    start = time.perf_counter()
    while len(turns) < TURNS and time.perf_counter() - start < ENOUGH_SECONDS:
        turns.append((run(work, len(turns)), run(yardstick, len(turns))))
    return typical([own for own, _ in turns]), typical([other for _, other in turns])


def typical(outcomes: list[Outcome]) -> Outcome:
    return Outcome(
        statistics.median(outcome.seconds for outcome in outcomes),
        statistics.median(outcome.megabytes for outcome in outcomes),
        outcomes[0].result,
    )


def show(work: Work, own: Outcome, beside: str, other: Outcome, ratio: str) -> None:
    cells = [work.name, f"{own.seconds:.2f}", beside, f"{other.seconds:.2f}", ratio]
    print(f"| {' | '.join(cells)} |", flush=True)


def beside_one_thread(work: Work) -> None:
    two, one = side_by_side(work, replace(work, threads=1))
    results = "the same result" if two.result == one.result else "A DIFFERENT RESULT"
    ratio = f"{one.seconds / two.seconds:.2f} times as fast, with {results}"
    show(work, two, "one thread", one, ratio)


def most_from_two_cores(work: Work) -> float:
    """What a second core gives to two separate commands. Two threads cannot gain more."""
    alone = replace(work, threads=1)
    gains = []
    for _ in range(TURNS):
        one = run(alone, 0).seconds
        with ThreadPoolExecutor(2) as pool:
            both = list(pool.map(run, [alone, alone], [0, 0]))
        gains.append(sum(one / outcome.seconds for outcome in both))
    return statistics.median(gains)


def beside_a_tenth(work: Work, counted: str) -> None:
    if counted == "paths":
        tenfold = replace(work, paths=10 * work.paths)
    else:
        tenfold = replace(work, steps=10 * work.steps)
    large, small = side_by_side(tenfold, work)
    times = large.seconds / small.seconds
    memory = large.megabytes / small.megabytes
    ratio = f"{times:.1f} times the time, and {memory:.1f} times the memory"
    named = replace(work, name=f"{work.name}, ten times the {counted}")
    show(named, large, "as above", small, ratio)


def main() -> None:
    print("| work | s | beside | s | ratio |\n| --- | --- | --- | --- | --- |")
    for work in [A, B, C, D, E, G, YEAR, GARCH, PRICE, EVALUATE]:
        beside_one_thread(work)
    for work in [D, G]:
        beside_a_tenth(work, "paths")
        beside_a_tenth(work, "steps")
    print(f"\nThe command takes {Path(PROGRAM).stat().st_size / 1e6:.1f} MB.")
    print(f"Two commands at once do {most_from_two_cores(D):.2f} times one's work.")


if __name__ == "__main__":
    main()
