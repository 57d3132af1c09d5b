//! Grids, whose header holds strikes or expiries.

use super::blocks::Block;
use super::headings::{Heading, Role};
use crate::date::Readings;
use crate::table::{Cell, Table};
use crate::{Error, Result, time};

/// The role of the values in a grid's header, and their cells.
pub(super) struct Grid<'a> {
    pub(super) across: Role,
    pub(super) headings: Vec<&'a Cell>,
}

fn is_time(cell: &Cell) -> bool {
    Readings::of(&cell.text).is_some() || time::tenor(&cell.text).is_some()
}

/// The grid, if the table is one. The column of its other axis is set in `block`.
pub(super) fn find<'a>(table: &'a Table, block: &mut Block) -> Result<Option<Grid<'a>>> {
    let Some(header) = &table.header else { return Ok(None) };
    let headings: Vec<_> = header.cells.iter().filter(|cell| cell.is_value()).collect();
    let has_values = [Role::Price, Role::Bid, Role::Vol, Role::BidVol]
        .iter()
        .any(|&role| block.get(role).is_some());
    if headings.is_empty() || has_values {
        return Ok(None);
    }
    let has_expiry = block.get(Role::Expiry).or(block.get(Role::Time)).is_some();
    let across = if block.get(Role::Strike).is_some() {
        Role::Expiry
    } else if has_expiry {
        Role::Strike
    } else {
        // The axis is the last column before the values, so that one of row numbers is passed over.
        let before = table.body[0].cells.iter().rfind(|cell| cell.column < headings[0].column);
        let down = before.and_then(|cell| {
            Some((cell.column, down(header.get(cell.column), cell, headings[0])?))
        });
        let Some((column, down)) = down else {
            let problem = "this looks like a grid, but nothing says whether strikes or expiries run down it; \
                           give `column` strike=1 or `column` expiry=1";
            return Err(Error::line(header.line(), problem));
        };
        block.set(down, Some(column));
        if down == Role::Strike { Role::Expiry } else { Role::Strike }
    };
    if across == Role::Strike && is_time(headings[0]) {
        return Err(
            headings[0].error("is not a strike; a grid by delta, or by two times, is not read")
        );
    }
    // A heading that is mistyped would lose its column without a word.
    let span = headings[0].column..headings[headings.len() - 1].column;
    let is_meant = |cell: &&Cell| {
        span.contains(&cell.column)
            || cell.text.starts_with(|c: char| c.is_ascii_digit() || "+-".contains(c))
    };
    if let Some(cell) = header.cells.iter().filter(is_meant).find(|cell| !cell.is_value()) {
        return Err(cell
            .error(format!("is among the grid's headings, but is not a valid {}", across.name())));
    }
    Ok(Some(Grid { across, headings }))
}

/// The role of the first column, from a cell of each axis or a corner such as `Strike \ Expiry`.
fn down(corner: Option<&Cell>, in_column: &Cell, in_header: &Cell) -> Option<Role> {
    match (is_time(in_column), is_time(in_header)) {
        (true, _) => Some(Role::Expiry),
        (false, true) => Some(Role::Strike),
        (false, false) => {
            let corner = corner?;
            let (first, _) = corner.text.split_once(['\\', '/', '|'])?;
            match Heading::new(&corner.part(first)).role()?.0 {
                Role::Expiry | Role::Time => Some(Role::Expiry),
                role => Some(role).filter(|role| *role == Role::Strike),
            }
        }
    }
}
