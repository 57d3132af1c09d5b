//! Curves of zero rates.

mod headings;
pub(crate) mod rates;
mod times;

use crate::table::Table;
use crate::{Date, Error, Result};

/// A curve, and how its file was read.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CurveFile {
    /// Times in years, and continuously compounded zero rates as fractions. There is at least one
    /// pillar. The times are positive and increasing.
    pub pillars: Vec<(f64, f64)>,
    /// One line on the columns and units that were used, to show to the user.
    pub reading: String,
}

/// Reads a curve from a table with a column of times and a column of rates.
///
/// The header names the two columns and may give their units, as in `days,rate (%)`. A table of
/// just two columns needs no header. Rows may come in any order; one at time zero is left out.
///
/// | Column | What it may hold |
/// |---|---|
/// | Times | Tenors; dates or Excel's serial numbers for them, counted from `today`; or numbers in the `years`, `months`, `weeks` or `days` of the heading |
/// | Rates | Percentages with a `%` sign; or numbers in the `%`, `bp` or `fraction` of the heading |
/// | `discount factor` or `df` | Discount factors, used if there is no column of rates |
///
/// Times with no unit are years, unless one is above 100, or all are whole and one is above 50.
/// Rates with no unit are fractions if none is above 0.2 in size, and percent if one is above 0.75.
/// Anything else is an error that says how to mark the unit. So a curve in percent that stays
/// below 0.2% must be marked.
///
/// ```
/// let curve = scmc_files::read_curve(b"days,rate\n73,2.5\n365,3\n", None)?;
/// assert_eq!(curve.pillars, [(0.2, 0.025), (1.0, 0.03)]);
/// # Ok::<(), scmc_files::Error>(())
/// ```
pub fn read_curve(bytes: &[u8], today: Option<Date>) -> Result<CurveFile> {
    let table = Table::read(bytes, None)?;
    let (time_column, rate_column) = headings::find(&table)?;
    let (times, time_reading) = times::read(&table, time_column, today)?;
    let (rates, rate_reading) = rates::read(&table, rate_column, &times)?;

    let mut order: Vec<usize> = (0..times.len()).filter(|&row| times[row] > 0.0).collect();
    order.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
    let conflict =
        |pair: &&[usize]| times[pair[0]] == times[pair[1]] && rates[pair[0]] != rates[pair[1]];
    if let Some(pair) = order.windows(2).find(conflict) {
        let earlier = table.body[pair[0]].line();
        let problem =
            format!("line {earlier} has the same time and another rate; keep one curve a file");
        return Err(Error::line(table.body[pair[1]].line(), problem));
    }
    let mut pillars: Vec<_> = order.iter().map(|&row| (times[row], rates[row])).collect();
    pillars.dedup();
    if pillars.is_empty() {
        return Err(Error::line(table.body[0].line(), "the curve needs a time after today"));
    }
    let count = match pillars.len() {
        1 => "1 pillar".to_owned(),
        count => format!("{count} pillars"),
    };
    let reading = format!("{count}: {time_reading}; {rate_reading} ({})", table.reading());
    Ok(CurveFile { pillars, reading })
}
