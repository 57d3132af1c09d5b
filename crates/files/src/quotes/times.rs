//! Times to expiry, and the moments of quotes.

use std::collections::BTreeSet;

use jiff::{SignedDuration, Span};

use super::cells::Cells;
use super::headings::Role;
use super::sheet::Sheet;
use super::{TimeUnit, titles};
use crate::date::{Readings, serial_date};
use crate::table::Cell;
use crate::{Date, Error, Result, number, time};

/// Bare numbers are taken for years if none is above this. Whole numbers may well be days, so theirs
/// is lower.
const MAX_YEARS: f64 = 30.0;
const MAX_WHOLE_YEARS: f64 = 5.0;
/// The seconds from 1970 to 2000 and to 2100.
const UNIX_SECONDS: std::ops::Range<f64> = 946_684_800.0..4_102_444_800.0;

/// An expiry as it is written.
#[derive(Clone, Copy)]
enum Written {
    Day(Date),
    Years(f64),
    Count(f64),
}

/// A cell's day and the seconds into it, from a date, Excel's serial number, or Unix time in seconds
/// or thousandths, millionths or billionths of one.
pub(super) fn moment(cells: &Cells, cell: &Cell) -> Result<Option<(Date, f64)>> {
    if Readings::of(&cell.text).is_some() {
        return Ok(Some((cells.date(cell)?, time_of_day(&cell.text).unwrap_or(0.0))));
    } else if !number::is_number(&cell.text) {
        return Ok(None);
    }
    let count = cells.number(cell, 0, false)?;
    // A data frame may have turned 20270104 into 20270104.0.
    if let Some(day) = Readings::of(&count.to_string()).and_then(|readings| readings.day_first) {
        return Ok(Some((day, 0.0)));
    }
    let unix = [1.0, 1e3, 1e6, 1e9]
        .iter()
        .map(|unit| count / unit)
        .find(|seconds| UNIX_SECONDS.contains(seconds));
    Ok(match unix {
        Some(seconds) => {
            let since = SignedDuration::from_secs(seconds as i64);
            Date::constant(1970, 1, 1).checked_add(since).ok().map(|day| (day, seconds % 86_400.0))
        }
        None => serial_date(count.floor()).map(|day| (day, 86_400.0 * count.fract())),
    })
}

/// The seconds in a time such as `4:05:30 PM` that ends a text.
fn time_of_day(text: &str) -> Option<f64> {
    let (before, after) = text.split_once(':')?;
    let hour: f64 = before.rsplit(|c: char| !c.is_ascii_digit()).next()?.parse().ok()?;
    let clock = after.split(|c: char| !c.is_ascii_digit() && c != ':' && c != '.').next()?;
    let (minutes, seconds) = clock.split_once(':').unwrap_or((clock, "0"));
    let hour = match after.to_ascii_lowercase() {
        lower if lower.contains("pm") => hour % 12.0 + 12.0,
        lower if lower.contains("am") => hour % 12.0,
        _ => hour,
    };
    Some(3600.0 * hour + 60.0 * minutes.parse::<f64>().ok()? + seconds.parse::<f64>().ok()?)
}

fn written(cells: &Cells, cell: &Cell) -> Result<Written> {
    if let Some((day, _)) = moment(cells, cell)? {
        Ok(Written::Day(day))
    } else if number::is_number(&cell.text) && !cell.text.ends_with('%') {
        cells.number(cell, 0, false).map(Written::Count)
    } else {
        let years = time::tenor(&cell.text).filter(|years| years.is_finite());
        years.map(Written::Years).ok_or_else(|| cell.locate(time::not_a_time(&cell.text)))
    }
}

fn column(sheet: &Sheet, role: Role) -> Result<Vec<Written>> {
    sheet
        .records
        .iter()
        .map(|record| written(&sheet.cells, sheet.cells.require(record, role)?))
        .collect()
}

fn has_days(expiries: &[Written]) -> bool {
    expiries.iter().any(|expiry| matches!(expiry, Written::Day(_)))
}

/// The expiries from the best source that the file has, the role of their column, and its name.
fn source(sheet: &Sheet) -> Result<(Vec<Written>, Role, String)> {
    let Sheet { cells, records, options, .. } = sheet;
    let from_column = |role| Ok((column(sheet, role)?, role, cells.name(role)));
    let everywhere = |expiry, name| Ok((vec![expiry; records.len()], Role::Expiry, name));
    let has_own = [Role::Expiry, Role::Symbol, Role::Time].iter().any(|&role| cells.has(role));
    match (options.expiry, titles::expiry(cells.table)) {
        (Some(_), _) if has_own => Err(Error::file(
            "the file has its own expiries, so leave out `expiry`; `expiries` narrows them",
        )),
        (Some(years), _) => everywhere(Written::Years(years), "`expiry`".to_owned()),
        _ if cells.has(Role::Expiry) => from_column(Role::Expiry),
        _ if records.iter().all(|record| record.symbol.is_some()) => {
            let days = records.iter().filter_map(|record| Some(Written::Day(record.symbol?.date)));
            Ok((
                days.collect(),
                Role::Symbol,
                format!("the symbols in {}", cells.name(Role::Symbol)),
            ))
        }
        _ if cells.has(Role::Time) => from_column(Role::Time),
        _ if cells.has(Role::Symbol) => from_column(Role::Symbol),
        (None, Some(cell)) => everywhere(written(cells, &cell)?, format!("line {}", cell.line)),
        (None, None) => Err(super::values::no_column(
            cells,
            "expiries",
            "`column` expiry=NAME, or `expiry` for one smile",
        )),
    }
}

