//! Times in years, from numbers, tenors and dates.

use crate::date::Readings;
use crate::{Date, Error, Result, parse_date};

/// A time in years, from a number of years, a tenor or a date.
///
/// | Text | Years |
/// |---|---|
/// | `0.25` | As written. Negative, infinite and NaN times are left for the caller to judge |
/// | `10d`, `2w` | Days over 365 |
/// | `3m`, `2y`, `1y6m`, `6 Months` | Months over 12 |
/// | `2027-03-19`, `20270319`, or any date of [`parse_date`] | Days from `today` over 365 |
///
/// ```
/// use scmc_files::{Date, parse_time};
///
/// assert_eq!(parse_time("1y6m", None)?, 1.5);
/// assert_eq!(parse_time("31 Dec 2026", Some(Date::constant(2026, 12, 21)))?, 10.0 / 365.0);
/// # Ok::<(), scmc_files::Error>(())
/// ```
pub fn parse_time(text: &str, today: Option<Date>) -> Result<f64> {
    let text = text.trim();
    if Readings::of(text).is_some() {
        return years_until(parse_date(text)?, today, text);
    }
    text.parse().ok().or_else(|| tenor(text)).ok_or_else(|| not_a_time(text))
}

pub(crate) fn not_a_time(text: &str) -> Error {
    Error::value(text, "is not years (0.25), a tenor (10d, 3m, 2y) or a valid date (2026-12-21)")
}

/// The years from `today` to a date that was written as `text`.
pub(crate) fn years_until(date: Date, today: Option<Date>, text: &str) -> Result<f64> {
    let today =
        today.ok_or_else(|| Error::value(text, "is a date, so give `today` to count from"))?;
    Ok((date.duration_since(today).as_hours() / 24) as f64 / 365.0)
}

/// The years in a tenor, whose units must run from the longest to the shortest.
pub(crate) fn tenor(text: &str) -> Option<f64> {
    let lower = text.to_ascii_lowercase();
    if ["on", "o/n", "overnight"].contains(&lower.as_str()) {
        return Some(1.0 / 365.0);
    }
    let (sign, mut rest) = lower.strip_prefix('-').map_or((1.0, &*lower), |rest| (-1.0, rest));
    let mut counts = [0.0; 4];
    let mut next_unit = 0;
    while next_unit == 0 || !rest.is_empty() {
        let (count, tail) = rest.split_at(rest.find(|c: char| c.is_ascii_alphabetic())?);
        let end = tail.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(tail.len());
        let unit = match &tail[..end] {
            "y" | "yr" | "yrs" | "year" | "years" => 0,
            "m" | "mo" | "mos" | "mth" | "mths" | "month" | "months" => 1,
            "w" | "wk" | "wks" | "week" | "weeks" => 2,
            "d" | "day" | "days" => 3,
            _ => return None,
        };
        if unit < next_unit || count.contains(['-', '+']) {
            return None;
        }
        counts[unit] = count.trim().parse().ok()?;
        next_unit = unit + 1;
        rest = &tail[end..];
    }
    let [years, months, weeks, days] = counts;
    // Summing the months first gives 1y1m the bits of 13m.
    let calendar = if months == 0.0 { years } else { (12.0 * years + months) / 12.0 };
    Some(sign * (calendar + (7.0 * weeks + days) / 365.0))
}
