"""Writes tests/data/normal.csv: normal SABR calls, from the law of the forward itself.

Choi, Liu and Seo (2019) write the forward as a function of a normal Z, an exponential R²/2 and an
angle. The angle is integrated in closed form, and the other two by adaptive quadrature. The crate
uses another formula. It needs SciPy, and a few seconds.
"""

from math import acos, acosh, cosh, exp, pi, sin, sqrt
from pathlib import Path

from scipy.integrate import quad

# The forward, alpha, nu, rho and the expiry, and the strikes.
CASES = [
    ((0.005, 0.005, 0.6, 0.2, 2), [-0.01, 0.005, 0.02]),
    ((-0.002, 0.007, 0.3, -0.5, 10), [-0.03, -0.002, 0.001]),
    ((0.035, 0.0068, 0.3691, -0.0286, 30), [0.0, 0.04]),
    ((0.0, 0.01, 1.0, 0.9, 5), [-0.005, 0.03]),
]


def call(model: tuple[float, ...], strike: float) -> tuple[float, float]:
    """The price, and the outer quadrature's estimate of its error."""
    forward, alpha, nu, rho, expiry = model
    time, unit = nu * nu * expiry, alpha / nu

    def given_score(score: float) -> float:
        z = sqrt(time) * score - time / 2
        gain = forward - strike + unit * rho * (exp(z) - 1)
        scale = 2 * unit * unit * (1 - rho * rho) * exp(z)

        def time_value(root: float) -> float:
            radius = sqrt(
                scale * (cosh(sqrt(z * z + 2 * time * (least + root**2))) - cosh(z))
            )
            angle = acos(min(1.0, abs(gain) / radius))
            mean = (radius * sin(angle) - abs(gain) * angle) / pi
            return 2 * root * mean * exp(-least - root**2)

        # Below this value of the exponential, no angle reaches the strike.
        least = (acosh(cosh(z) + gain * gain / scale) ** 2 - z * z) / (2 * time)
        beyond: float = quad(time_value, 0, 9, epsabs=1e-16, epsrel=1e-12, limit=200)[0]
        return (max(gain, 0.0) + beyond) * exp(-score * score / 2) / sqrt(2 * pi)

    value, error = quad(given_score, -12, 14, epsabs=1e-15, epsrel=1e-12, limit=400)
    return value, error


def main() -> None:
    """Writes the table."""
    method = "quadrature over the law of Choi Liu and Seo 2019; error is the quadrature's estimate"
    lines = [
        f"# tools/normal.py: {method}",
        "forward,alpha,nu,rho,expiry,strike,call,error",
    ]
    for model, strikes in CASES:
        for strike in strikes:
            value, error = call(model, strike)
            row = [
                *map(str, model),
                str(strike),
                f"{value:.13g}",
                f"{max(error, 1e-14):.0e}",
            ]
            lines.append(",".join(row))
    path = Path(__file__).parent.parent / "tests/data/normal.csv"
    path.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
