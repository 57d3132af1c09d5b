"""Writes tests/data/heston_greeks.csv: delta, gamma and vega with no random numbers.

It differences the prices of reference.py's solvers. It needs NumPy and SciPy, and a few minutes.
Run it from the workspace's root: python -m crates.engine.tools.greeks
"""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

import numpy as np

from .discrete import Solver
from .heston import SPOT, Contract, Model, Transform
from .reference import CASES, EUROPEAN, Case

NODES = np.arange(-2, 3)
FIRST = np.array([1, -8, 0, 8, -1]) / 12
SECOND = np.array([-1, 16, -30, 16, -1]) / 12
MAIN = [
    Contract("call", SPOT),
    Contract("digital-call", SPOT),
    Contract("geometric-asian-call", SPOT),
    Contract("knock-out-call", SPOT, upper=130),
    Contract("american-put", SPOT),
]
OTHERS = [
    Contract("call", 135),
    Contract("put", 60),
    Contract("asian-call", SPOT),
    Contract("lookback-call", SPOT),
    Contract("knock-in-put", SPOT, lower=80),
    Contract("double-no-touch", None, 80, 120),
    Contract("knock-out-call", SPOT, lower=99.9),
    Contract("american-put", 112),
]
Pricer = Callable[[Contract], float]


@lru_cache(maxsize=2)
def solver(case: Case, level: int) -> Solver:
    """Level 1 is finer than level 0 in every setting."""
    reach, size = case.reach * (1 + level / 10), case.size * (2 + level) // 2
    return Solver(case.model, case.fixings, reach, size, 40 + 8 * level)


def pricer(case: Case, model: Model, contract: Contract, level: int) -> Pricer:
    """The model may differ from the case's in v0. It holds until the next call."""
    if contract.payoff in EUROPEAN:
        return Transform(model, 1, level).price
    if contract.payoff.startswith("geometric"):
        return Transform(model, case.fixings, level).price
    # The steps take long to build, and do not depend on v0.
    shared = solver(case, level)
    shared.variance.start_at(model.v0)
    shared.curves.clear()
    return shared.price


def at_spot(price: Pricer, contract: Contract, spot: float) -> float:
    """Moving the spot is the same as moving every level the other way."""
    ratio = spot / SPOT
    strike, lower, upper = (None if x is None else x / ratio for x in contract[1:])
    pays_cash = "digital" in contract.payoff or "touch" in contract.payoff
    value = price(Contract(contract.payoff, strike, lower, upper))
    return value if pays_cash else ratio * value


def greeks(case: Case, contract: Contract, level: int) -> list[float]:
    model, share = case.model, 0.02 / (1 + level)
    step = share * SPOT * np.sqrt(model.v0 * model.expiry)
    price = pricer(case, model, contract, level)
    by_spot = [at_spot(price, contract, SPOT + node * step) for node in NODES]
    volatility = np.sqrt(model.v0)
    models = [model._replace(v0=(volatility * (1 + k * share)) ** 2) for k in NODES]
    by_volatility = [pricer(case, each, contract, level)(contract) for each in models]
    return [
        float(FIRST @ by_spot / step),
        float(SECOND @ by_spot / step**2),
        float(FIRST @ by_volatility / (share * volatility)),
    ]


def line(case: Case, contract: Contract) -> str:
    coarse, fine = (greeks(case, contract, level) for level in (0, 1))
    fixings = None if contract.payoff in EUROPEAN else case.fixings
    fields = [case.name, *case.model, contract.payoff, "discrete", fixings]
    texts = [
        "" if f is None else f if isinstance(f, str) else f"{f:.10g}"
        for f in [*fields, *contract[1:]]
    ]
    for value, other in zip(fine, coarse, strict=True):
        texts += [f"{value:.9g}", f"{abs(value - other) + 1e-7 * abs(value):.1e}"]
    return ",".join(texts)


def main() -> None:
    lines = [
        (
            "# tools/greeks.py: spot 100; five-point differences of the transform and the"
            " collocation solver of tools/reference.py; each error is the change from a"
            " coarser grid with twice the step"
        ),
        f"model,{','.join(Model._fields)},payoff,monitoring,fixings,strike,lower,upper"
        + ",delta,delta_error,gamma,gamma_error,vega,vega_error",
    ]
    rows = [(CASES[0], contract) for contract in MAIN + OTHERS]
    rows += [(case, contract) for case in CASES[1:] for contract in MAIN]
    rows.append((CASES[0]._replace(fixings=250, reach=7 / 3), MAIN[3]))
    for case, contract in rows:
        lines.append(line(case, contract))
        print(lines[-1], flush=True)
    path = Path(__file__).parent.parent / "tests/data/heston_greeks.csv"
    path.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
