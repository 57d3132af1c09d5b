//! Recomputes the papers' results and writes `docs/papers.md`. With `--check`, it writes nothing
//! and fails if that page is out of date.

mod dissertation;
mod filipovic;
mod grzelak;
mod malham_wiese;
mod page;
mod zhao;

use anyhow::{Result, ensure};
use scmc_heston::{Heston, Scheme, TimeGrid};
use scmc_pricing::{Contract, Pricer};

use crate::page::Page;

/// From spot, v₀, κ, θ, σ and ρ.
fn heston([spot, v0, kappa, theta, sigma, rho]: [f64; 6]) -> Result<Heston> {
    Ok(Heston::builder()
        .spot(spot)
        .v0(v0)
        .kappa(kappa)
        .theta(theta)
        .sigma(sigma)
        .rho(rho)
        .build()?)
}

/// The prices on a grid of an expiry, a number of dates and a number of steps.
fn prices(
    pricer: &Pricer,
    model: Heston,
    scheme: Scheme,
    (expiry, dates, steps): (f64, usize, usize),
    contract: &dyn Contract,
) -> Result<Vec<f64>> {
    let paths = model.paths(scheme, TimeGrid::uniform(expiry, dates)?.with_steps(steps)?)?;
    Ok(pricer.price(&paths, contract)?.estimates.iter().map(|estimate| estimate.value).collect())
}

/// `count` evenly spaced values, ends included.
fn spaced(low: f64, high: f64, count: u32) -> impl Iterator<Item = f64> + Clone {
    (0..count).map(move |k| low + (high - low) * f64::from(k) / f64::from(count - 1))
}

/// The results of a function that can fail.
fn each<X, Y, E: Into<anyhow::Error>>(
    items: impl IntoIterator<Item = X>,
    mut function: impl FnMut(X) -> Result<Y, E>,
) -> Result<Vec<Y>> {
    items.into_iter().map(|item| function(item).map_err(Into::into)).collect()
}

fn main() -> Result<()> {
    let check = std::env::args().any(|argument| argument == "--check");
    let mut page = Page::new(!check);
    for paper in
        [grzelak::write, dissertation::write, malham_wiese::write, zhao::write, filipovic::write]
    {
        paper(&mut page)?;
    }
    let file = xtask::path("docs/papers.md");
    if check {
        ensure!(
            std::fs::read_to_string(file)? == page.text,
            "docs/papers.md is out of date: run `cargo xtask reproduce`"
        );
    } else {
        std::fs::write(file, &page.text)?;
    }
    ensure!(page.failures.is_empty(), "out of tolerance:\n{}", page.failures.join("\n"));
    Ok(())
}
