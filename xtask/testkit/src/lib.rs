//! Reference tables and statistical assertions for the workspace's tests.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A reference table: a method line, a header, then rows. A field with a comma is in quotes.
#[derive(Debug)]
pub struct Table(Vec<Row>);

/// One row of a [`Table`].
#[derive(Clone, Debug)]
pub struct Row(Vec<(&'static str, &'static str)>);

/// Reads a [`Table`] from the calling crate's `tests/data`.
#[macro_export]
macro_rules! table {
    ($name:literal) => {
        $crate::Table::parse(include_str!(concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/tests/data/",
            $name
        )))
    };
}

fn fields(line: &'static str) -> impl Iterator<Item = &'static str> {
    let mut is_quoted = false;
    let ends_field = move |letter| {
        is_quoted ^= letter == '"';
        letter == ',' && !is_quoted
    };
    line.split(ends_field).map(|field| field.trim_matches('"'))
}

impl Table {
    /// Parses the text of a table.
    pub fn parse(text: &'static str) -> Self {
        let mut lines = text.lines().filter(|line| !line.starts_with('#'));
        let header = lines.next().expect("a header");
        let row = |line: &'static str| Row(fields(header).zip(fields(line)).collect());
        let rows: Vec<_> = lines.map(row).collect();
        assert!(!rows.is_empty(), "an empty table checks nothing");
        Self(rows)
    }

    /// The rows.
    pub fn rows(&self) -> &[Row] {
        &self.0
    }

    /// A column of numbers.
    pub fn column(&self, name: &str) -> Vec<f64> {
        self.0.iter().map(|row| row.get(name)).collect()
    }
}

impl Row {
    /// A field as text.
    pub fn text(&self, name: &str) -> &'static str {
        self.0.iter().find(|field| field.0 == name).expect(name).1
    }

    /// A field as a number.
    pub fn get(&self, name: &str) -> f64 {
        self.text(name).parse().expect(name)
    }
}

/// Asserts `|value − expected| ≤ tolerance`. Equal infinities pass. A NaN never does.
#[macro_export]
macro_rules! assert_close {
    ($value:expr, $expected:expr, $tolerance:expr $(, $($context:tt)+)?) => {{
        let (value, expected, tolerance): (f64, f64, f64) = ($value, $expected, $tolerance);
        assert!(
            value == expected
                || (expected.is_finite() && (value - expected).abs() <= tolerance),
            "{value:e} is {:.2e} from {expected:e}, over {tolerance:.2e}: {}",
            (value - expected).abs(),
            String::new() $(+ &format!($($context)+))?,
        );
    }};
}

/// [`assert_close!`] with the tolerance relative to the expected value.
#[macro_export]
macro_rules! assert_relative {
    ($value:expr, $expected:expr, $tolerance:expr $(, $($context:tt)+)?) => {{
        let expected: f64 = $expected;
        $crate::assert_close!($value, expected, $tolerance * expected.abs() $(, $($context)+)?);
    }};
}

/// Asserts that Pearson's statistic is not too large, with a false-alarm rate of 1e-6.
pub fn assert_counts_fit(observed: &[f64], expected: &[f64], context: &str) {
    let terms = observed.iter().zip(expected).map(|(o, e)| (o - e) * (o - e) / e);
    let df = (observed.len() - 1) as f64;
    // The cube root of a χ² variable is close to normal (Wilson and Hilferty, 1931).
    let variance = 2.0 / (9.0 * df);
    let score = ((terms.sum::<f64>() / df).cbrt() - 1.0 + variance) / variance.sqrt();
    assert!(score < 4.76, "{context}: χ² is {score:.1} deviations too large");
}

/// Asserts that values are uniform on [0, 1], by χ² tests on 16 and on 1024 cells.
pub fn assert_uniform(values: &[f64], context: &str) {
    assert!(values.iter().all(|u| (0.0..=1.0).contains(u)), "{context}: out of range");
    for cells in [16, 1024] {
        let mut counts = vec![0.0; cells];
        for u in values {
            counts[((u * cells as f64) as usize).min(cells - 1)] += 1.0;
        }
        assert_counts_fit(&counts, &vec![values.len() as f64 / cells as f64; cells], context);
    }
}

