//! Reasons to doubt a fit.

use scmc_calibration::{Parameter, Status};
use scmc_sabr::Sabr;

use super::{Calibration, Family, Fit, FittedExpiry, Weights, median};
use crate::Scheme;

/// A fit is poor if its error is this share of the typical volatility.
const POOR: f64 = 0.1;
/// Hagan's volatility at the money is doubtful if its relative error may be this.
const EXPANSION_ERROR: f64 = 0.02;

pub(super) fn of(request: &Calibration, fit: &Fit) -> Vec<String> {
    let mut warnings = Vec::new();
    match request.family {
        Family::Heston { ref breaks } => {
            warnings.extend(heston_parameters(&fit.parameters, !breaks.is_empty()));
            if fit.expiries.len() == 1 {
                warnings.push("with one expiry, v0, kappa and theta are not determined apart; fix `kappa`, or add expiries".to_owned());
            }
        }
        Family::Sabr { scheme, shift, .. } => {
            warnings.extend(sabr_parameters(&fit.expiries));
            let doubtful = fit
                .expiries
                .iter()
                .filter(|expiry| scheme != Scheme::Pde && is_past_expansion(expiry, shift))
                .count();
            if doubtful > 0 {
                warnings.push(format!(
                    "Hagan's expansion may be over 2% from the model {}, so simulation will not give these quotes back; fit with `scheme` pde to price by it",
                    at(doubtful, fit.expiries.len())
                ));
            }
        }
    }
    let typical =
        median(fit.expiries.iter().flat_map(|expiry| &expiry.points).map(|point| point.market))
            .unwrap_or(0.0);
    if fit.rmse > POOR * typical {
        let has_spreads = request.weights == Weights::Equal
            && fit.worst.iter().any(|quote| quote.spread.is_some());
        let remedies = if has_spreads {
            "`moneyness`, `expiries` or `weights` spread"
        } else {
            "`moneyness` or `expiries`"
        };
        warnings.push(format!(
            "the fit is poor: its error is {:.0}% of a typical volatility; look at the worst quotes, and leave out stale ones with {remedies}",
            100.0 * fit.rmse / typical
        ));
    }
    let count = |reason: &str| fit.dropped.get(reason).copied().unwrap_or(0);
    let impossible = count("sub-intrinsic") + count("no-volatility");
    if impossible > fit.quotes {
        warnings.push(format!("{impossible} prices have no volatility; check the spot, the rates, the sides and the units"));
    }
    warnings
}

fn at(count: usize, of: usize) -> String {
    if of == 1 { "at this expiry".to_owned() } else { format!("at {count} of {of} expiries") }
}

const DOUBTS: [(Status, &str); 3] = [
    (Status::LowerBound, "on the lower bound"),
    (Status::UpperBound, "on the upper bound"),
    (Status::NotDetermined, "not determined by these quotes"),
];

fn heston_parameters(parameters: &[Parameter], has_pieces: bool) -> impl Iterator<Item = String> {
    let name = move |parameter: &Parameter| match has_pieces && parameter.name != "v0" {
        true => format!("{} of piece {}", parameter.name, parameter.piece + 1),
        false => parameter.name.clone(),
    };
    DOUBTS.into_iter().filter_map(move |(status, doubt)| {
        let names: Vec<_> =
            parameters.iter().filter(|parameter| parameter.status == status).map(name).collect();
        let verb = if names.len() == 1 { "is" } else { "are" };
        (!names.is_empty()).then(|| format!("{} {verb} {doubt}", names.join(", ")))
    })
}

fn sabr_parameters(expiries: &[FittedExpiry]) -> impl Iterator<Item = String> {
    expiries[0].parameters.iter().enumerate().filter_map(move |(index, Parameter { name, .. })| {
        let describe = |&(status, doubt): &(Status, &str)| {
            let count =
                expiries.iter().filter(|expiry| expiry.parameters[index].status == status).count();
            (count > 0).then(|| format!("{doubt} {}", at(count, expiries.len())))
        };
        let doubts: Vec<_> = DOUBTS.iter().filter_map(describe).collect();
        let advice = if name == "beta" { "; it is usual to fix it with `beta`" } else { "" };
        (!doubts.is_empty()).then(|| format!("{name} is {}{advice}", doubts.join(", and ")))
    })
}

fn is_past_expansion(expiry: &FittedExpiry, shift: f64) -> bool {
    let [alpha, beta, nu, rho] = [0, 1, 2, 3].map(|index| expiry.parameters[index].value);
    let model = Sabr::builder()
        .forward(expiry.forward)
        .shift(shift)
        .alpha(alpha)
        .beta(beta)
        .nu(nu)
        .rho(rho)
        .build();
    // A forward below the boundary belongs to normal SABR, whose error has only this term.
    let without_boundary = 0.1 * (nu * nu * expiry.expiry).powi(2);
    model
        .and_then(|model| model.expansion_error(expiry.forward, expiry.expiry))
        .unwrap_or(without_boundary)
        > EXPANSION_ERROR
}
