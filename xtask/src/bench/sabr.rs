//! Swaptions at the money, to 1e-4 of the forward.

use super::comparison::{Comparison, command_row};
use super::programs::Program::{Released, SabrGrids};

/// The forward, α, β, ν, ρ and the expiry, and then the call from the equation at a tolerance of
/// 1e-10, which simulation confirms.
const SETS: [([f64; 6], f64); 4] = [
    ([0.03, 0.05, 0.5, 0.35, -0.3, 5.0], 0.007_618_174),
    ([0.03, 0.04, 0.5, 0.25, -0.2, 30.0], 0.012_687_191),
    ([0.02, 0.025, 0.3, 0.35, 0.2, 10.0], 0.009_049_757),
    ([0.005, 0.005, 0.0, 0.6, 0.2, 2.0], 0.002_490_807),
];

pub(super) fn all() -> Vec<Comparison> {
    let (mut by_equation, mut by_paths) = (Vec::new(), Vec::new());
    for ([forward, alpha, beta, nu, rho, expiry], call) in SETS {
        let name = format!("({forward}, {alpha}, {beta}, {nu}, {rho}, {expiry})");
        let line = format!(
            "sabr --forward {forward} --alpha {alpha} --beta {beta} --nu {nu} --rho {rho} \
             --expiry {expiry} --strike {forward}"
        );
        let workload = format!("{forward} {alpha} {beta} {nu} {rho} {expiry} {call}");
        by_equation.push(command_row(
            &format!("`pde` {name}"),
            &format!("{line} --scheme pde --tol {:e}", 1e-4 * forward),
            5.0,
            &[("QuantLib, finite differences", SabrGrids, &workload)],
        ));
        let release = [("scmc 0.1.0", Released, line.as_str())];
        by_paths.push(command_row(&format!("Simulation {name}"), &line, 5.0, &release));
    }
    by_equation.into_iter().chain(by_paths).collect()
}
