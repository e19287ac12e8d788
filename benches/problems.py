"""The inputs that `commands.py` times. `docs/accuracy.md` states the problems."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Sides = tuple[Array, Array]
# From a generator, a number of paths and a number of steps.
Problem = Callable[[Generator, int, int], Sides]


def walk(random: Generator, paths: int, steps: int, spread: float = 1.0) -> Array:
    return random.normal(0.0, spread, (paths, steps)).cumsum(axis=1)


def garch(random: Generator, paths: int, steps: int, reaction: float = 0.1) -> Array:
    moves = random.standard_normal((paths, steps))
    variance = np.ones(paths)
    for step in range(steps):
        moves[:, step] *= np.sqrt(variance)
        variance = 0.05 + reaction * moves[:, step] ** 2 + (0.95 - reaction) * variance
    return moves.cumsum(axis=1)


def stationary(random: Generator, paths: int, steps: int, phi: float) -> Array:
    values = random.standard_normal((paths, steps))
    values[:, 0] /= np.sqrt(1 - phi**2)
    for step in range(1, steps):
        values[:, step] += phi * values[:, step - 1]
    return values


def triangular(random: Generator, paths: int, rows: list[list[int]]) -> Array:
    factor = np.array([row + [0] * (len(rows) - len(row)) for row in rows])
    return random.standard_normal((paths, len(rows))) @ factor.T


def problem_a(random: Generator, paths: int, _: int) -> Sides:
    source = triangular(random, paths, [[1], [1, 1], [1, 1, 1]])
    target = triangular(random, paths, [[1], [2, 1], [2, 1, 2]])
    return source, target


def problem_b(random: Generator, paths: int, _: int) -> Sides:
    source = triangular(random, paths, [[1], [2, 2], [1, 1, 3], [2, 2, 1, 2]])
    target = triangular(random, paths, [[1], [2, 1], [3, 2, 1], [4, 3, 2, 1]])
    return source, target


def problem_c(random: Generator, paths: int, steps: int) -> Sides:
    source = stationary(random, paths, steps, 0.8)
    target = 3 * stationary(random, paths, steps, 0.1)
    return source, target


def problem_d(random: Generator, paths: int, steps: int) -> Sides:
    source, target = random.standard_normal((2, paths, steps))
    for step in range(1, steps):
        source[:, step] = 2 * np.tanh(2 * source[:, step - 1]) + 0.4 * source[:, step]
        skewed = random.gamma(2, 1, paths) - 2
        target[:, step] = 0.9 * target[:, step - 1] + 0.5 * skewed
    return source, target


def problem_e(random: Generator, paths: int, _: int) -> Sides:
    source, target = random.standard_normal((2, paths, 3))
    source[:, 2] += 2 * np.tanh(2 * source[:, 0]) * source[:, 1]
    target[:, 2] += 2 * target[:, 1]
    return source, target


def problem_g(random: Generator, paths: int, steps: int) -> Sides:
    return garch(random, paths, steps), walk(random, paths, steps)


def year(random: Generator, paths: int, steps: int) -> Sides:
    return garch(random, paths, steps), walk(random, paths, steps, 0.8)


def two_garch(random: Generator, paths: int, steps: int) -> Sides:
    return garch(random, paths, steps), garch(random, paths, steps, 0.2)


def martingale(random: Generator, paths: int, steps: int) -> Sides:
    start = np.zeros((paths, 1))
    source = 1 + np.hstack([start, walk(random, paths, steps - 1)])
    target = 2 + np.hstack([start, walk(random, paths, steps - 1, 0.5)])
    return source, target
