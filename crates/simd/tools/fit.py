"""Fits the kernels' polynomials and writes src/coefficients.rs. Needs mpmath.

Each fit is linearised least squares in the relative error on Chebyshev points,
reweighted towards the minimax solution (Lawson, 1961).
"""

from collections.abc import Callable
from pathlib import Path

import mpmath as mp

mp.mp.dps = 90
Function = Callable[[mp.mpf], mp.mpf]


def horner(coefficients: list[mp.mpf], x: mp.mpf) -> mp.mpf:
    """The polynomial with these coefficients, lowest degree first."""
    return mp.fsum(c * x**k for k, c in enumerate(coefficients))


def chebyshev_points(low: float, high: float, count: int = 120) -> list[mp.mpf]:
    """Chebyshev roots on an interval."""
    angles = [mp.pi * (k + mp.mpf(0.5)) / count for k in range(count)]
    return [low + (mp.mpf(high) - low) * (1 - mp.cos(a)) / 2 for a in angles]


def fit(
    function: Function, points: list[mp.mpf], top: int, bottom: int
) -> tuple[list[mp.mpf], list[mp.mpf], mp.mpf]:
    """Numerator, denominator and peak relative error of a rational fit."""
    values = [function(x) for x in points]
    weights = [mp.mpf(1)] * len(points)
    q = [mp.mpf(1)]
    fits = []
    for sweep in range(14):
        rows, right = [], []
        for x, y, weight in zip(points, values, weights, strict=True):
            scale = mp.sqrt(weight) / (y * horner(q, x))
            row = [scale * x**k for k in range(top + 1)]
            rows.append(row + [-scale * y * x**k for k in range(1, bottom + 1)])
            right.append(scale * y)
        solution = list(mp.qr_solve(mp.matrix(rows), mp.matrix(right))[0])
        p, q = solution[: top + 1], [mp.mpf(1)] + solution[top + 1 :]
        errors = [
            abs(horner(p, x) / horner(q, x) / y - 1)
            for x, y in zip(points, values, strict=True)
        ]
        fits.append((p, q, max(errors)))
        if sweep >= 4:
            weights = [
                w * e / max(errors) for w, e in zip(weights, errors, strict=True)
            ]
    return min(fits, key=lambda candidate: candidate[2])


def central_quantile(r: mp.mpf) -> mp.mpf:
    """The normal quantile of p over p - 1/2, at r = p(1 - p)."""
    half_width = mp.sqrt(mp.mpf(0.25) - r)
    return mp.sqrt(2) * mp.erfinv(2 * half_width) / half_width


def tail_quantile(t: mp.mpf) -> mp.mpf:
    """Minus the normal quantile of p, at t = sqrt(-ln p) - 2.5."""
    s = t + mp.mpf(2.5)
    return mp.findroot(lambda x: mp.log(mp.ncdf(-x)) + s * s, mp.sqrt(2) * s - 0.5)


def scaled_tail(x: mp.mpf) -> mp.mpf:
    """The normal upper tail times exp(x^2 / 2)."""
    return mp.ncdf(-x) * mp.exp(x * x / 2)


def exp_remainder(x: mp.mpf) -> mp.mpf:
    """(exp(x) - 1 - x) / x^2."""
    return (mp.expm1(x) - x) / (x * x)


def log_remainder(z: mp.mpf) -> mp.mpf:
    """(2 atanh(s) / s - 2) / s^2, at z = s^2."""
    return (2 * mp.atanh(mp.sqrt(z)) / mp.sqrt(z) - 2) / z


def constant(name: str, doc: str, values: list[mp.mpf]) -> str:
    """A Rust array constant."""
    lines = "".join(f"    {float(v)!r},\n" for v in values)
    return (
        f"\n/// {doc}\npub(crate) const {name}: [f64; {len(values)}] = [\n{lines}];\n"
    )


def main() -> None:
    """Writes every table."""
    central = [mp.exp(x) for x in chebyshev_points(mp.log(4.8e-4), mp.log(0.25))]
    tail = [mp.exp(x) - 2.5 for x in chebyshev_points(mp.log(2.75), mp.log(27.3))]
    mills = [2 * mp.expm1(x) for x in chebyshev_points(0, mp.log(20.5))]
    tables: list[tuple[str, Function, list[mp.mpf], int, int]] = [
        ("EXP", exp_remainder, chebyshev_points(-0.3466, 0.3466), 10, 0),
        ("LOG", log_remainder, chebyshev_points(0, 0.02944), 6, 0),
        ("CDF", scaled_tail, mills, 9, 10),
        ("CENTRAL", central_quantile, central, 16, 16),
        ("TAIL", tail_quantile, tail, 10, 9),
    ]
    text = (
        "//! Written by `tools/fit.py`. Coefficients run from the lowest degree up.\n"
    )
    for name, function, points, top, bottom in tables:
        p, q, error = fit(function, points, top, bottom)
        doc = f"{function.__doc__}\n/// The fit's relative error is {float(error):.1e}."
        text += constant(name, doc, p)
        if bottom:
            text += constant(f"{name}_DIVISOR", f"The denominator of [`{name}`].", q)
    (Path(__file__).parent.parent / "src" / "coefficients.rs").write_text(text)


if __name__ == "__main__":
    main()
