"""Times one workload of a Python peer and prints its nanoseconds per unit of work."""

import sys
import timeit
from collections.abc import Callable

import QuantLib as ql
from scipy.stats import qmc


def best_time(units: int, work: Callable[[], object], runs: int = 5) -> float:
    """The shortest of some runs of the work, in nanoseconds per unit."""
    return min(timeit.repeat(work, number=1, repeat=runs)) * 1e9 / units


def quantlib_step(scheme: int, paths: int, steps: int) -> float:
    """A call under Andersen's case I, by the step."""
    today = ql.Settings.instance().evaluationDate
    flat = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, ql.Actual365Fixed()))
    spot = ql.QuoteHandle(ql.SimpleQuote(100.0))
    process = ql.HestonProcess(flat, flat, spot, 0.04, 0.5, 0.04, 1.0, -0.9, scheme)
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, 100.0)
    option = ql.VanillaOption(payoff, ql.EuropeanExercise(today + 3650))

    def price() -> object:
        option.setPricingEngine(
            ql.MCEuropeanHestonEngine(
                process, "pseudorandom", timeSteps=steps, requiredSamples=paths, seed=1
            )
        )
        return option.NPV()

    return best_time(paths * steps, price)


def scipy_sobol(block: float) -> float:
    """2^20 scrambled points in 32 dimensions, in calls of this size, by the coordinate."""
    engine = qmc.Sobol(32, seed=1)

    def draw() -> None:
        for _ in range(int(2**20 / block)):
            engine.random(int(block))

    return best_time(32 << 20, draw)


WORKLOADS: dict[str, Callable[..., float]] = {
    "quantlib-qe": lambda: quantlib_step(
        ql.HestonProcess.QuadraticExponential, 10_000, 80
    ),
    "scipy-sobol": scipy_sobol,
}

if __name__ == "__main__":
    print(WORKLOADS[sys.argv[1]](*map(float, sys.argv[2:])))
