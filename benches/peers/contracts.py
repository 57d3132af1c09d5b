"""QuantLib on the contracts that need simulation or a grid, at a stated true error."""

import sys
from collections.abc import Callable

import QuantLib as ql
from timing import best_time

TODAY = ql.Date(4, 1, 2021)
DAYS = ql.Actual360()
TOLERANCE = 0.01
# QuantLib's default grid has 100 times, 100 spots and 50 variances.
GRID_SCALES = [0.5 * 1.1**k for k in range(17)]


def process(days: int) -> ql.HestonProcess:
    """The benchmark's model, on a clock that makes its one year this many days."""
    ql.Settings.instance().evaluationDate = TODAY
    pace = 360 / days
    rates = [
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate * pace, DAYS))
        for rate in (0.03, 0.0)
    ]
    spot = ql.QuoteHandle(ql.SimpleQuote(100.0))
    v0, kappa, theta, sigma = (pace * value for value in (0.04, 1.5, 0.04, 0.6))
    return ql.HestonProcess(*rates, spot, v0, kappa, theta, sigma, -0.7)


def payoff(side: int) -> ql.PlainVanillaPayoff:
    """A call or a put at the money."""
    return ql.PlainVanillaPayoff(side, 100.0)


def time_to_tolerance(option: ql.Instrument, engine: type, truth: float) -> float:
    """The time of the coarsest grid that meets the tolerance, as all finer ones do."""
    model = ql.HestonModel(process(350))

    def price(scale: float) -> float:
        sizes = (round(scale * size) for size in (100, 100, 50))
        option.setPricingEngine(engine(model, *sizes))
        return float(option.NPV())

    coarsest = None
    for scale in reversed(GRID_SCALES):
        if abs(price(scale) - truth) > TOLERANCE:
            break
        coarsest = scale
    if coarsest is None:
        raise RuntimeError("no grid meets the tolerance")
    return best_time(1, lambda: price(coarsest), runs=3)


# The true prices are those of crates/engine/tests/data/heston_contracts.csv.
def bermudan() -> float:
    """A put with 50 exercise dates."""
    dates = ql.BermudanExercise([TODAY + 7 * week for week in range(1, 51)])
    option = ql.VanillaOption(payoff(ql.Option.Put), dates)
    return time_to_tolerance(option, ql.FdHestonVanillaEngine, 5.91691)


def american() -> float:
    """A put that may be exercised at any time."""
    dates = ql.AmericanExercise(TODAY, TODAY + 350)
    option = ql.VanillaOption(payoff(ql.Option.Put), dates)
    return time_to_tolerance(option, ql.FdHestonVanillaEngine, 5.92268)


def barrier() -> float:
    """A call that dies if the spot ever reaches 130."""
    expiry = ql.EuropeanExercise(TODAY + 350)
    option = ql.BarrierOption(
        ql.Barrier.UpOut, 130.0, 0.0, payoff(ql.Option.Call), expiry
    )
    return time_to_tolerance(option, ql.FdHestonBarrierEngine, 6.98816)


def asian() -> float:
    """A monthly Asian call to 0.001 at 99%: the time of a batch, scaled by its squared error."""
    fixings = [TODAY + 30 * month for month in range(1, 13)]
    expiry = ql.EuropeanExercise(fixings[-1])
    option = ql.DiscreteAveragingAsianOption(
        ql.Average.Arithmetic, 0.0, 0, fixings, payoff(ql.Option.Call), expiry
    )

    def run(paths: int) -> None:
        option.setPricingEngine(
            ql.MCDiscreteArithmeticAPHestonEngine(
                process(360),
                "pseudorandom",
                timeSteps=24,
                requiredSamples=paths,
                seed=1,
                controlVariate=True,
            )
        )
        option.NPV()

    # The control's own price is found once, however many paths there are.
    set_up = best_time(1, lambda: run(2), runs=2)
    batch = best_time(1, lambda: run(100_000), runs=2) - set_up
    return set_up + batch * (2.576 * float(option.errorEstimate()) / 0.001) ** 2


WORKLOADS: dict[str, Callable[[], float]] = {
    "bermudan": bermudan,
    "american": american,
    "barrier": barrier,
    "asian": asian,
}

if __name__ == "__main__":
    print(WORKLOADS[sys.argv[1]]())
