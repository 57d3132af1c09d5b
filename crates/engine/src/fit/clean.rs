//! Turning quotes into volatilities, and counting those that have none.

use std::collections::BTreeMap;

use scmc_calibration::Convention;
use scmc_core::{Error, Result, TimeGrid, check};
use scmc_files::{Date, PriceUnit, QuoteFile, QuoteRow, Side, Values};

use super::market::{Source, Terms};
use super::{Calibration, Family};

/// Data vendors write a lognormal volatility outside this range where they found none.
const VOLATILITIES: std::ops::RangeInclusive<f64> = 1e-4..=100.0;

/// Why a quote is dropped.
pub(super) type Reason = &'static str;

/// A count for each reason.
pub(super) struct Dropped(pub(super) BTreeMap<String, usize>);

impl Dropped {
    pub(super) fn new(file: &QuoteFile) -> Self {
        let usual = ["expired", "crossed", "zero-bid", "sub-intrinsic"].map(|reason| (reason, 0));
        Self(
            usual
                .iter()
                .chain(&file.skipped)
                .map(|&(reason, count)| (reason.to_owned(), count))
                .collect(),
        )
    }

    fn count(&mut self, reason: Reason) {
        *self.0.entry(reason.to_owned()).or_default() += 1;
    }

    /// A file that was misread ends here, so the error says how it was read.
    pub(super) fn none_left(&self, file: &QuoteFile) -> Error {
        let counts = self
            .0
            .iter()
            .filter(|(_, count)| **count > 0)
            .map(|(reason, count)| format!("{count} {reason}"));
        let (counts, reading) = (counts.collect::<Vec<_>>().join(", "), file.reading.join("; "));
        let lacks_bids = file.values == Values::Prices && self.0["zero-bid"] > 0;
        let advice = if lacks_bids {
            "; `values` vols or `column` price=NAME reads other columns"
        } else {
            ""
        };
        Error::incompatible(format!(
            "no quote is left to fit ({counts}){advice}. The file was read as: {reading}"
        ))
    }
}

/// A quote that is fitted.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    pub(super) row: QuoteRow,
    /// The strike that stands to the expiry's forward as the quote's does to its own.
    pub(super) strike: f64,
    pub(super) volatility: f64,
    /// The volatilities of the bid and the ask. A bid with no time value has 0.
    pub(super) spread: Option<(f64, f64)>,
}

/// One expiry's quotes, by increasing strike. There is at least one.
pub(super) struct Slice {
    pub(super) terms: Terms,
    pub(super) date: Option<Date>,
    pub(super) points: Vec<Point>,
}

/// The rows of each expiry to come, in order of expiry, strike and series.
pub(super) fn by_expiry(file: &QuoteFile, dropped: &mut Dropped) -> Result<Vec<Vec<QuoteRow>>> {
    let (mut rows, expired): (Vec<QuoteRow>, Vec<_>) =
        file.quotes.iter().partition(|row| row.expiry >= *TimeGrid::EXPIRY.start());
    expired.iter().for_each(|_| dropped.count("expired"));
    if let Some(row) = rows.iter().find(|row| row.expiry > *TimeGrid::EXPIRY.end()) {
        let problem = format!(
            "line {}: the expiry is {:e} years, but must be at most 1000",
            row.line, row.expiry
        );
        return Err(Error::incompatible(problem));
    } else if rows.is_empty() {
        return Err(dropped.none_left(file));
    }
    // Sorting by the values too makes the fit independent of the order of the rows.
    let key = |row: &QuoteRow| {
        [
            row.expiry,
            row.strike,
            row.series as f64,
            f64::from(row.side == Side::Put),
            mid(row).unwrap_or(0.0),
        ]
    };
    rows.sort_by(|a, b| {
        key(a)
            .iter()
            .zip(key(b))
            .fold(std::cmp::Ordering::Equal, |order, (a, b)| order.then(a.total_cmp(&b)))
    });
    let groups = rows.chunk_by(|a, b| a.expiry == b.expiry);
    check::count("the number of expiries", groups.clone().count(), 1..=Calibration::MAX_EXPIRIES)?;
    Ok(groups.map(<[_]>::to_vec).collect())
}

/// The price or the volatility that stands for a quote.
pub(super) fn mid(row: &QuoteRow) -> Result<f64, Reason> {
    match (row.bid, row.ask.filter(|ask| *ask > 0.0), row.mid) {
        (Some(bid), Some(ask), _) if bid > ask => Err("crossed"),
        (Some(..=0.0), ..) | (None, Some(_), None) => Err("zero-bid"),
        (.., Some(mid)) if mid > 0.0 => Ok(mid),
        (Some(bid), Some(ask), _) => Ok(0.5 * (bid + ask)),
        (Some(_), None, _) => Err("no-ask"),
        _ => Err("no-value"),
    }
}

fn is_within(value: f64, [low, high]: [Option<f64>; 2]) -> bool {
    // A limit that is written as a quote's own value keeps that quote, whatever the rounding.
    let slack = 1e-12 * value.abs();
    low.is_none_or(|low| value >= low - slack) && high.is_none_or(|high| value <= high + slack)
}

