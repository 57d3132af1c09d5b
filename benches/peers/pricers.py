"""The workloads of the peers that price options: QuantLib and PyFENG."""

import sys
from collections.abc import Callable

import numpy as np
import pyfeng
import QuantLib as ql
from timing import best_time, curve

CASE_ONE = {"vov": 1.0, "rho": -0.9, "mr": 0.5, "theta": 0.04}


def quantlib_price(scheme: int, steps: int, paths: int, seed: int = 1) -> float:
    """The call at the money in Andersen's case I."""
    today = ql.Settings.instance().evaluationDate
    flat = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, ql.Actual365Fixed()))
    spot = ql.QuoteHandle(ql.SimpleQuote(100.0))
    process = ql.HestonProcess(flat, flat, spot, 0.04, 0.5, 0.04, 1.0, -0.9, scheme)
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, 100.0)
    option = ql.VanillaOption(payoff, ql.EuropeanExercise(today + 3650))
    option.setPricingEngine(
        ql.MCEuropeanHestonEngine(
            process, "pseudorandom", timeSteps=steps, requiredSamples=paths, seed=seed
        )
    )
    return float(option.NPV())


def quantlib_qe(paths: int, seed: int = 1) -> float:
    """That call by 80 QE steps."""
    return quantlib_price(ql.HestonProcess.QuadraticExponential, 80, paths, seed)


def quantlib_exact_step() -> float:
    """The scheme of Broadie and Kaya, by the step."""
    scheme = ql.HestonProcess.BroadieKayaExactSchemeLobatto
    return best_time(100, lambda: quantlib_price(scheme, 1, 100), runs=2)


def pyfeng_qe(paths: int, seed: int = 1) -> float:
    """That call by 80 QE steps, in batches that fit a cache."""
    size = min(paths, 8000)
    model = pyfeng.HestonMcAndersen2008(
        0.04, **CASE_ONE, n_path=size, dt=0.125, rn_seed=seed
    )
    return float(
        np.mean([model.price(100.0, 100.0, 10.0) for _ in range(paths // size)])
    )


def pyfeng_exact(paths: int, seed: int = 1) -> pyfeng.HestonMcChoiKwok2023PoisGe:
    """Case I in one step, with eight terms of the gamma expansion."""
    return pyfeng.HestonMcChoiKwok2023PoisGe(
        0.04, **CASE_ONE, n_path=paths, dt=10.0, rn_seed=seed, kk=8
    )


def pyfeng_exact_step() -> float:
    """The law of the spot given the variance, by the path, in batches that fit a cache."""
    model = pyfeng_exact(10_000)
    return best_time(10_000, lambda: model.cond_spot_sigma(10.0, 0.04), runs=50)


def pyfeng_exact_price() -> float:
    """Three calls to 0.001 at 99%: the time of a batch, scaled by its squared error."""
    strikes = np.array([60.0, 100.0, 140.0])
    prices = [
        pyfeng_exact(10_000, seed).price(strikes, 100.0, 10.0) for seed in range(200)
    ]
    error = 2.576 * float(np.std(prices, axis=0, ddof=1).max())
    model = pyfeng_exact(10_000)
    return (
        best_time(1, lambda: model.price(strikes, 100.0, 10.0), runs=50)
        * (error / 0.001) ** 2
    )


def pyfeng_sabr() -> float:
    """A ten-year SABR call, by the step, in batches that fit a cache."""
    model = pyfeng.SabrMcChoiHuKwok2026(
        0.25, vov=0.3, rho=-0.8, beta=0.3, n_path=10_000, dt=0.5, rn_seed=1
    )
    return best_time(200_000, lambda: model.price(1.0, 1.0, 10.0), runs=10)


WORKLOADS: dict[str, Callable[[], object]] = {
    "quantlib-qe": lambda: best_time(400_000, lambda: quantlib_qe(5000)),
    "quantlib-exact": quantlib_exact_step,
    "pyfeng-qe": lambda: best_time(640_000, lambda: pyfeng_qe(8000)),
    "pyfeng-exact": pyfeng_exact_step,
    "pyfeng-exact-price": pyfeng_exact_price,
    "pyfeng-sabr": pyfeng_sabr,
    "curve-quantlib": lambda: curve([1000, 4000, 16_000], quantlib_qe),
    "curve-pyfeng-qe": lambda: curve([1000, 8000, 64_000], pyfeng_qe),
    "curve-pyfeng-exact": lambda: curve(
        [8000, 64_000, 512_000],
        lambda paths, seed: float(pyfeng_exact(paths, seed).price(100.0, 100.0, 10.0)),
    ),
}

if __name__ == "__main__":
    print(WORKLOADS[sys.argv[1]]())
