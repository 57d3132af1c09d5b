//! Facts in the lines around a table, such as `Spot: 4468.17`.

use super::headings::Heading;
use crate::date::Readings;
use crate::number;
use crate::table::{Cell, Table};

/// How many such lines are searched.
const MAX_LINES: usize = 50;
pub(super) const SPOT: &str =
    "spot spotprice underlyingprice underlying indexlevel last lastprice close";
pub(super) const FORWARD: &str = "forward forwardprice fwd";
const TODAY: &str = "valuationdate quotedate pricingdate tradedate asofdate asof today date datum";
const EXPIRY: &str = "expiry expirydate expiration expirationdate maturity";

/// The value after the first of the labels that the titles have, in its own cell or the next.
fn labelled(table: &Table, labels: &str, is_valid: fn(&str) -> bool) -> Option<Cell> {
    let mut pairs = Vec::new();
    for row in table.notes.iter().take(MAX_LINES) {
        for (index, cell) in row.cells.iter().enumerate().take(MAX_LINES) {
            let as_of = cell
                .text
                .to_ascii_lowercase()
                .find("as of ")
                .map(|at| ("as of", &cell.text[at + 6..]));
            let (label, rest) =
                as_of.or_else(|| cell.text.split_once([':', '='])).unwrap_or((&cell.text, ""));
            let value = if rest.trim().is_empty() {
                row.cells.get(index + 1).cloned()
            } else {
                Some(cell.part(rest))
            };
            pairs.extend(
                value
                    .filter(|value| is_valid(&value.text))
                    .map(|value| (Heading::new(&cell.part(label)).key, value)),
            );
        }
    }
    labels.split(' ').find_map(|label| Some(pairs.iter().find(|pair| pair.0 == label)?.1.clone()))
}

pub(super) fn level(table: &Table, labels: &str) -> Option<Cell> {
    labelled(table, labels, number::is_number)
}

pub(super) fn today(table: &Table) -> Option<Cell> {
    labelled(table, TODAY, |text| Readings::of(text).is_some())
}

pub(super) fn expiry(table: &Table) -> Option<Cell> {
    labelled(table, EXPIRY, |text| {
        Readings::of(text).is_some() || crate::time::tenor(text).is_some()
    })
}
