//! Telling the user where the forwards and the discount factors came from.

use std::collections::BTreeMap;

use scmc_files::QuoteFile;

use super::{Market, Source, Terms};
use crate::Calibration;

impl Market {
    pub(super) fn describe(&mut self, request: &Calibration, file: &QuoteFile) {
        let sources = |source: fn(&Terms) -> Source, given: &str, from_file: &str| {
            let mut counts = BTreeMap::new();
            self.terms.iter().for_each(|terms| *counts.entry(source(terms)).or_insert(0) += 1);
            let words = |(source, count): (&Source, &usize)| {
                let name = match source {
                    Source::Parity => "from put-call parity",
                    Source::File => from_file,
                    Source::Given => given,
                    Source::Neighbours => "from the other expiries",
                    Source::Nothing => "of 1",
                };
                if counts.len() == 1 { name.to_owned() } else { format!("{name} at {count}") }
            };
            counts.iter().map(words).collect::<Vec<_>>().join(", ")
        };
        let forwards =
            sources(|terms| terms.forward_source, "from the spot and the rates", "as given");
        let discounts = sources(|terms| terms.rate_source, "from `rate`", "from the file");
        self.reading.push(format!("forwards {forwards}; discount factors {discounts}"));

        let any = |holds: fn(&Terms) -> bool| self.terms.iter().any(holds);
        let overridden = [
            ("`rate`", request.rate.is_some() && !any(|terms| terms.rate_source == Source::Given)),
            ("`div`", request.div.is_some() && any(|terms| terms.forward_source == Source::Parity)),
            (
                "the forwards given",
                file.quotes.iter().any(|row| row.forward.is_some())
                    && any(|terms| terms.forward_source == Source::Parity),
            ),
        ];
        for (name, _) in overridden.iter().filter(|(_, is_overridden)| *is_overridden) {
            self.warnings
                .push(format!("put-call parity overrides {name}; `no_parity` turns that off"));
        }
        if request.div.is_some()
            && !any(|terms| terms.forward_source != Source::File)
            && file.spot.is_some()
        {
            self.warnings.push("`div` has no effect, since the forwards are given".to_owned());
        }
        if any(|terms| terms.rate_source == Source::Nothing) {
            let is_grown =
                any(|terms| terms.forward_source == Source::Given) && request.div.is_none();
            let effect = if is_grown {
                "each forward is the spot; give `rate`, and `div` if there are dividends"
            } else {
                "nothing is discounted; give `rate`"
            };
            self.warnings.push(format!("no interest rate is known, so {effect}"));
        }
    }
}
