"""What the peers' scripts share."""

import time
import timeit
from collections.abc import Callable, Iterable


def best_time(units: int, work: Callable[[], object], runs: int = 5) -> float:
    """The shortest of some runs of the work, in nanoseconds per unit."""
    return min(timeit.repeat(work, number=1, repeat=runs)) * 1e9 / units


def curve(sizes: Iterable[int], price: Callable[[int, int], float]) -> str:
    """Lines of paths, seconds and price, for eight seeds at each size."""
    lines = []
    for paths in sizes:
        for seed in range(1, 9):
            start = time.perf_counter()
            value = price(paths, seed)
            lines.append(f"{paths} {time.perf_counter() - start} {value}")
    return "\n".join(lines)
