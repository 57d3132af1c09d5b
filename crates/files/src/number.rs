//! Numbers, with either decimal mark and with thousands marks.

use crate::choice::choices;
use crate::{Error, Result};

choices! {
    /// The mark before a number's fraction.
    Decimal;
    /// As in 1,234.5.
    Point = "point",
    /// As in 1.234,5.
    Comma = "comma",
}

/// A rate as a fraction, from a number or from a percentage such as `3%`.
///
/// A percentage is rounded once, so it has the bits of the same rate written as a fraction.
///
/// ```
/// assert_eq!(scmc_files::parse_rate("1.1%")?, 0.011);
/// # Ok::<(), scmc_files::Error>(())
/// ```
pub fn parse_rate(text: &str) -> Result<f64> {
    let (digits, percent) = strip_percent(text.trim());
    shifted(&digits.replace('−', "-"), if percent { 2 } else { 0 })
        .ok_or_else(|| Error::value(text, "is not a rate such as 0.035 or 3.5%"))
}

/// The text without its percent sign, and whether it had one.
pub(crate) fn strip_percent(text: &str) -> (&str, bool) {
    text.strip_suffix('%').map_or((text, false), |rest| (rest.trim_end(), true))
}

/// A number over 10^`places`. Dividing would round twice: 1.1 / 100 is not 0.011.
pub(crate) fn shifted(digits: &str, places: i64) -> Option<f64> {
    let value: f64 = digits.parse().ok()?;
    if places == 0 || !value.is_finite() || value == 0.0 {
        return Some(value);
    }
    let (mantissa, exponent) = digits.split_once(['e', 'E']).unwrap_or((digits, "0"));
    format!("{mantissa}e{}", exponent.parse::<i64>().ok()?.saturating_sub(places)).parse().ok()
}

/// A finite number in Rust's spelling, if the text is one under this decimal mark.
pub(crate) fn plain(text: &str, decimal: Decimal) -> Option<String> {
    let (mark, thousands) = match decimal {
        Decimal::Point => ('.', ','),
        Decimal::Comma => (',', '.'),
    };
    let text = text.trim_matches(|c: char| "$€£¥₹".contains(c) || c.is_whitespace());
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let (sign, unsigned) = match bracketed.or_else(|| text.strip_prefix(['-', '−', '–'])) {
        Some(rest) => ("-", rest),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    if !unsigned.starts_with(|c: char| c.is_ascii_digit() || c == mark) {
        return None;
    }
    let (whole, fraction) = unsigned.split_once(mark).unwrap_or((unsigned, ""));
    let is_gap = |c: char| c == thousands || c == '\'' || c == '’' || c.is_whitespace();
    if whole.contains(is_gap) && !is_grouped(&whole.split(is_gap).collect::<Vec<_>>()) {
        return None;
    }
    let mut digits = String::from(sign);
    digits.extend(whole.split(is_gap));
    if unsigned.contains(mark) {
        digits.push('.');
        digits.push_str(fraction);
    }
    digits.parse().is_ok_and(f64::is_finite).then_some(digits)
}

/// Whether digits are grouped in threes or, as in India, in twos before the last three.
fn is_grouped(groups: &[&str]) -> bool {
    let [first, middle @ .., last] = groups else { return false };
    let all_of = |len: usize| first.len() <= len && middle.iter().all(|group| group.len() == len);
    groups.iter().all(|group| !group.is_empty() && group.bytes().all(|b| b.is_ascii_digit()))
        && !first.starts_with('0')
        && last.len() == 3
        && (all_of(3) || all_of(2))
}

/// The decimal mark, if the text is a number under only one of them.
pub(crate) fn decimal_shown(text: &str) -> Option<Decimal> {
    let (digits, _) = strip_percent(text);
    match (plain(digits, Decimal::Point), plain(digits, Decimal::Comma)) {
        (Some(_), None) => Some(Decimal::Point),
        (None, Some(_)) => Some(Decimal::Comma),
        _ => None,
    }
}

/// Whether the text is a number or a percentage under either mark.
pub(crate) fn is_number(text: &str) -> bool {
    let (digits, _) = strip_percent(text);
    plain(digits, Decimal::Point).is_some() || plain(digits, Decimal::Comma).is_some()
}

/// The basis points in a distance from the money, such as `ATM`, `ATM-50` or `+25bp`.
pub(crate) fn offset(text: &str) -> Option<f64> {
    if text.len() > 16 || !text.contains(['A', 'a', 'B', 'b']) {
        return None;
    }
    let lower = text.to_ascii_lowercase().replace(' ', "").replace('−', "-");
    let rest = lower.strip_prefix("atmf").or_else(|| lower.strip_prefix("atm"));
    let points = rest.unwrap_or(&lower);
    match (rest, points.strip_suffix("bps").or_else(|| points.strip_suffix("bp"))) {
        (Some(""), _) => Some(0.0),
        (None, None) => None,
        (_, digits) => {
            digits.unwrap_or(points).parse().ok().filter(|points: &f64| points.is_finite())
        }
    }
}
