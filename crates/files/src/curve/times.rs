//! A curve's column of times.

use super::headings::{Found, TimeUnit};
use crate::date::{Readings, serial_date};
use crate::table::{Cell, Column, Table};
use crate::{Date, Result, number, time};

/// A number with no unit above this is not taken for years.
const MAX_YEARS: f64 = 100.0;
/// Nor are whole numbers alone, if one is above this: 30, 60 and 90 are likely days.
const MAX_WHOLE_YEARS: f64 = 50.0;

/// The years of each row, and how they were read.
pub(super) fn read(
    table: &Table,
    (index, unit): Found<TimeUnit>,
    today: Option<Date>,
) -> Result<(Vec<f64>, String)> {
    let (name, times_by, over) = match unit {
        TimeUnit::Years | TimeUnit::Unstated => ("years", 1.0, 1.0),
        TimeUnit::Months => ("months", 1.0, 12.0),
        TimeUnit::Weeks => ("weeks", 7.0, 365.0),
        TimeUnit::Days => ("days over 365", 1.0, 365.0),
    };
    let column = Column::new(table, index).below_thousand(unit != TimeUnit::Days);
    let mut times = Vec::new();
    let mut kinds = Vec::new();
    let mut numbers = Vec::new();
    for row in &table.body {
        let cell = column.cell(row)?;
        let text = &cell.text;
        let (years, kind) = if Readings::of(text).is_some() {
            let years = time::years_until(column.date(cell)?, today, text);
            (years.map_err(|error| cell.locate(error))?, "dates")
        } else if number::is_number(text) && !text.ends_with('%') {
            let count = column.number(cell, 0)?;
            if let Some(date) = serial_date(count).filter(|_| unit == TimeUnit::Unstated) {
                let years = time::years_until(date, today, text);
                (years.map_err(|error| cell.locate(error))?, "Excel serial dates")
            } else {
                numbers.push((count, cell));
                (count * times_by / over, name)
            }
        } else {
            (time::tenor(text).ok_or_else(|| cell.locate(time::not_a_time(text)))?, "tenors")
        };
        if years < 0.0 {
            return Err(cell.error(if kind.ends_with("dates") {
                "is before `today`"
            } else {
                "is negative"
            }));
        }
        if !years.is_finite() {
            return Err(cell.error("is too long a time"));
        }
        times.push(years);
        if !kinds.contains(&kind) {
            kinds.push(kind);
        }
    }
    if unit == TimeUnit::Unstated {
        check_years(&numbers)?;
    }
    Ok((times, format!("{} from {}", kinds.join(" and "), column.reading())))
}

fn check_years(numbers: &[(f64, &Cell)]) -> Result<()> {
    let all_whole = numbers.iter().all(|(count, _)| count.fract() == 0.0);
    let limit = if all_whole { MAX_WHOLE_YEARS } else { MAX_YEARS };
    match numbers.iter().find(|(count, _)| *count > limit) {
        Some((_, cell)) => Err(cell.error(
            "may not be in years: head the column \"days\", \"months\" or \"years\", or write \
             tenors (90d) or dates (2026-12-21)",
        )),
        None => Ok(()),
    }
}