/// The one day from which every count, as days, reaches its expiry. It takes two expiries to show it.
fn implied_today(expiries: &[Written], counts: &[Written]) -> Option<Date> {
    let (mut todays, mut days) = (BTreeSet::new(), BTreeSet::new());
    for pair in expiries.iter().zip(counts) {
        let (&Written::Day(day), &Written::Count(count)) = pair else { return None };
        let span = Span::new().try_days(count as i64).ok().filter(|_| count.fract() == 0.0)?;
        todays.insert(day.checked_sub(span).ok()?);
        days.insert(day);
    }
    todays.first().copied().filter(|_| todays.len() == 1 && days.len() > 1)
}

pub(super) fn read(sheet: &mut Sheet) -> Result<()> {
    let (mut expiries, mut role, mut name) = source(sheet)?;
    for (record, expiry) in sheet.records.iter_mut().zip(&expiries) {
        record.quote.date = if let Written::Day(day) = expiry { Some(*day) } else { None };
    }
    let is_bare = expiries.iter().any(|expiry| matches!(expiry, Written::Count(_)));
    let lacks_today = has_days(&expiries) && sheet.file.today.is_none();
    if (lacks_today || is_bare) && role != Role::Time && sheet.cells.has(Role::Time) {
        let counts = column(sheet, Role::Time)?;
        let is_stated =
            sheet.cells.heading(Role::Time).and_then(|heading| heading.time_unit()).is_some();
        if let Some(today) = implied_today(&expiries, &counts) {
            sheet.file.today = Some(today);
            sheet.note(format!(
                "today is {today}: every expiry less the days in {}",
                sheet.cells.name(Role::Time)
            ));
        } else if lacks_today || is_stated {
            (expiries, role, name) = (counts, Role::Time, sheet.cells.name(Role::Time));
        }
    }
    if has_days(&expiries) && sheet.file.today.is_none() {
        sheet.needs.push(format!("the expiries in {name} are dates, so give `today`"));
    }
    let (unit, judged) = unit(sheet, &expiries, role, &name);
    let (words, times, over) = match unit {
        TimeUnit::Years => ("years", 1.0, 1.0),
        TimeUnit::Months => ("months", 1.0, 12.0),
        TimeUnit::Weeks => ("weeks", 7.0, 365.0),
        TimeUnit::Days => ("days over 365", 1.0, 365.0),
        TimeUnit::TradingDays => ("trading days over 252", 1.0, 252.0),
    };
    let mut kinds = BTreeSet::new();
    for (record, expiry) in sheet.records.iter_mut().zip(expiries) {
        let (years, kind) = match expiry {
            // Without a today, any day keeps the expiries apart until the error is given.
            Written::Day(day) => {
                (time::years_until(day, sheet.file.today.or(Some(Date::MIN)), "")?, "dates")
            }
            Written::Years(years) => (years, "tenors"),
            Written::Count(count) => (count * times / over, words),
        };
        record.quote.expiry = years;
        kinds.insert(kind);
    }
    let is_idle = sheet.options.time_unit.is_some() && !kinds.contains(words);
    let idle = if is_idle { ", so `time_unit` has no effect" } else { "" };
    let kinds = kinds.into_iter().collect::<Vec<_>>().join(" and ");
    sheet.note(format!("expiries from {name}: {kinds}{judged}{idle}"));
    Ok(())
}

/// The unit of the bare numbers, and a remark if it is inferred.
fn unit(
    sheet: &mut Sheet,
    expiries: &[Written],
    role: Role,
    name: &str,
) -> (TimeUnit, &'static str) {
    let stated = sheet.cells.heading(role).and_then(|heading| heading.time_unit());
    let counts = expiries
        .iter()
        .filter_map(|expiry| if let Written::Count(count) = expiry { Some(*count) } else { None });
    if let Some(unit) = sheet.options.time_unit.or(stated) {
        return (unit, "");
    }
    let Some(largest) = counts.clone().reduce(f64::max) else { return (TimeUnit::Years, "") };
    let are_whole = counts.clone().all(|count| count.fract() == 0.0);
    let most = if are_whole { MAX_WHOLE_YEARS } else { MAX_YEARS };
    if largest > most {
        sheet.needs.push(format!(
            "the expiries in {name} run to {largest} in no stated unit, so give `time_unit` as days, trading-days, weeks, months or years"
        ));
    }
    (TimeUnit::Years, " (judged by their size; else give `time_unit`)")
}
