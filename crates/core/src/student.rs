//! Critical values of Student's t law.

use special::{Beta, Error as _};

use crate::{Result, find_root};

/// The t with P(|T| ≤ t) = `confidence`, for `df` degrees of freedom.
pub(crate) fn critical_value(confidence: f64, df: f64) -> Result<f64> {
    let miss = 1.0 - confidence;
    if df < 1000.0 {
        let log_beta = (df / 2.0).ln_beta(0.5);
        let tails = |t: f64| (df / (df + t * t)).inc_beta(df / 2.0, 0.5, log_beta);
        return find_root(|t| Ok(tails(t) - miss), 0.0, 1e17, 1e-12);
    }
    // The incomplete beta series slows down as df grows, while Fisher's expansion improves.
    let z = find_root(|z| Ok((z / 2f64.sqrt()).compl_error() - miss), 0.0, 10.0, 1e-12)?;
    let zz = z * z;
    Ok(z * (1.0 + ((zz + 1.0) / 4.0 + ((5.0 * zz + 16.0) * zz + 3.0) / (96.0 * df)) / df))
}

#[cfg(test)]
mod tests {
    use scmc_testkit::assert_relative;

    use super::critical_value;

    #[test]
    fn matches_closed_forms_and_scipy() {
        let cauchy = (0.495 * std::f64::consts::PI).tan();
        let two = 0.9 * (2.0 / (1.0 - 0.81f64)).sqrt();
        for (confidence, df, expected) in [
            (0.99, 1.0, cauchy),
            (0.9, 2.0, two),
            (0.99, 15.0, 2.946712883475238),
            (0.99, 1000.0, 2.580754698065951),
            (0.95, 1e12, 1.959963984542426),
        ] {
            assert_relative!(critical_value(confidence, df).unwrap(), expected, 1e-8);
        }
    }
}
