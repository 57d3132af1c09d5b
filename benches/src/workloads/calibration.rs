//! The DAX options of 5 July 2002: their Heston prices, and fits to them.

use scmc_engine::{Calibration, Family, QuoteFile, Search, files};
use scmc_heston::{Heston, Surface};

use crate::{Job, Workload, workload};

fn quotes() -> QuoteFile {
    files::read_quotes(include_bytes!("../../../examples/dax_2002-07-05.csv"), &Default::default())
        .unwrap()
}

/// All 104 prices under the best fit, set-up included. They are checked first, to 1e-10 of the spot.
fn prices(with_gradients: bool) -> Job {
    let model = Heston::builder().spot(4468.17).v0(0.191222).kappa(15.5619).theta(0.074587);
    let model = model.sigma(3.29523).rho(-0.512017).build().unwrap();
    // With no rates, a call is worth that at the discounted strike.
    let discounted = |quote: &files::QuoteRow| {
        (quote.expiry, quote.strike * (-quote.rate.unwrap() * quote.expiry).exp())
    };
    let options: Vec<_> = quotes().quotes.iter().map(discounted).collect();
    let calls = move |options: &[(f64, f64)]| {
        let surface = Surface::new(options).unwrap();
        let pieces = [(0.0, model)];
        let prices = if with_gradients {
            surface.prices_with_gradients(&pieces)
        } else {
            surface.prices(&pieces)
        }
        .unwrap();
        (0..options.len()).map(|option| prices.call(option)).collect::<Vec<_>>()
    };
    for (call, &(expiry, strike)) in calls(&options).iter().zip(&options) {
        assert!(
            (call - model.fourier(expiry).unwrap().call(strike).unwrap()).abs()
                < 1e-10 * model.spot()
        );
    }
    Job::new(1, move || calls(&options))
}

/// From the file's rows to the whole report. The sum of squared errors, in points, must reach `best`.
fn fit(request: Calibration, best: f64) -> Job {
    let quotes = quotes();
    Job::new(1, move || {
        let fit = request.fit(&quotes).unwrap();
        assert!(104.0 * (100.0 * fit.rmse).powi(2) <= best + 1e-4);
        fit
    })
}

pub(super) fn workloads() -> Vec<Workload> {
    let from_quantlib_start = || {
        let start = [("v0", 0.1), ("kappa", 1.0), ("theta", 0.1), ("sigma", 0.5), ("rho", -0.5)];
        Calibration::heston().search(
            start
                .iter()
                .fold(Search::default(), |search, &(name, value)| search.start(name, value)),
        )
    };
    vec![
        workload("calibration/prices", || prices(false)),
        workload("calibration/gradients", || prices(true)),
        workload("calibration/from-start", move || fit(from_quantlib_start(), 181.5147)),
        workload("calibration/search", || fit(Calibration::heston(), 181.5147)),
        workload("calibration/piecewise", || {
            fit(Calibration::new(Family::Heston { breaks: vec![0.25] }), 181.5147)
        }),
        workload("calibration/sabr", || {
            fit(Calibration::sabr().search(Search::default().fix("beta", 1.0)), 18.6721)
        }),
    ]
}
