//! Grouping columns into the quotes of a row.

use super::Side;
use super::columns::Candidate;
use super::headings::{ROLES, Role};
use crate::table::Table;
use crate::{Error, Result};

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

/// The likeliest columns for a role and a side. Two are a name that is repeated.
fn best(found: &[Candidate], role: Role, side: Option<Side>) -> Vec<usize> {
    // Symbols under "Calls" and "Puts" also serve columns whose names are only repeated.
    let is_any_side = role == Role::Symbol && side.is_none();
    let rivals =
        found.iter().filter(|other| other.role == role && (is_any_side || other.side == side));
    let rank = rivals.clone().map(|other| other.rank).min();
    rivals.filter(|other| Some(other.rank) == rank).map(|other| other.column).collect()
}

/// The side of each block, if its headings have one.
fn sides(found: &[Candidate]) -> Vec<Option<Side>> {
    let is_named = |side: &Option<Side>| {
        found.iter().any(|other| other.side == *side && other.role != Role::Symbol)
    };
    let named: Vec<_> = [Some(Side::Call), Some(Side::Put)].into_iter().filter(is_named).collect();
    let is_repeated = |role| best(found, role, None).len() > 1;
    if !named.is_empty() {
        named
    } else if [Role::Price, Role::Bid, Role::Vol, Role::BidVol].into_iter().any(is_repeated) {
        vec![None; 2]
    } else {
        vec![None]
    }
}

pub(super) fn group(table: &Table, found: &[Candidate]) -> Result<Vec<Block>> {
    let sides = sides(found);
    let mut blocks = Vec::new();
    for (index, &side) in sides.iter().enumerate() {
        let mut block = Block { side, ..Block::default() };
        for (role, name, _) in ROLES {
            let own = best(found, role, side);
            let columns = if own.is_empty() { best(found, role, None) } else { own };
            // These say the same thing twice, if anything, so either will do.
            let is_harmless =
                matches!(role, Role::Symbol | Role::Time | Role::Side | Role::Underlying);
            if columns.len() > sides.len() && !is_harmless {
                let problem = format!(
                    "columns {columns:?} may each be the {name}; give `column` {name}=NUMBER"
                );
                return Err(Error::line(table.top().line(), problem));
            }
            block.set(role, columns.get(index).or(columns.first()).copied());
        }
        blocks.push(block);
    }
    Ok(blocks)
}
