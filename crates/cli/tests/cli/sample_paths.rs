//! `scmc sample heston` and `scmc sample sabr`.

use scmc_testkit::assert_close;

use crate::{assert_quiet_on_a_closed_pipe, stdout, with};

const HESTON: &str = "sample heston --spot 100 --v0 0.09 --kappa 1.5 --theta 0.04 --sigma 0.6 --rho -0.7 \
                      --rate 0.03 --dividends 0.75:2 --dates 0.5,1 --count 20000";
const SABR: &str = "sample sabr --forward 0.03 --alpha 0.05 --beta 0.5 --nu 0.35 --rho -0.3 --dates 0.5,1 \
                    --count 20000";

/// Asserts the mean of a column at a time, to four standard errors.
fn assert_mean(csv: &str, time: f64, column: usize, truth: f64) {
    let cells =
        |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>();
    let rows = csv.lines().skip(1).map(cells).filter(|row| row[1] == time);
    let values: Vec<f64> = rows.map(|row| row[column]).collect();
    assert_eq!(values.len(), 20_000);
    let mean = values.iter().sum::<f64>() / 2e4;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 2e4;
    assert_close!(mean, truth, 4.0 * (variance / 2e4).sqrt(), "column {column} at {time}");
}

#[test]
fn heston_paths_have_the_forward_and_the_mean_variance() {
    let csv = stdout(HESTON, 0);
    assert!(csv.starts_with("path,time,spot,variance\n"));
    assert_mean(&csv, 0.5, 2, 100.0 * f64::exp(0.015));
    assert_mean(&csv, 1.0, 2, 100.0 * f64::exp(0.03) - 2.0 * f64::exp(0.03 * 0.25));
    assert_mean(&csv, 1.0, 3, 0.04 + 0.05 * f64::exp(-1.5));
}

#[test]
fn sabr_paths_keep_the_forward() {
    assert_mean(&stdout(SABR, 0), 1.0, 2, 0.03);
}

#[test]
fn paths_stream_and_do_not_depend_on_their_number() {
    for line in [HESTON, SABR] {
        let [few, more] = ["--count 3", "--count 1000"].map(|count| stdout(&with(line, count), 0));
        assert!(more.starts_with(&few) && more.len() > few.len());
        assert_quiet_on_a_closed_pipe(&with(line, "--count 100000000000"));
    }
}
