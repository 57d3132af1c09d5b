"""QuantLib on the DAX options of 5 July 2002: their Heston prices, and the fit to them.

The argument is `prices` or `fit`. Each engine is tried, and the fastest accurate one counts.
"""

import csv
import sys
from collections.abc import Callable
from pathlib import Path

import QuantLib as ql
from timing import best_time

TODAY = ql.Date(5, 7, 2002)
SPOT = 4468.17
# v0, kappa, theta, sigma and rho: the start in QuantLib's own test, and the best fit.
START = (0.1, 1.0, 0.1, 0.5, -0.5)
BEST = (0.191222, 15.5619, 0.074587, 3.29523, -0.512017)
BEST_SQUARES = 181.5147

Engine = Callable[[ql.HestonModel], ql.PricingEngine]


def laguerre(nodes: int) -> Engine:
    return lambda model: ql.AnalyticHestonEngine(model, nodes)


def cosine(width: float, terms: int) -> Engine:
    return lambda model: ql.COSHestonEngine(model, width, terms)


ENGINES: dict[str, Engine] = {
    "exponential fitting": ql.ExponentialFittingHestonEngine,
    **{f"Laguerre {n}": laguerre(n) for n in (16, 24, 32, 48, 64, 96, 128, 144, 192)},
    **{f"cosine {w}, {n}": cosine(w, n) for w, n in ((12, 75), (16, 200), (25, 600))},
}


def read_quotes() -> list[tuple[int, float, float, float]]:
    """The days, the strike, the volatility and the zero rate of each quote."""
    path = Path(__file__).parents[2] / "examples" / "dax_2002-07-05.csv"
    lines = [line for line in path.read_text().splitlines() if line[0].isdigit()]
    return [(int(d), float(k), float(v), float(r)) for d, k, v, r in csv.reader(lines)]


QUOTES = read_quotes()
ql.Settings.instance().evaluationDate = TODAY
PILLARS = {0: QUOTES[0][3], **{days: rate for days, _, _, rate in QUOTES}}
RATES = ql.YieldTermStructureHandle(
    ql.ZeroCurve(
        [TODAY + days for days in PILLARS], list(PILLARS.values()), ql.Actual365Fixed()
    )
)
YIELDS = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, 0.0, ql.Actual365Fixed()))


def heston(parameters: tuple[float, ...]) -> ql.HestonModel:
    spot = ql.QuoteHandle(ql.SimpleQuote(SPOT))
    return ql.HestonModel(ql.HestonProcess(RATES, YIELDS, spot, *parameters))


def pricer(engine: Engine) -> Callable[[], list[float]]:
    """Prices every call afresh. The options and their engine are set up once."""
    shared = engine(heston(BEST))
    options = []
    for days, strike, _, _ in QUOTES:
        payoff = ql.PlainVanillaPayoff(ql.Option.Call, strike)
        options.append(ql.VanillaOption(payoff, ql.EuropeanExercise(TODAY + days)))
        options[-1].setPricingEngine(shared)

    def prices() -> list[float]:
        for option in options:
            option.recalculate()
        return [option.NPV() for option in options]

    return prices


def time_prices(name: str, engine: Engine) -> float | None:
    """The time, if every price is within 1e-10 of the spot of an adaptive integral's."""
    truths = pricer(lambda model: ql.AnalyticHestonEngine(model, 1e-13, 1_000_000))()
    prices = pricer(engine)
    miss = max(abs(a - b) for a, b in zip(prices(), truths, strict=True)) / SPOT
    time = best_time(1, prices, runs=30)
    print(f"{name} misses by {miss:.1e} of the spot in {time / 1e6:.3f} ms")
    return time if miss <= 1e-10 else None


def time_fit(name: str, engine: Engine) -> float | None:
    """The time, if the fit ends at the optimum's sum of squares, to its four decimals."""
    model = heston(START)
    start, shared, helpers = model.params(), engine(model), []
    for days, strike, volatility, _ in QUOTES:
        helper = ql.HestonModelHelper(
            ql.Period(days, ql.Days),
            ql.NullCalendar(),
            SPOT,
            strike,
            ql.QuoteHandle(ql.SimpleQuote(volatility)),
            RATES,
            YIELDS,
            ql.BlackCalibrationHelper.ImpliedVolError,
        )
        helper.setPricingEngine(shared)
        helpers.append(helper)

    def fit() -> None:
        model.setParams(start)
        method = ql.LevenbergMarquardt(1e-8, 1e-8, 1e-8)
        model.calibrate(helpers, method, ql.EndCriteria(400, 40, 1e-8, 1e-8, 1e-8))

    time = best_time(1, fit, runs=1)
    squares = sum((100 * helper.calibrationError()) ** 2 for helper in helpers)
    print(f"{name} reaches {squares:.4f} in {time / 1e6:.0f} ms")
    is_accurate = abs(squares - BEST_SQUARES) <= 1e-4
    return min(time, best_time(1, fit, runs=2)) if is_accurate else None


if __name__ == "__main__":
    measure = {"prices": time_prices, "fit": time_fit}[sys.argv[1]]
    times = [measure(name, engine) for name, engine in ENGINES.items()]
    print(min(time for time in times if time is not None))
