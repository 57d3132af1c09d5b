//! Which column has which role.

use std::collections::{BTreeMap, BTreeSet};

use super::blocks::{self, Block};
use super::headings::{self, Heading, Role};
use super::named::{named_column, parse_role};
use super::symbol::Symbol;
use super::{QuoteOptions, Side};
use crate::error::shorten;
use crate::table::{Cell, Table};
use crate::{Error, Result, number, time};

/// How many rows show what a column holds.
const SAMPLE_ROWS: usize = 200;
/// The most columns of a table of quotes.
const MAX_COLUMNS: usize = 2000;

/// A column that may have a role.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub(super) role: Role,
    pub(super) side: Option<Side>,
    /// It is lower for a likelier column.
    pub(super) rank: usize,
    pub(super) column: usize,
}

/// The blocks of a table. If the user has named a role's column, no other is considered.
pub(super) fn find(table: &Table, options: &QuoteOptions) -> Result<Vec<Block>> {
    let top = table.top();
    if top.cells.len() > MAX_COLUMNS {
        return Err(Error::line(
            top.line(),
            format!("the table passes the limit of {MAX_COLUMNS} columns"),
        ));
    }
    let mut found: Vec<_> =
        top.cells.iter().filter_map(|cell| candidate(table, cell.column)).collect();
    reconsider(table, &mut found);
    let mut named = Vec::new();
    for (name, wanted) in &options.column {
        let (role, side) = parse_role(name)?;
        let column = named_column(table, name, wanted)?;
        let is_rival = |other: &Candidate| {
            let same_role = other.role == role
                || (role == Role::Expiry && other.role == Role::Time && column.is_some());
            Some(other.column) == column
                || (same_role && (side.is_none() || other.side.is_none() || other.side == side))
        };
        found.retain(|other| !is_rival(other));
        named.extend(column.map(|column| Candidate { role, side, rank: 0, column }));
    }
    found.extend(named);
    blocks::group(table, &found)
}

fn sample(table: &Table, column: usize) -> impl Iterator<Item = &Cell> + Clone {
    // An even step would see only the calls where they take turns with the puts.
    let step = table.body.len().div_ceil(SAMPLE_ROWS) | 1;
    table
        .body
        .iter()
        .step_by(step)
        .filter_map(move |row| row.get(column))
        .filter(|cell| !cell.is_missing())
}

/// What the heading says, where the contents bear it out; or what the contents alone show.
fn candidate(table: &Table, column: usize) -> Option<Candidate> {
    let heading = heading(table, column);
    let named = heading.as_ref().and_then(Heading::role);
    let key = heading.as_ref().map_or("", |heading| &heading.key);
    let cells = sample(table, column);
    let mostly = |holds: fn(&str) -> bool| {
        2 * cells.clone().filter(|c| holds(&c.text)).count() > cells.clone().count()
    };
    let shows = |side| cells.clone().any(|cell| headings::side(&cell.text) == Some(side));
    let has_sides = mostly(|text| headings::side(text).is_some());

    let (role, side, rank) = match named {
        _ if mostly(|text| Symbol::parse(text).is_some()) => {
            (Role::Symbol, named.and_then(|named| named.1), 0)
        }
        Some((Role::Side, ..)) if has_sides || key == "iscall" => named?,
        _ if has_sides && shows(Side::Call) && shows(Side::Put) => (Role::Side, None, usize::MAX),
        Some((Role::Side, ..)) => return None,
        // Each of these names has another meaning.
        Some((Role::Spot, ..)) if !mostly(number::is_number) && key == "underlying" => {
            (Role::Underlying, None, 0)
        }
        Some((Role::Price, Some(_), _))
            if headings::side(key).is_some() && !mostly(number::is_number) =>
        {
            return None;
        }
        Some((Role::Time, ..)) if key == "time" && !mostly(is_duration) => return None,
        Some(_) if is_empty(table, column) => return None,
        _ => named?,
    };
    Some(Candidate { role, side, rank, column })
}

fn heading(table: &Table, column: usize) -> Option<Heading> {
    table.header.as_ref()?.get(column).map(Heading::new)
}

fn is_empty(table: &Table, column: usize) -> bool {
    table.body.iter().filter_map(|row| row.get(column)).all(Cell::is_missing)
}

/// Whether this is a time to expiry, and not a time of day or Unix time.
fn is_duration(text: &str) -> bool {
    time::tenor(text).is_some()
        || (number::is_number(text)
            && text.split(['.', ',']).next().is_some_and(|whole| whole.len() < 5))
}

/// Changes the roles that depend on the other columns.
fn reconsider(table: &Table, found: &mut Vec<Candidate>) {
    let key = |column| heading(table, column).map(|heading| heading.key).unwrap_or_default();
    let column_of = |role| found.iter().find(|other| other.role == role).map(|other| other.column);
    let (expiry, symbol) = (column_of(Role::Expiry), column_of(Role::Symbol));
    let has_expiry = expiry.or(symbol).or(column_of(Role::Time)).is_some();
    let has_prices = column_of(Role::Price).or(column_of(Role::Bid)).is_some();
    let is_dashed = |cell: &Cell| Symbol::parse(&cell.text).is_some_and(|symbol| symbol.is_of_coin);
    let is_on_futures = found.iter().any(|other| key(other.column) == "indexprice")
        || symbol.is_some_and(|column| sample(table, column).any(is_dashed));
    found.retain_mut(|candidate| {
        match key(candidate.column).as_str() {
            "underlyingprice" if is_on_futures => candidate.role = Role::Forward,
            "date" if !has_expiry => candidate.role = Role::Expiry,
            // In a cube of swaptions, each expiry has swaps of several lengths.
            "tenor"
                if expiry.is_some_and(|expiry| varies_within(table, expiry, candidate.column)) =>
            {
                candidate.role = Role::Underlying;
            }
            // Whole numbers beside prices are volumes.
            "vol" | "callvol" | "putvol" if has_prices => {
                return sample(table, candidate.column).any(|cell| {
                    cell.text.contains(['.', '%'])
                        || number::decimal_shown(&cell.text) == Some(number::Decimal::Comma)
                });
            }
            // A name that changes from row to row is the option's own.
            "symbol" if candidate.role == Role::Underlying => {
                let names: Vec<_> =
                    sample(table, candidate.column).map(|cell| &cell.text).collect();
                return 2 * BTreeSet::from_iter(&names).len() <= names.len().max(4);
            }
            _ => {}
        }
        true
    });
}

/// Whether two rows agree in one column and differ in the other.
fn varies_within(table: &Table, same: usize, other: usize) -> bool {
    let mut seen = BTreeMap::new();
    let mut pairs = table.body.iter().filter_map(|row| row.get(same).zip(row.get(other)));
    pairs.any(|(same, other)| *seen.entry(&same.text).or_insert(&other.text) != &other.text)
}

/// Some headings, for a message.
pub(super) fn listed<'a>(cells: impl IntoIterator<Item = &'a Cell>) -> String {
    let mut names: Vec<_> =
        cells.into_iter().take(25).map(|cell| format!("{:?}", shorten(&cell.text))).collect();
    if names.len() == 25 {
        names[24] = "…".to_owned();
    }
    names.join(", ")
}
