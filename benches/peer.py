"""Times PNOT on two samples from standard input, and prints its value and its seconds.

Arguments: paths, steps, grid, threads, and 1 for a Markov chain. The input is float64 in the
machine's byte order, the source's paths and then the target's.
"""

import sys
import time

import _wrapper  # noqa: F401  Without its compiled part, PNOT falls back to slow Python.
import numpy as np
from pnot import nested_ot

paths, steps, grid, threads, markov = sys.argv[1:]
values = np.frombuffer(sys.stdin.buffer.read()).reshape(2, int(paths), int(steps))
# PNOT takes one row a step, after a constant first row.
source, target = (np.vstack([np.zeros(int(paths)), side.T]) for side in values)
start = time.perf_counter()
value = nested_ot(source, target, float(grid), markov == "1", num_threads=int(threads))
print(float(value), time.perf_counter() - start)
