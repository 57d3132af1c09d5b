//! Prices as a table or as JSON.

use std::io::Write;

use scmc_pricing::Black;

use super::contract::Contract;
use crate::failure::Failure;

#[derive(serde::Serialize)]
pub(crate) struct Quote {
    strike: f64,
    price: f64,
    error: f64,
    implied_vol: Option<f64>,
}

#[derive(serde::Serialize)]
pub(crate) struct Report {
    pub(crate) results: Vec<Quote>,
    pub(crate) paths: u64,
    pub(crate) steps: usize,
    pub(crate) converged: bool,
    pub(crate) seconds: f64,
    pub(crate) scheme: String,
    pub(crate) confidence: f64,
}

/// Pairs each strike with its price and error.
pub(crate) fn quotes(contract: &Contract, market: Black, prices: &[(f64, f64)]) -> Vec<Quote> {
    let quote = |(&strike, &(price, error)): (&f64, &(f64, f64))| Quote {
        strike,
        // Parity can leave a worthless option's estimate a little below zero.
        price: price.max(0.0),
        error,
        implied_vol: market.implied_volatility(contract.payoff(), strike, price).ok().flatten(),
    };
    contract.strike.iter().zip(prices).map(quote).collect()
}

impl Report {
    /// Prints the report, and then fails if the tolerance was missed.
    pub(crate) fn finish(&self, json: bool, out: &mut dyn Write) -> Result<(), Failure> {
        if json {
            serde_json::to_writer(&mut *out, self).map_err(std::io::Error::from)?;
            writeln!(out)?;
        } else {
            self.write_table(out)?;
        }
        match (self.converged, self.paths) {
            (true, _) => Ok(()),
            (false, 0) => Err(Failure::ToleranceMissed(
                "the tolerance is finer than this scheme's accuracy".to_owned(),
            )),
            (false, paths) => Err(Failure::ToleranceMissed(format!(
                "the tolerance was not met in {paths} paths: loosen it, or raise --max-paths"
            ))),
        }
    }

    fn write_table(&self, out: &mut dyn Write) -> std::io::Result<()> {
        let mut rows = vec![["strike", "price", "error", "implied vol"].map(String::from)];
        // Enough decimals to show two digits of the smallest error.
        let errors = self.results.iter().map(|quote| quote.error.max(1e-12 * quote.price));
        let finest = errors.filter(|&error| error > 0.0).fold(f64::INFINITY, f64::min);
        let decimals =
            if finest.is_finite() { (1.0 - finest.log10().floor()).clamp(2.0, 12.0) } else { 4.0 }
                as usize;
        for Quote { strike, price, error, implied_vol } in &self.results {
            let implied = implied_vol.map_or("-".to_owned(), |vol| format!("{vol:.6}"));
            rows.push([
                strike.to_string(),
                format!("{price:.decimals$}"),
                format!("{error:.1e}"),
                implied,
            ]);
        }
        let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
        for row in &rows {
            let cells: Vec<_> =
                (0..row.len()).map(|k| format!("{:>1$}", row[k], width(k))).collect();
            writeln!(out, "{}", cells.join("   "))?;
        }
        let Self { scheme, paths, steps, seconds, confidence, .. } = self;
        if *paths == 0 {
            return writeln!(out, "\n{scheme}, {seconds:.3} s");
        }
        writeln!(out, "\n{scheme}, {steps} steps, {paths} paths, {seconds:.3} s")?;
        writeln!(
            out,
            "The error is the sampling error at confidence {confidence}. It leaves out any step bias."
        )
    }
}
