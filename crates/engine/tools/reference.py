"""Writes tests/data/heston_contracts.csv: Heston prices that use no random numbers.

It shares no code and no method with the crate. It needs NumPy and SciPy, and ten minutes.
Run it from the workspace's root: python -m crates.engine.tools.reference
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .continuous import barrier
from .contracts import Chooser
from .discrete import Solver
from .heston import SPOT, Contract, Model, Transform


class Case(NamedTuple):
    """A model, with the half-width in log spot and the size of its middle grid."""

    name: str
    model: Model
    fixings: int
    reach: float
    size: int


class Row(NamedTuple):
    """A line of the table."""

    contract: Contract
    monitoring: str
    fixings: int | None
    moneyness: str
    price: float
    error: float


CASES = [
    Case("skewed", Model(0.04, 1.5, 0.04, 0.6, -0.7, 0.03, 0, 1), 12, 7, 8192),
    Case("positive", Model(0.04, 2, 0.05, 0.3, 0.5, 0.02, 0.04, 0.5), 6, 4, 4096),
    Case("heavy", Model(0.3, 2, 0.3, 1.5, 0.5, 0.03, 0.05, 3), 4, 40, 8192),
]
EUROPEAN = ("call", "put", "digital-call", "digital-put")


def solvers(model: Model, fixings: int, reach: float, size: int) -> list[Solver]:
    """Three solvers, each finer than the last; the first differs in every setting."""
    return [
        Solver(model, fixings, 0.85 * reach, size // 2, 30),
        Solver(model, fixings, reach, size, 40),
        Solver(model, fixings, 1.1 * reach, 3 * size // 2, 48),
    ]


def settled(prices: list[float]) -> tuple[float, float]:
    """The last price, and its greatest distance from the others."""
    return prices[-1], max(abs(price - prices[-1]) for price in prices)


def discrete(case: Case) -> Iterator[Row]:
    grids = solvers(*case[1:])
    last, geometric = (
        [Transform(case.model, fixings, level) for level in (0, 1)]
        for fixings in (1, case.fixings)
    )
    chosen = Chooser(grids[0]).contracts()
    for moneyness, contract in sorted(chosen, key=lambda pair: pair[1].payoff):
        european = contract.payoff in EUROPEAN
        if european or contract.payoff.startswith("geometric"):
            prices = [t.price(contract) for t in (last if european else geometric)]
        else:
            prices = [grid.price(contract) for grid in grids]
        fixings = None if european else case.fixings
        yield Row(contract, "discrete", fixings, moneyness, *settled(prices))


def frequent(case: Case) -> Iterator[Row]:
    """Contracts with many fixings, both of which end before they stray far."""
    for fixings, contract in (
        (50, Contract("american-put", SPOT)),
        (250, Contract("knock-out-call", SPOT, upper=130)),
    ):
        grids = solvers(case.model, fixings, case.reach / 3, case.size)
        prices = [grid.price(contract) for grid in grids]
        yield Row(contract, "discrete", fixings, "at", *settled(prices))


def american(
    model: Model, contracts: list[Contract], reach: float, size: int
) -> Iterator[tuple[float, float]]:
    """Extrapolates Bermudans in the powers 1 and 3/2 of the time between fixings."""
    counts = np.array([32, 64, 128, 256, 512])
    table = np.array(
        [
            [
                [grid.price(c) for c in contracts]
                for grid in solvers(model, n, reach, size)[:2]
            ]
            for n in counts
        ]
    )

    def limit(start: int, level: int) -> list[float]:
        span = slice(start, start + 3)
        basis = counts[span, None] ** -np.array([0, 1, 1.5])
        return list(np.linalg.solve(basis, table[span, level])[0])

    for contract, best, fewer, coarse in zip(
        contracts, limit(2, 1), limit(1, 1), limit(2, 0), strict=True
    ):
        assert contract.strike is not None
        now = contract.sign * (SPOT - contract.strike)
        yield max(best, now), abs(best - fewer) + abs(best - coarse)


def continuous(case: Case) -> Iterator[Row]:
    model = case.model
    levels = Chooser(Solver(model, case.fixings, case.reach, 64, 8))
    contracts = [
        Contract("knock-out-call", SPOT, upper=levels.upper),
        Contract("knock-out-put", SPOT, lower=levels.lower),
        Contract("knock-out-call", SPOT, lower=98),
        Contract("double-no-touch", None, levels.lower, levels.upper),
        Contract("lookback-call", SPOT),
        Contract("lookback-put", SPOT),
    ]
    if case.name == "skewed":
        contracts.append(Contract("knock-out-call", SPOT, upper=130))
    for contract in contracts:
        price, error = barrier(model, contract, case.reach)
        yield Row(contract, "continuous", None, "at", price, error)

    strikes = (90, 100, 120)
    puts = [Contract("american-put", strike) for strike in strikes]
    calls = [Contract("american-call", strike) for strike in strikes]
    early = puts + calls if model.div > 0 else puts
    results = list(american(model, early, case.reach / 3, case.size // 2))
    if model.div <= 0:
        # With no dividend a call is never exercised early.
        results += [(Transform(model, 1, 1).price(call), 0) for call in calls]
    for contract, (price, error) in zip(puts + calls, results, strict=True):
        yield Row(contract, "continuous", None, "at", price, error)


def line(case: Case, row: Row) -> str:
    """The error has a floor for rounding, and is itself rounded up to one digit."""
    payoff, *levels = row.contract
    error = row.error + 1e-9 * (1 + row.price)
    unit = 10 ** np.floor(np.log10(error))
    fields = [case.name, *case.model, payoff, *row[1:4], *levels]
    texts = [
        "" if f is None else f if isinstance(f, str) else f"{f:.10g}" for f in fields
    ]
    return ",".join(
        [*texts, f"{row.price:.11g}", f"{np.ceil(error / unit) * unit:.0e}"]
    )


def main() -> None:
    lines = [
        (
            "# tools/reference.py: spot 100; Europeans and geometric Asians from the affine"
            " transform; the rest by collocation in the variance with Fourier series in log"
            " spot (fixings) or extrapolated finite differences (continuous barriers and"
            " lookbacks); continuous Americans are extrapolated Bermudans; error is the"
            " change from coarser grids"
        ),
        f"model,{','.join(Model._fields)},payoff,monitoring,fixings,moneyness"
        + ",strike,lower,upper,price,error",
    ]
    parts = [(case, discrete) for case in CASES] + [(CASES[0], frequent)]
    for case, part in parts + [(case, continuous) for case in CASES]:
        for row in part(case):
            lines.append(line(case, row))
            print(lines[-1], flush=True)
    path = Path(__file__).parent.parent / "tests/data/heston_contracts.csv"
    path.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
