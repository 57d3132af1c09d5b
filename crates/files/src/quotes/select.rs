//! Keeping the quotes of one underlying and one day, and the latest of each option.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::cells::Record;
use super::headings::Role;
use super::sheet::Sheet;
use super::{times, titles};
use crate::error::shorten;
use crate::{Error, Result};

/// What exchanges add to a root for its weekly, quarterly or evening options.
const SERIES_SUFFIXES: [&str; 5] = ["W", "Q", "P", "PM", "AM"];

fn is_series_of(root: &str, underlying: &str) -> bool {
    root.strip_prefix(underlying)
        .is_some_and(|rest| rest.is_empty() || SERIES_SUFFIXES.contains(&rest))
}

fn some_of(names: impl Iterator<Item = String>) -> String {
    let names: Vec<_> = names.take(7).collect();
    if names.len() == 7 { format!("{}, …", names[..6].join(", ")) } else { names.join(", ") }
}

pub(super) fn underlying(sheet: &mut Sheet) -> Result<()> {
    let mut roots = BTreeMap::new();
    for record in &mut sheet.records {
        let named = sheet.cells.get(record, Role::Underlying).map(|cell| &*cell.text);
        let root = record.symbol.map(|symbol| symbol.root).or(named).unwrap_or("");
        let next = roots.len();
        record.quote.series = *roots.entry(root.to_uppercase()).or_insert(next);
    }
    let names = || some_of(roots.keys().map(|root| format!("{:?}", shorten(root))));
    // In order, an underlying's own name comes before those of its series.
    let first = roots.keys().find(|root| !root.is_empty()).cloned().unwrap_or_default();
    let wanted = sheet.options.underlying.as_ref().map(|name| name.to_uppercase());
    let is_kept = |root: &str| match &wanted {
        Some(wanted) => is_series_of(root, wanted),
        None => root.is_empty() || is_series_of(root, &first),
    };
    let kept: BTreeSet<usize> =
        roots.iter().filter(|(root, _)| is_kept(root)).map(|(_, &series)| series).collect();
    match wanted {
        Some(wanted) if kept.is_empty() => {
            let present =
                if first.is_empty() { "names none".to_owned() } else { format!("has {}", names()) };
            return Err(Error::file(format!(
                "`underlying` is {:?}, but the file {present}",
                shorten(&wanted)
            )));
        }
        None if kept.len() < roots.len() => {
            return Err(Error::file(format!(
                "the file has options on {}; give `underlying` to pick one",
                names()
            )));
        }
        None if roots.len() > 1 => sheet.note(format!("{} are taken as one underlying", names())),
        _ => {}
    }
    sheet.keep("other-underlying", |record| kept.contains(&record.quote.series));
    Ok(())
}

pub(super) fn day(sheet: &mut Sheet) -> Result<()> {
    for record in &mut sheet.records {
        let Some(cell) = sheet.cells.get(record, Role::Date) else { continue };
        let problem =
            "is not a date; if the column is not the day of the quotes, give `column` date=none";
        record.moment =
            Some(times::moment(&sheet.cells, cell)?.ok_or_else(|| cell.error(problem))?);
    }
    let days: BTreeSet<_> =
        sheet.records.iter().filter_map(|record| Some(record.moment?.0)).collect();
    let source = sheet.cells.name(Role::Date);
    if days.len() > 1 {
        let Some(today) = sheet.options.today.filter(|today| days.contains(today)) else {
            let days = some_of(days.iter().rev().map(ToString::to_string));
            return Err(Error::file(format!(
                "{source} has several days ({days}); give one as `today`, or `column` date=none to use every row"
            )));
        };
        sheet.keep("other-date", |record| record.moment.is_none_or(|(day, _)| day == today));
        return Ok(());
    }
    let stated = match (days.first(), titles::today(sheet.cells.table)) {
        (Some(&day), _) => Some((day, source)),
        (None, Some(cell)) => match sheet.cells.date(&cell) {
            Err(_) if sheet.options.today.is_some() => None,
            day => Some((day?, format!("line {}", cell.line))),
        },
        (None, None) => None,
    };
    match (stated, sheet.options.today) {
        (Some((day, source)), None) => {
            sheet.file.today = Some(day);
            sheet.note(format!("today is {day}, from {source}"));
        }
        (Some((day, source)), Some(today)) if day != today => {
            sheet.note(format!("`today` overrides the day in {source}, {day}"));
        }
        _ => {}
    }
    Ok(())
}

/// Where quotes have times of day, a later one of the same option replaces an earlier.
pub(super) fn latest(sheet: &mut Sheet) {
    let seconds = |record: &Record| record.moment.map_or(0.0, |(_, seconds)| seconds);
    if sheet.records.windows(2).all(|pair| seconds(&pair[0]) == seconds(&pair[1])) {
        return;
    }
    let option = |Record { quote, block, .. }: &Record| {
        (quote.series, quote.expiry.to_bits(), quote.strike.to_bits(), quote.side, *block)
    };
    let order = |record: &Record| (seconds(record), record.quote.line);
    let mut latest = HashMap::new();
    for record in &sheet.records {
        let best = latest.entry(option(record)).or_insert(order(record));
        if order(record) > *best {
            *best = order(record);
        }
    }
    sheet.keep("superseded", |record| latest[&option(record)] == order(record));
}
