"""QuantLib's SABR grid, at a true error of 1e-4 of the forward.

The arguments are the forward, alpha, beta, nu, rho, the expiry and the true call at the money.
"""

import sys

import QuantLib as ql
from timing import best_time

TODAY = ql.Date(4, 1, 2021)
# QuantLib's default grid has 50 times, 400 forwards and 50 volatilities.
GRID_SCALES = [0.2 * 1.2**k for k in range(14)]
# A grid counts if this many in a row, from it on, meet the tolerance. One alone may be luck.
RUN = 3


def main(arguments: list[float]) -> float:
    """The time of the coarsest grid that counts or, if none does, of the finest."""
    forward, alpha, beta, nu, rho, expiry, truth = arguments
    ql.Settings.instance().evaluationDate = TODAY
    rates = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, 0.0, ql.Actual360()))
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Call, forward),
        ql.EuropeanExercise(TODAY + round(360 * expiry)),
    )

    def price(scale: float) -> float:
        sizes = (round(scale * size) for size in (50, 400, 50))
        option.setPricingEngine(
            ql.FdSabrVanillaEngine(forward, alpha, beta, nu, rho, rates, *sizes)
        )
        return float(option.NPV())

    met: list[float] = []
    for scale in GRID_SCALES:
        miss = (price(scale) - truth) / forward
        print(f"scale {scale:.2f} misses by {miss:+.1e} of the forward")
        met = [*met, scale] if abs(miss) <= 1e-4 else []
        if len(met) == RUN:
            break
    chosen = met[0] if met else GRID_SCALES[-1]
    return best_time(1, lambda: price(chosen), runs=3)


if __name__ == "__main__":
    print(main([float(word) for word in sys.argv[1:]]))
