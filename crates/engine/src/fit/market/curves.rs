//! Curves that give each expiry's forward and discount factor back.

use scmc_calibration::Solution;
use scmc_core::Result;
use scmc_files::QuoteFile;

use super::{MAX_RATE, Market, Source, Terms};
use crate::fit::clean::Slice;
use crate::{Calibration, ModelFile, Rates};

impl Market {
    /// The fitted model, with curves through the fitted expiries' discount factors and forwards.
    pub(in crate::fit) fn model_file(
        &mut self,
        request: &Calibration,
        file: &QuoteFile,
        slices: &[Slice],
        solutions: &[Solution],
    ) -> Result<ModelFile> {
        let terms: Vec<_> = slices.iter().map(|slice| slice.terms).collect();
        let through = |value: &dyn Fn(&Terms) -> f64| {
            let pillars: Vec<_> = terms
                .iter()
                .map(|terms| (terms.expiry, value(terms).clamp(-MAX_RATE, MAX_RATE)))
                .collect();
            // A yield that was 0 comes back from its forward with rounding.
            let rounded = (pillars[pillars.len() - 1].1 * 1e12).round() / 1e12 + 0.0;
            let is_flat = pillars.iter().all(|(time, rate)| time * (rate - rounded).abs() < 1e-15);
            if is_flat { Rates::Flat(rounded) } else { Rates::Curve(pillars) }
        };
        let given = |rates: &Option<Rates>, source: fn(&Terms) -> Source| {
            rates.clone().filter(|_| terms.iter().all(|t| source(t) == Source::Given))
        };
        let rate = given(&request.rate, |terms| terms.rate_source)
            .unwrap_or_else(|| through(&|terms| terms.rate));
        let spot = self.spot.filter(|_| terms.iter().all(|terms| terms.forward > 0.0));
        let div = spot.map(|spot| {
            given(&request.div, |terms| terms.forward_source)
                .unwrap_or_else(|| through(&|terms| terms.div(spot)))
        });
        if let Some(far) =
            spot.and_then(|spot| terms.iter().find(|terms| terms.div(spot).abs() > MAX_RATE))
        {
            self.warnings.push(format!(
                "the forward at {:.4} years, {}, is too far from the spot for any dividend yield, so the saved curves miss it; check `spot`",
                far.expiry, far.forward as f32
            ));
        }
        let smiles: Vec<_> = terms.iter().map(|terms| (terms.expiry, terms.forward)).collect();
        ModelFile::fitted(&request.family, solutions, &smiles, (spot, rate, div), file.today)
    }
}
