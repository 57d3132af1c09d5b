"""The model, its contracts, its transform, and the variance grid that both solvers use.

Throughout, x is the logarithm of the spot over some level. A value with a tilt of 1 is
held divided by exp(x), which keeps a call bounded however heavy the upper tail is.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

SPOT = 100.0


class Model(NamedTuple):
    """The parameters, and the expiry."""

    v0: float
    kappa: float
    theta: float
    sigma: float
    rho: float
    rate: float
    div: float
    expiry: float

    @property
    def discount(self) -> float:
        return float(np.exp(-self.rate * self.expiry))

    def forward(self, fixings: int = 1) -> float:
        """The mean of the forwards to the fixings."""
        times = self.expiry * np.arange(1, fixings + 1) / fixings
        return float(SPOT * np.exp((self.rate - self.div) * times).mean())


class Contract(NamedTuple):
    """A payoff, with None for each level that it does not have."""

    payoff: str
    strike: float | None = None
    lower: float | None = None
    upper: float | None = None

    @property
    def sign(self) -> int:
        return 1 if self.payoff.endswith("call") else -1


def place(level: float | None, absent: float = 0.0) -> float:
    """The logarithm of a level over the spot."""
    return absent if level is None else float(np.log(level / SPOT))


def moment(model: Model, power: Any, fixings: int) -> Any:
    """E[(G / spot)^power] for the fixings' geometric mean G, by Riccati's equations."""
    v0, kappa, theta, sigma, rho, rate, div, expiry = model
    step = expiry / fixings
    constant, slope = 0 * power, 0 * power
    for later in range(1, fixings + 1):
        weight = power * later / fixings
        pull = kappa - rho * sigma * weight
        root = np.sqrt(pull**2 - sigma**2 * weight * (weight - 1))
        low, high = (pull - root) / sigma**2, (pull + root) / sigma**2
        start = (slope - low) / (slope - high)
        end = start * np.exp(-root * step)
        integral = low * step - 2 / sigma**2 * np.log((1 - end) / (1 - start))
        constant = constant + (rate - div) * weight * step + kappa * theta * integral
        slope = (low - high * end) / (1 - end)
    return np.exp(constant + slope * v0)


class Transform:
    """Options on a geometric mean, by the trapezoidal rule on Lewis's (2001) contour."""

    def __init__(self, model: Model, fixings: int, level: int) -> None:
        step = 0.1 / (level + 1)
        self.powers = 0.5 + 1j * np.arange(step / 2, 1000 * (level + 1), step)
        self.terms = moment(model, self.powers, fixings) * step / np.pi / self.powers
        self.mean = SPOT * float(moment(model, 1 + 0j, fixings).real)
        self.discount = model.discount

    def above(self, strike: float) -> float:
        """The probability of ending above the strike."""
        return float((self.terms @ np.exp(-self.powers * place(strike))).real)

    def price(self, contract: Contract) -> float:
        strike, is_call = contract.strike, contract.sign > 0
        assert strike is not None
        if contract.payoff.startswith("digital"):
            above = self.above(strike)
            return self.discount * (above if is_call else 1 - above)
        waves = np.exp(-self.powers * place(strike)) / (1 - self.powers)
        capped = strike * float((self.terms @ waves).real)
        return self.discount * ((self.mean if is_call else strike) - capped)


class Variance:
    """Chebyshev collocation in log(v + knee), from zero to far in the tail."""

    def __init__(self, model: Model, size: int, knee: float) -> None:
        v0, kappa, theta, sigma, rho = model[:5]
        tail = sigma**2 / (2 * (kappa - max(rho, 0) * sigma))
        top = 3 * max(v0, theta) + (12 + size / 4) * tail
        index = np.arange(size)
        logs = np.log1p(top / knee) * (1 - np.cos(np.pi * index / (size - 1))) / 2
        nodes = knee * np.expm1(logs)
        weights = (-1.0) ** index
        weights[[0, -1]] /= 2
        first = weights / weights[:, None] / (logs[:, None] - logs + np.eye(size))
        first -= np.diag(first.sum(axis=1))
        first /= (nodes + knee)[:, None]
        self.knee, self.logs, self.weights = knee, logs, weights
        self.start_at(v0)

        # The drift points inwards at both ends, so with no noise there neither needs data.
        noisy = np.r_[nodes[:-1], 0][:, None]
        drift = kappa * (theta - nodes)[:, None]
        self.by_xx = np.diag(nodes / 2)
        self.by_x = np.diag(model.rate - model.div - nodes / 2)
        self.by_x += rho * sigma * noisy * first
        self.own = sigma**2 / 2 * noisy * (first @ first) + drift * first
        self.own -= model.rate * np.eye(size)

    def start_at(self, v0: float) -> None:
        """Sets the weights that interpolate at today's variance."""
        today = self.weights / (np.log1p(v0 / self.knee) - self.logs)
        self.today = today / today.sum()

    def generator(self, power: Any) -> Any:
        """The discounted generator's action on exp(power x) times a function of v."""
        return self.own + power * self.by_x + power**2 * self.by_xx
