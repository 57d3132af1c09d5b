"""Barriers watched at all times, by finite differences in x with extrapolation."""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.interpolate import make_interp_spline
from scipy.sparse.linalg import splu

from .heston import SPOT, Contract, Model, Variance, place


def grid(marks: list[float], barriers: list[float], scale: float, size: int) -> Any:
    """Nodes that include the marks, and crowd at the barriers and around the spot."""

    def stretched(x: Any) -> Any:
        crowds = sum(np.arcsinh((x - edge) / (scale / 300)) for edge in barriers)
        return crowds / 2 + 2 * np.arcsinh(x / scale)

    pieces = [np.array(marks[:1])]
    for start, end in pairwise(marks):
        cells = size * int(np.ceil(stretched(end) - stretched(start)))
        wanted = np.linspace(stretched(start), stretched(end), cells + 1)[1:]
        low, high = np.full(cells, start), np.full(cells, end)
        for _ in range(60):
            middle = (low + high) / 2
            short = stretched(middle) < wanted
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        pieces.append(high)
    return np.concatenate(pieces)


def derivatives(nodes: Any) -> tuple[Any, Any]:
    """The three-point first and second derivatives, with rows of zeros at both ends."""
    below, above = np.diff(nodes)[:-1], np.diff(nodes)[1:]
    span = below + above

    def matrix(left: Any, right: Any) -> Any:
        bands = [np.r_[left, 0], np.r_[0, -left - right, 0], np.r_[0, right]]
        return sparse.diags(bands, [-1, 0, 1])

    first = matrix(-above / (below * span), below / (above * span))
    return first, matrix(2 / (below * span), 2 / (above * span))


def solve(
    model: Model, contract: Contract, reach: float, size: int, variances: int
) -> float:
    """A price whose error is in proportion to the inverse square of the size."""
    sign, lookback = contract.sign, "lookback" in contract.payoff
    if lookback:
        # This is a one-touch at x = 0, to be integrated over all barriers.
        assert contract.strike == SPOT
        contract = Contract(contract.payoff, None, *(None, SPOT)[::sign])
    _, strike, lower, upper = contract
    barriers = [place(level) for level in (lower, upper) if level is not None]
    marks = {place(lower, -reach), 0.0, place(strike), place(upper, reach)}
    x = grid(sorted(marks), barriers, np.sqrt(model.theta * model.expiry), size)
    tilt = int(sign > 0 and (upper is None or lookback))

    payoff = np.ones(len(x))
    if strike is not None:
        payoff = np.maximum(sign * (SPOT * np.exp(x) - strike), 0) * np.exp(-tilt * x)
    payoff[[0, -1]] *= [lower is None, upper is None]
    if lookback:
        payoff = 1 - payoff

    # The ends keep their payoffs, discounted; a far end is too remote to matter.
    variance = Variance(model, variances, model.theta / 30)
    first, second = derivatives(x)
    inner = sparse.diags(np.r_[0, np.ones(len(x) - 2), 0])
    ends = sparse.identity(len(x)) - inner
    generator = (
        sparse.kron(second, variance.by_xx)
        + sparse.kron(first, variance.by_x + 2 * tilt * variance.by_xx)
        + sparse.kron(inner, variance.generator(tilt))
        - sparse.kron(ends, model.rate * np.eye(variances))
    )

    # Two-stage L-stable steps of second order (Alexander, 1977) damp the payoff's jump.
    steps, stage = 4 * size, 1 - np.sqrt(0.5)
    system = (
        sparse.identity(len(x) * variances) - stage * model.expiry / steps * generator
    )
    rows = 1 / abs(system.diagonal())
    scaled = sparse.csc_matrix(sparse.diags(rows) @ system)
    implicit = splu(scaled, permc_spec="NATURAL").solve
    values = np.repeat(payoff, variances)
    for _ in range(steps):
        values = implicit(
            rows * (values + (1 / stage - 1) * (implicit(rows * values) - values))
        )
    today = values.reshape(len(x), -1) @ variance.today
    if lookback:
        density = make_interp_spline(x, today * np.exp((tilt - 1) * x), k=3)
        return SPOT * float(density.integrate(x[0], x[-1]))
    return float(today[abs(x).argmin()])


def barrier(model: Model, contract: Contract, reach: float) -> tuple[float, float]:
    """The price, and the changes from a coarser pair of grids and from fewer variances."""
    coarse, middle, fine = (solve(model, contract, reach, n, 56) for n in (16, 32, 64))
    best, rough = (4 * fine - middle) / 3, (4 * middle - coarse) / 3
    other = solve(model, contract, reach, 32, 40)
    return best, abs(best - rough) + abs(other - middle)
