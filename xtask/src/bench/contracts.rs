//! Contracts that need simulation, priced by the command at its defaults.

use super::comparison::{Comparison, command_row};
use super::programs::Program::{Bumps, Command, Grids, Released};

const USUAL: &str = "heston --spot 100 --v0 0.04 --kappa 1.5 --theta 0.04 --sigma 0.6 --rho -0.7 --rate 0.03 --expiry 1";
/// The best fit to the DAX options of 5 July 2002.
const DAX: &str = "heston --spot 100 --v0 0.191222 --kappa 15.5619 --theta 0.074587 --sigma 3.29523 \
                   --rho -0.512017 --rate 0.036 --expiry 1";

const KNOCK_OUT: &str = "--strike 100 --payoff knock-out-call --upper 130";
const ASIAN: &str = "--strike 100 --payoff asian-call --tol 0.001";
const BERMUDAN: &str = "--strike 100 --payoff american-put --fixings 50";

pub(super) fn beside_peers() -> Vec<Comparison> {
    let grid = |work, contract: &str, workload| {
        command_row(
            work,
            &format!("{USUAL} {contract}"),
            1.0,
            &[("QuantLib, finite differences", Grids, workload)],
        )
    };
    let simulation = [("QuantLib, simulation, scaled", Grids, "asian")];
    vec![
        grid("50-date put to 0.01", BERMUDAN, "bermudan"),
        grid("American put to 0.01", "--strike 100 --payoff american-put", "american"),
        grid(
            "Continuous up-and-out call to 0.01",
            &format!("{KNOCK_OUT} --monitoring continuous"),
            "barrier",
        ),
        command_row("Monthly Asian call to 0.001", &format!("{USUAL} {ASIAN}"), None, &simulation),
    ]
}

pub(super) fn beside_release() -> Vec<Comparison> {
    let row = |work: &str, model: &str, contract: &str, goal: Option<f64>| {
        let line = format!("{model} {contract}");
        command_row(work, &line, goal, &[("scmc 0.1.0", Released, &line)])
    };
    vec![
        row("Daily knock-out call", USUAL, KNOCK_OUT, Some(60.0)),
        row(
            "Daily knock-in put",
            USUAL,
            "--strike 100 --payoff knock-in-put --lower 80",
            Some(40.0),
        ),
        row(
            "Daily double no-touch",
            USUAL,
            "--payoff double-no-touch --lower 80 --upper 120",
            Some(30.0),
        ),
        row("Daily lookback call", USUAL, "--strike 100 --payoff lookback-call", Some(12.0)),
        row("Monthly Asian call to 0.001", USUAL, ASIAN, Some(8.0)),
        row("50-date put", USUAL, BERMUDAN, Some(25.0)),
        row("Daily knock-out call, DAX model", DAX, KNOCK_OUT, None),
        row("Monthly Asian call to 0.001, DAX model", DAX, ASIAN, None),
        row("50-date put, DAX model", DAX, BERMUDAN, None),
    ]
}

/// The daily knock-out's Greeks, beside its price alone and beside bumps of the plain estimator.
pub(super) fn with_greeks() -> Vec<Comparison> {
    let price = format!("{USUAL} {KNOCK_OUT} --paths 65536");
    let beside_price = |work, greeks: &str, goal: f64| {
        command_row(
            work,
            &format!("{price} --greeks {greeks}"),
            goal,
            &[("The price alone", Command, &price)],
        )
    };
    let gamma = format!("{USUAL} {KNOCK_OUT} --greeks gamma --greek-tol 0.01");
    vec![
        beside_price("Price, delta and gamma, 65,536 paths", "delta,gamma", 0.77),
        beside_price("Price and all ten Greeks, 65,536 paths", "all", 0.125),
        command_row("Gamma to 1%", &gamma, 100.0, &[("Plain bumps of 1%, scaled", Bumps, "0.01")]),
        command_row("Gamma to 1%", &gamma, None, &[("Plain bumps of 3%, scaled", Bumps, "0.03")]),
    ]
}
