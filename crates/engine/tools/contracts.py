"""Chooses round strikes and barriers whose rare sides have set probabilities."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle

import numpy as np
from scipy.optimize import brentq

from .discrete import Solver
from .heston import SPOT, Contract, Transform, place

Chance = Callable[[float], float]
SIGNS = {"call": 1, "put": -1}


def rounded(level: float) -> float:
    """Two significant digits, but whole numbers near the spot."""
    return float(round(level) if 100 < level < 200 else f"{level:.2g}")


class Chooser:
    """Each deep level takes the next probability from a cycle."""

    def __init__(self, solver: Solver) -> None:
        self.solver, self.model = solver, solver.model
        self.last = Transform(self.model, 1, 0)
        self.targets = cycle([1e-3, 1e-4, 1e-5, 3e-4, 3e-5])
        self.deviation = float(np.sqrt(self.model.theta * self.model.expiry))
        self.lower, self.upper = (self.away(SPOT, side) for side in (-1, 1))

    def away(self, level: float, deviations: float) -> float:
        return rounded(level * np.exp(deviations * self.deviation))

    def deep(self, chance: Chance, side: int) -> float:
        """The level at which a chance, which falls towards that side, meets its target."""
        target, step = next(self.targets), side * self.deviation / 2

        def excess(x: float) -> float:
            return chance(SPOT * np.exp(x)) - target

        x = -2 * step
        while excess(x + step) > 0:
            x += step
        return rounded(SPOT * np.exp(brentq(excess, x, x + step, xtol=1e-3)))

    def tail(self, above: Chance, side: int) -> float:
        return self.deep(above if side > 0 else lambda level: 1 - above(level), side)

    def extreme_above(self, side: int, level: float) -> float:
        """The chance that the highest (1) or lowest (-1) fixing is above a level."""
        chance = float(self.solver.touch(side, 0)(-place(level))) / self.model.discount
        return chance if side > 0 else 1 - chance

    def average_above(self, level: float) -> float:
        put, x = self.solver.asian_put(), -place(level)
        return 1 - float(put(x) - put(x, 1)) / self.model.discount

    def barrier(self, payoff: str, side: int, strike: float) -> Contract:
        """The barrier is a deviation from the spot, or half of one past a strike."""
        level = self.away(SPOT, side)
        if Contract(payoff).sign == side and side * (strike - SPOT) > 0:
            level = self.away(strike, side / 2)
        return Contract(payoff, strike, *((None, level) if side > 0 else (level, None)))

    def pays(self, payoff: str, side: int, strike: float) -> float:
        """The chance that a barrier option pays anything."""
        value = self.solver.knock_out(self.barrier(payoff, side, strike), digital=True)
        if payoff.startswith("knock-in"):
            plain = Contract(payoff, strike)
            value = self.solver.knock_out(plain, digital=True) - value
        return value / self.model.discount

    def corridor(self, upper: float) -> Contract:
        return Contract("double-no-touch", None, rounded(SPOT**2 / upper), upper)

    def contracts(self) -> Iterator[tuple[str, Contract]]:
        """Every discrete contract, with its moneyness."""
        geometric = Transform(self.model, self.solver.fixings, 0)
        for kind, sign in SIGNS.items():
            laws: dict[str, Chance] = {
                "": self.last.above,
                "digital-": self.last.above,
                "asian-": self.average_above,
                "geometric-asian-": geometric.above,
                "lookback-": partial(self.extreme_above, sign),
                "american-": self.last.above,
            }
            for family, above in laws.items():
                yield "in", Contract(family + kind, self.tail(above, -sign))
                yield "at", Contract(family + kind, SPOT)
                yield "out", Contract(family + kind, self.tail(above, sign))
            yield "at", Contract(f"floating-lookback-{kind}")
            for payoff in (f"knock-out-{kind}", f"knock-in-{kind}"):
                for side in (1, -1):
                    make = partial(self.barrier, payoff, side)
                    yield "in", make(self.tail(self.last.above, -sign))
                    yield "at", make(SPOT)
                    yield "out", make(self.deep(partial(self.pays, payoff, side), sign))

        # Missing a single barrier is rare only if today's spot is already past it.
        for payoff, sign in (("no-touch", 1), ("one-touch", -1)):
            for side in (1, -1):
                above = partial(self.extreme_above, side)
                for moneyness, level in (
                    ("in", self.tail(above, sign * side)),
                    ("at", self.away(SPOT, side)),
                    ("out", self.tail(above, -sign * side)),
                ):
                    barriers = (None, level) if side > 0 else (level, None)
                    yield moneyness, Contract(payoff, None, *barriers)
        low, high = (self.tail(partial(self.extreme_above, s), s) for s in (-1, 1))
        yield "in", Contract("double-no-touch", None, low, high)
        yield "at", Contract("double-no-touch", None, self.lower, self.upper)
        target = next(self.targets) * self.model.discount
        narrow = (self.corridor(float(upper)) for upper in range(101, 200))
        yield "out", next(c for c in narrow if self.solver.price(c) > target / 2)
