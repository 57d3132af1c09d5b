//! Dates, in the spellings that people and spreadsheets use.

use crate::choice::choices;
use crate::{Date, Error, Result};

const MONTHS: &str =
    "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
/// No date is longer, even with a weekday, a time and a zone.
const MAX_LENGTH: usize = 64;

choices! {
    /// Which comes first in a date such as 03/04/2027.
    DateOrder;
    /// The day.
    DayFirst = "dmy",
    /// The month.
    MonthFirst = "mdy",
}

/// What a text means under each order. The two agree unless it is all digits with the year last.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Readings {
    pub(crate) day_first: Option<Date>,
    pub(crate) month_first: Option<Date>,
}

/// A date such as `2026-12-21`, `20261221`, `21 Dec 2026`, `21-Dec-26`, `Dec 21 2026` or
/// `21/12/2026`.
///
/// A weekday and a time of day are ignored. A year of two digits comes last, and is from 1970 to
/// 2069. A date that depends on whether the day or the month comes first is an error.
///
/// ```
/// use scmc_files::{Date, parse_date};
///
/// assert_eq!(parse_date("21-Dec-26")?, Date::constant(2026, 12, 21));
/// assert!(parse_date("03/04/2027").is_err());
/// # Ok::<(), scmc_files::Error>(())
/// ```
pub fn parse_date(text: &str) -> Result<Date> {
    match Readings::of(text) {
        Some(Readings { day_first: Some(a), month_first: Some(b) }) if a != b => {
            let (first, second) = (a.strftime("%-d %B"), b.strftime("%B %-d"));
            Err(Error::value(
                text,
                format!("is ambiguous: write {a} for {first}, or {b} for {second}"),
            ))
        }
        Some(Readings { day_first: Some(date), .. } | Readings { month_first: Some(date), .. }) => {
            Ok(date)
        }
        _ => Err(Error::value(text, "is not a valid date such as 2026-12-21")),
    }
}

/// The date from 2000 to 2099 that Excel writes as this number once a cell has lost its format.
/// Even in days, it would be over a century.
pub(crate) fn serial_date(count: f64) -> Option<Date> {
    if count.fract() != 0.0 || !(36_526.0..=73_050.0).contains(&count) {
        return None;
    }
    Date::constant(1899, 12, 30).checked_add(jiff::Span::new().days(count as i64)).ok()
}

impl Readings {
    /// `None` if the text is a date under neither order.
    pub(crate) fn of(text: &str) -> Option<Self> {
        if text.len() > MAX_LENGTH {
            return None;
        }
        let lower = text.trim().to_ascii_lowercase();
        let both = |date| (date, date);
        let is_word = |field: &str| field.starts_with(|c: char| c.is_ascii_alphabetic());
        let (day_first, month_first) = match fields(without_time(&lower))?[..] {
            [_] if lower.contains(['-', '.', ',', '/']) && !lower.contains(':') => return None,
            [all] if all.len() == 8 => both(build(&all[..4], &all[4..6], &all[6..])),
            [month, day, year] if is_word(month) => both(build(year, month, day)),
            [year, month, day] if year.len() == 4 => both(build(year, month, day)),
            [day, month, year] if is_word(month) => both(build(year, month, day)),
            [a, b, year] => (build(year, b, a), build(year, a, b)),
            _ => return None,
        };
        day_first.or(month_first).map(|_| Self { day_first, month_first })
    }

    pub(crate) fn under(self, order: DateOrder) -> Option<Date> {
        match order {
            DateOrder::DayFirst => self.day_first,
            DateOrder::MonthFirst => self.month_first,
        }
    }

    /// The order, if only one gives a date.
    pub(crate) fn order_shown(self) -> Option<DateOrder> {
        match (self.day_first, self.month_first) {
            (Some(_), None) => Some(DateOrder::DayFirst),
            (None, Some(_)) => Some(DateOrder::MonthFirst),
            _ => None,
        }
    }
}

/// The text before a time of day such as `T16:00:00Z` or ` at 8:47 PM`.
fn without_time(text: &str) -> &str {
    let Some((before, _)) = text.split_once(':') else { return text };
    let date = before.trim_end_matches(|c: char| c.is_ascii_digit());
    date.strip_suffix('t').or_else(|| date.strip_suffix(" at ")).unwrap_or(date)
}

/// The runs of digits and of letters, less weekdays and the endings of ordinals.
fn fields(mut text: &str) -> Option<Vec<&str>> {
    let mut fields = Vec::new();
    loop {
        text = text.trim_start_matches(|c: char| "-/.,".contains(c) || c.is_whitespace());
        let Some(first) = text.chars().next() else { return Some(fields) };
        if !first.is_ascii_alphanumeric() {
            return None;
        }
        let differs =
            |c: char| !c.is_ascii_alphanumeric() || c.is_ascii_digit() != first.is_ascii_digit();
        let (field, rest) = text.split_at(text.find(differs).unwrap_or(text.len()));
        if position(WEEKDAYS, field).is_none() && !["st", "nd", "rd", "th"].contains(&field) {
            fields.push(field);
        }
        text = rest;
    }
}

/// Which of the names begins with these three or more letters.
fn position(names: &str, word: &str) -> Option<usize> {
    if word.len() < 3 {
        return None;
    }
    names.split(' ').position(|name| name.starts_with(word))
}

fn build(year: &str, month: &str, day: &str) -> Option<Date> {
    let short = |field: &str| field.parse::<i8>().ok().filter(|_| field.len() <= 2);
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (2, year @ ..70) => 2000 + year,
        (2, year) => 1900 + year,
        (4, year) => year,
        _ => return None,
    };
    let month = short(month).or_else(|| position(MONTHS, month).map(|index| index as i8 + 1))?;
    Date::new(year, month, short(day)?).ok()
}
