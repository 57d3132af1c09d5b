//! Which column has which role.

use std::collections::{BTreeMap, BTreeSet};

use super::headings::{self, Heading, ROLES, Role};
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

/// The columns of one quote in each row. Calls and puts side by side make two blocks.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Block {
    pub(super) side: Option<Side>,
    columns: [Option<usize>; ROLES.len()],
}

impl Block {
    pub(super) fn get(&self, role: Role) -> Option<usize> {
        self.columns[role as usize]
    }

    pub(super) fn set(&mut self, role: Role, column: Option<usize>) {
        self.columns[role as usize] = column;
    }
}

/// A column that may have a role.
#[derive(Clone, Copy, Debug)]
struct Candidate {
    role: Role,
    side: Option<Side>,
    rank: usize,
    column: usize,
}

/// The blocks of a table. If the user has named a role's column, no other is considered.
pub(super) fn find(table: &Table, options: &QuoteOptions) -> Result<Vec<Block>> {
    let top = table.header.as_ref().unwrap_or(&table.body[0]);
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
    blocks(table, &found)
}

fn sample(table: &Table, column: usize) -> impl Iterator<Item = &Cell> + Clone {
    let step = table.body.len().div_ceil(SAMPLE_ROWS);
    table
        .body
        .iter()
        .step_by(step)
        .filter_map(move |row| row.get(column))
        .filter(|cell| !cell.is_missing())
}

/// What the heading says, where the contents bear it out; or what the contents alone show.
fn candidate(table: &Table, column: usize) -> Option<Candidate> {
    let heading = table.header.as_ref().and_then(|header| header.get(column)).map(Heading::new);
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
        _ if cells.clone().next().is_none()
            && !table.body.iter().any(|row| row.get(column).is_some_and(|c| !c.is_missing())) =>
        {
            return None;
        }
        _ => named?,
    };
    Some(Candidate { role, side, rank, column })
}

fn is_duration(text: &str) -> bool {
    time::tenor(text).is_some()
        || (number::is_number(text)
            && text.split(['.', ',']).next().is_some_and(|whole| whole.len() < 5))
}

/// Changes the roles that depend on the other columns.
fn reconsider(table: &Table, found: &mut Vec<Candidate>) {
    let key = |column| {
        table
            .header
            .as_ref()
            .and_then(|header| header.get(column))
            .map(|cell| Heading::new(cell).key)
            .unwrap_or_default()
    };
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
            _ => {}
        }
        // A name that changes from row to row is the option's own.
        let names = || sample(table, candidate.column).map(|cell| &cell.text);
        candidate.role != Role::Underlying
            || 2 * names().collect::<BTreeSet<_>>().len() <= names().count().max(4)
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

fn blocks(table: &Table, found: &[Candidate]) -> Result<Vec<Block>> {
    // The likeliest columns for a role and a side. Two are a name that is repeated.
    let best = |role: Role, side: Option<Side>| -> Vec<usize> {
        let rivals = found.iter().filter(|other| other.role == role && other.side == side);
        let rank = rivals.clone().map(|other| other.rank).min();
        rivals.filter(|other| Some(other.rank) == rank).map(|other| other.column).collect()
    };
    let has_side =
        |side| found.iter().any(|other| other.side == Some(side) && other.role != Role::Symbol);
    let mut sides: Vec<_> =
        [Side::Call, Side::Put].into_iter().filter(|side| has_side(*side)).map(Some).collect();
    if sides.is_empty() {
        let is_repeated = [Role::Price, Role::Bid, Role::Vol, Role::BidVol]
            .iter()
            .any(|&role| best(role, None).len() > 1);
        sides = vec![None; 1 + usize::from(is_repeated)];
    }
    let block = |(index, &side): (usize, &Option<Side>)| {
        let mut block = Block { side, ..Block::default() };
        for (role, name, _) in ROLES {
            let mut columns = Some(best(role, side))
                .filter(|own| !own.is_empty())
                .unwrap_or_else(|| best(role, None));
            if role == Role::Symbol && side.is_none() {
                columns = found
                    .iter()
                    .filter(|other| other.role == role)
                    .map(|other| other.column)
                    .collect();
            }
            let is_harmless =
                matches!(role, Role::Symbol | Role::Time | Role::Side | Role::Underlying);
            if columns.len() > sides.len() && !is_harmless {
                let line = table.header.as_ref().unwrap_or(&table.body[0]).line();
                let problem = format!(
                    "columns {columns:?} may each be the {name}; give `column` {name}=NUMBER"
                );
                return Err(Error::line(line, problem));
            }
            block.set(role, columns.get(index).or(columns.first()).copied());
        }
        Ok(block)
    };
    sides.iter().enumerate().map(block).collect()
}
