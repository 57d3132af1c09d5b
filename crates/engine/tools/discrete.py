"""Backward induction over fixings: Fourier series in x, and exact steps in time.

The grid is periodic, and wide enough that what wraps around does not reach the spot.
"""

from functools import cache
from typing import Any

import numpy as np
from scipy import fft
from scipy.interpolate import PPoly, make_interp_spline
from scipy.linalg import expm

from .heston import SPOT, Contract, Model, Variance, place


@cache
def ramp() -> Any:
    """The integral of the cardinal function of eight-point Lagrange interpolation."""
    pieces = []
    for cell in range(-4, 4):
        roots = np.array([node for node in range(-3, 5) if node != -cell])
        pieces.append(np.poly(roots) / np.prod(-cell - roots))
    return PPoly(np.array(pieces).T, np.arange(-4, 5)).antiderivative()


class Solver:
    """Values are arrays over x and the variance, with x from -reach to reach."""

    def __init__(
        self, model: Model, fixings: int, reach: float, size: int, variances: int
    ) -> None:
        self.model, self.fixings, self.size = model, fixings, size
        self.variance = Variance(model, variances, model.theta / 4)
        self.gap = 2 * reach / size
        self.x = self.gap * (np.arange(size) - size // 2)[:, None]
        self.trusted = 0.7 * reach
        self.ones = np.ones((size, variances))
        self.steps: dict[int, Any] = {}
        self.curves: dict[tuple[str, int, int], Any] = {}

    def back(self, values: Any, tilt: int) -> Any:
        """The discounted expectation, one fixing earlier."""
        if tilt not in self.steps:
            # The filter stops the ringing of jumps where the variance is nearly zero.
            share = np.arange(self.size // 2)[:, None, None] / (self.size // 2)
            generator = self.variance.generator(tilt + 1j * np.pi / self.gap * share)
            step = expm(generator * (self.model.expiry / self.fixings))
            self.steps[tilt] = step * np.exp(-36 * share**12)
        waves = fft.rfft(values, axis=0)[:-1, :, None]
        return fft.irfft((self.steps[tilt] @ waves)[:, :, 0], self.size, axis=0)

    def beyond(self, edge: Any, side: int) -> Any:
        """Quadrature weights of high order for the x above (1) or below (-1) an edge."""
        distance = side * (self.x - edge) / self.gap
        weights, near = 1.0 * (distance > 0), abs(distance) < 4
        weights[near] = ramp()(distance[near])
        return weights

    def between(self, low: float, high: float) -> Any:
        return self.beyond(low, 1) - self.beyond(max(low, high), 1)

    def today(self, values: Any) -> Any:
        """The value at today's variance, as a spline in x."""
        return make_interp_spline(self.x[:, 0], values @ self.variance.today, k=7)

    def knock_out(self, contract: Contract, digital: bool = False) -> float:
        """A call or a put, or 1 if digital, paid if no fixing touches a barrier."""
        low, high = place(contract.lower, -np.inf), place(contract.upper, np.inf)
        alive = self.between(low, high)
        if contract.strike is not None and contract.sign > 0:
            low = max(low, place(contract.strike))
        elif contract.strike is not None:
            high = min(high, place(contract.strike))
        tilt = int(contract.sign > 0 and not digital)
        values = self.between(low, high) * self.ones
        if not digital:
            gain = contract.sign * (SPOT * np.exp(self.x) - contract.strike)
            values *= gain * np.exp(-tilt * self.x)
        for _ in range(self.fixings - 1):
            values = alive * self.back(values, tilt)
        return float(self.today(self.back(values, tilt))(0))

    def touch(self, side: int, tilt: int, touched: bool = True) -> Any:
        """The value of 1 if a barrier at x = 0 is touched, or else if it is not."""
        key = ("touch" if touched else "no-touch", side, tilt)
        if key not in self.curves:
            hit, unit = self.beyond(0, side), np.exp(-tilt * self.x) * self.ones
            alive = self.beyond(0, -side)
            values = 0 * unit if touched else unit
            for later in range(self.fixings):
                paid = touched * self.model.discount ** (later / self.fixings)
                values = self.back(alive * values + hit * paid * unit, tilt)
            self.curves[key] = self.today(values)
        return self.curves[key]

    def lookback(self, contract: Contract) -> float:
        """An extreme's mean is the integral of the chance of a touch over the barrier."""
        end, start, model = self.trusted, -place(contract.strike), self.model
        if contract.payoff == "lookback-call":
            return SPOT * float(self.touch(1, 1).integrate(-end, start))
        if contract.payoff == "lookback-put":
            x = np.linspace(start, end, 4001)
            density = make_interp_spline(x, np.exp(-x) * self.touch(-1, 0)(x), k=7)
            return SPOT * float(density.integrate(start, end))
        curve = self.touch(-contract.sign, 1, touched=contract.sign < 0)
        extreme = SPOT * (curve.integrate(-end, end) + model.discount * np.exp(-end))
        return float(contract.sign * (model.discount * model.forward() - extreme))

    def asian_put(self) -> Any:
        """The value per unit of the strike that the fixings so far have left to cover."""
        key = ("asian", -1, 0)
        if key not in self.curves:
            left = 1 - np.exp(self.x) / self.fixings
            after = (self.x - np.log(np.maximum(left, 1e-300)))[:, 0]
            inside = after < self.trusted
            values = left * self.beyond(np.log(self.fixings), -1) * self.ones
            for _ in range(self.fixings - 1):
                spline = make_interp_spline(self.x[:, 0], self.back(values, 0), k=5)
                values = 0 * self.ones
                values[inside] = left[inside] * spline(after[inside])
            self.curves[key] = self.today(self.back(values, 0))
        return self.curves[key]

    def bermudan(self, contract: Contract) -> float:
        """Exercise at the fixings. The grid's x is measured from the strike."""
        sign, strike, tilt = contract.sign, contract.strike, int(contract.sign > 0)
        assert strike is not None
        key = ("bermudan", sign, tilt)
        if key not in self.curves:
            exercise, values = -np.expm1(np.minimum(-sign * self.x, 1)), 0 * self.ones
            x, columns = self.x[::sign, 0], np.arange(values.shape[1])
            for _ in range(self.fixings):
                gain = (exercise - values)[::sign]
                first = (gain > 0).argmax(axis=0)
                inner, outer = gain[first, columns], gain[first - 1, columns]
                edge = x[first] - sign * self.gap * inner / (inner - outer)
                edge[first == 0] = sign * np.inf
                values += self.beyond(edge, sign) * (exercise - values)
                values = self.back(values, tilt)
            self.curves[key] = self.today(values)
        return (SPOT if tilt else strike) * float(self.curves[key](-place(strike)))

    def price(self, contract: Contract) -> float:
        payoff, strike, model = contract.payoff, contract.strike, self.model
        if payoff.endswith("touch"):
            safe = self.knock_out(contract, digital=True)
            return model.discount - safe if payoff == "one-touch" else safe
        if payoff.startswith("knock-in"):
            plain = Contract(payoff, strike)
            return self.knock_out(plain) - self.knock_out(contract)
        if "lookback" in payoff:
            return self.lookback(contract)
        if payoff.startswith("american"):
            return self.bermudan(contract)
        if payoff.startswith("asian"):
            assert strike is not None
            parity = model.discount * (model.forward(self.fixings) - strike)
            put = strike * float(self.asian_put()(-place(strike)))
            return put + parity if contract.sign > 0 else put
        return self.knock_out(contract)
