//! The crate's tests, in one binary.

mod cev;
mod laws;
mod normal;
mod paths;
mod pde;

use scmc_sabr::Sabr;

/// From the forward, α, β, ν and ρ.
fn sabr([forward, alpha, beta, nu, rho]: [f64; 5]) -> scmc_sabr::Result<Sabr> {
    Sabr::builder().forward(forward).alpha(alpha).beta(beta).nu(nu).rho(rho).build()
}