/// Asserts that `misses` in `trials` is no more than the miss rate `rate` explains, with a
/// false-alarm rate of 1e-3.
pub fn assert_miss_rate(misses: usize, trials: usize, rate: f64, context: &str) {
    let mut mass = (1.0 - rate).powi(trials as i32);
    let mut fewer = 0.0;
    for k in 0..misses {
        fewer += mass;
        mass *= (trials - k) as f64 / (k + 1) as f64 * rate / (1.0 - rate);
    }
    assert!(fewer < 0.999, "{context}: {misses} misses in {trials} at a rate of {rate}");
}

/// A seeded property-test configuration.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Any double: edge values, every magnitude, and often an everyday one.
pub fn any_double() -> impl Strategy<Value = f64> {
    let (inf, max, min) = (f64::INFINITY, f64::MAX, f64::MIN_POSITIVE);
    let edges = vec![0.0, -0.0, 1.0, -1.0, 2.0, 5e-324, min, max, inf, -inf, f64::NAN];
    prop_oneof![
        2 => prop::sample::select(edges),
        1 => any::<u64>().prop_map(f64::from_bits),
        3 => (-323.0..308.0).prop_map(|e| 10f64.powf(e)),
        3 => (-20.0..20.0).prop_map(|e| 10f64.powf(e)),
        3 => (-3.0..3.0).prop_map(|e| 10f64.powf(e)),
    ]
}

/// Asserts that draws fit a law, by a χ² test on cells that are equally likely in the body and
/// shrink in both tails. Cells that the quantile cannot tell apart, at an atom or through
/// underflow, are pooled. The false-alarm rate is 1e-6.
pub fn assert_draws_fit(
    draws: &[f64],
    cdf: impl Fn(f64) -> f64,
    quantile: impl Fn(f64) -> f64,
    context: &str,
) {
    assert!(draws.iter().all(|x| x.is_finite()), "{context}: a draw is not finite");
    let tails = (1..).map(|k| 0.02 / 2f64.powi(k)).take_while(|p| p * draws.len() as f64 >= 100.0);
    let levels = (1..50).map(|k| f64::from(k) / 50.0).chain(tails.flat_map(|p| [p, 1.0 - p]));
    let mut edges: Vec<_> =
        levels.map(quantile).map(|x| if x.abs() < 1e-280 { 1e-280 } else { x }).collect();
    edges.sort_by(f64::total_cmp);
    edges.dedup();
    let mut observed = vec![0.0; edges.len() + 1];
    for x in draws {
        observed[edges.partition_point(|edge| edge < x)] += 1.0;
    }
    let levels: Vec<_> = [0.0].into_iter().chain(edges.into_iter().map(cdf)).chain([1.0]).collect();
    let expected: Vec<_> =
        levels.windows(2).map(|pair| (pair[1] - pair[0]) * draws.len() as f64).collect();
    assert_counts_fit(&observed, &expected, context);
}

/// Asserts that the first four sample moments are within six standard errors of the law's.
/// Where a few large draws carry a moment its skew is allowed for, to first order, and the
/// false-alarm rate is then of the order of 1e-6.
pub fn assert_moments_fit(draws: &[f64], moment: impl Fn(u32) -> f64, context: &str) {
    let n = draws.len() as f64;
    for order in 1..=4 {
        let [mean, square, cube] = [1, 2, 3].map(|k| moment(k * order));
        let variance = square - mean * mean;
        let skew = (cube - 3.0 * mean * variance - mean.powi(3)) / variance;
        let sample = draws.iter().map(|x| x.powi(order as i32)).sum::<f64>() / n;
        let allowed = 6.0 * (variance / n).sqrt() + 6.0 * skew.abs() / n;
        assert_close!(sample, mean, allowed, "{context}: moment {order}");
    }
}

#[cfg(test)]
mod tests {
    #[test]
    #[should_panic(expected = "NaN is NaN from NaN")]
    fn a_nan_is_not_close_to_a_nan() {
        assert_close!(f64::NAN, f64::NAN, 1.0);
    }
}
