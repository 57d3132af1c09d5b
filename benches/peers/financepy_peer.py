"""FinancePy's workloads. Its pins conflict with the other peers', so it runs apart."""

import sys

import numpy as np
from financepy.models.heston import get_paths
from financepy.utils.global_types import HestonNumericalSchemeTypes
from timing import best_time, curve


def price(paths: int, seed: int) -> float:
    """The call at the money in Andersen's case I, by 80 QE steps."""
    scheme = HestonNumericalSchemeTypes.QUADEXP.value
    model = (100.0, 0.0, 0.0, 0.04, 0.5, 0.04, 1.0, -0.9)
    spots = get_paths(*model, 10.0, 0.125, paths, seed, scheme)
    return float(np.maximum(spots[:, -1] - 100.0, 0.0).mean())


if __name__ == "__main__":
    if sys.argv[1] == "curve":
        print(curve([1000, 8000, 64_000], price))
    else:
        print(best_time(800_000, lambda: price(10_000, 1)))