/// What turns one expiry's rows into points.
struct Cleaner<'a> {
    request: &'a Calibration,
    file: &'a QuoteFile,
    convention: Convention,
    terms: &'a Terms,
}

impl Cleaner<'_> {
    /// The outer error is the user's to mend, and the inner one drops the quote.
    fn point(&self, row: &QuoteRow) -> Result<Result<Point, Reason>> {
        let Self { request, terms, .. } = *self;
        let forward =
            row.forward.filter(|_| terms.forward_source == Source::File).unwrap_or(terms.forward);
        let ranges = [
            (terms.expiry, request.expiries),
            (row.strike, request.strikes),
            (row.strike / forward, request.moneyness),
        ];
        if !ranges.iter().all(|&(value, range)| is_within(value, range)) {
            return Ok(Err("out-of-range"));
        }
        let value = match mid(row) {
            Ok(value) => value,
            Err(reason) => return Ok(Err(reason)),
        };
        let strike = match self.convention {
            Convention::Lognormal(shift) if row.strike + shift == 0.0 => {
                return Ok(Err("zero-strike"));
            }
            Convention::Lognormal(shift) => {
                self.check_positive(row, forward, shift)?;
                row.strike + (row.strike + shift) * (terms.forward - forward) / (forward + shift)
            }
            _ => row.strike + (terms.forward - forward),
        };
        let spread = row.bid.zip(row.ask).filter(|(_, ask)| *ask > 0.0);
        if self.file.values == Values::Vols {
            let is_real = self.convention == Convention::Normal || VOLATILITIES.contains(&value);
            return Ok(is_real
                .then_some(Point { row: *row, strike, volatility: value, spread })
                .ok_or("no-value"));
        }

        let undiscounted = match (self.file.price_unit, self.file.spot) {
            (PriceUnit::Cash, _) => terms.discount().recip(),
            (_, Some(spot)) if terms.forward_source != Source::File => spot / terms.discount(),
            _ => forward,
        };
        let intrinsic = match row.side {
            Side::Call => (forward - row.strike).max(0.0),
            Side::Put => (row.strike - forward).max(0.0),
            _ => 0.0,
        };
        let time_value = |price: f64| price * undiscounted - intrinsic;
        if time_value(value) <= 1e-13 * intrinsic {
            return Ok(Err("sub-intrinsic"));
        }
        let implied = |price| {
            let found =
                self.convention.volatility(terms.expiry, forward, row.strike, time_value(price));
            found.map_err(|error| Error::incompatible(format!("line {}: {error}", row.line)))
        };
        let spread = match spread {
            Some((bid, ask)) => Some(implied(bid)?.unwrap_or(0.0)).zip(implied(ask)?),
            None => None,
        };
        Ok(implied(value)?
            .map(|volatility| Point { row: *row, strike, volatility, spread })
            .ok_or("no-volatility"))
    }

    fn check_positive(&self, row: &QuoteRow, forward: f64, shift: f64) -> Result<()> {
        let (name, level) =
            if row.strike < forward { ("strike", row.strike) } else { ("forward", forward) };
        if level + shift > 0.0 {
            return Ok(());
        }
        let remedy = match self.request.family {
            Family::Heston { .. } => "fit SABR, which takes a `shift` or normal volatilities",
            _ => "give a larger `shift`, or `vol_type` normal and `boundary` free",
        };
        Err(Error::incompatible(format!(
            "line {}: the {name} is {level}, which has no lognormal volatility; {remedy}",
            row.line
        )))
    }
}

/// The usable quotes of an expiry, if it has any.
pub(super) fn slice(
    request: &Calibration,
    file: &QuoteFile,
    convention: Convention,
    (rows, terms): (&[QuoteRow], &Terms),
    dropped: &mut Dropped,
) -> Result<Option<Slice>> {
    let cleaner = Cleaner { request, file, convention, terms };
    let mut points = Vec::new();
    for same_strike in rows.chunk_by(|a, b| (a.strike, a.series) == (b.strike, b.series)) {
        // A call's and a put's price are one volatility twice, and the cheaper option tells it better.
        // If that has no bid, the other's time value is lost in its spread too.
        let cheaper = if same_strike[0].strike < terms.forward { Side::Put } else { Side::Call };
        let is_quoted =
            |row: &QuoteRow| row.side == cheaper && matches!(mid(row), Ok(_) | Err("zero-bid"));
        let takes_one = file.values == Values::Prices
            && !request.both_sides
            && same_strike.iter().any(is_quoted);
        for row in same_strike {
            match cleaner.point(row)? {
                Ok(_) if takes_one && row.side != cheaper => dropped.count("in-the-money"),
                Ok(point) => points.push(point),
                Err(reason) => dropped.count(reason),
            }
        }
    }
    Ok((!points.is_empty()).then(|| Slice { terms: *terms, date: rows[0].date, points }))
}
