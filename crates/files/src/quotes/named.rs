//! The roles and the columns that the option `column` names.

use super::Side;
use super::columns::listed;
use super::headings::{self, ROLES, Role};
use crate::error::shorten;
use crate::table::Table;
use crate::{Error, Result};

pub(super) fn parse_role(name: &str) -> Result<(Role, Option<Side>)> {
    let spelt = name.trim().to_lowercase().replace('_', "-");
    let sided =
        spelt.split_once('-').and_then(|(side, rest)| Some((Some(headings::side(side)?), rest)));
    let (side, rest) = sided.unwrap_or((None, &spelt));
    match ROLES.iter().find(|(role, name, _)| *name == rest && (side.is_none() || role.is_sided()))
    {
        Some((role, ..)) => Ok((*role, side)),
        None => {
            let names = ROLES.map(|(_, name, _)| name).join(", ");
            let problem = format!(
                "is not a role for `column`: those are {names}, and such as call-bid or put-price"
            );
            Err(Error::value(name, problem))
        }
    }
}

/// It is `None` for `none`.
pub(super) fn named_column(table: &Table, role: &str, wanted: &str) -> Result<Option<usize>> {
    let (wanted, top) = (wanted.trim().to_lowercase(), table.top());
    let headings = table.header.iter().flat_map(|header| &header.cells);
    let matches: Vec<_> = headings
        .filter(|cell| cell.text.to_lowercase() == wanted)
        .map(|cell| cell.column)
        .collect();
    let is_filled = |&column: &usize| table.body.iter().any(|row| row.get(column).is_some());
    let problem = match (&matches[..], wanted.parse().ok().filter(is_filled)) {
        (_, Some(column)) | (&[column], _) => return Ok(Some(column)),
        ([], _) if wanted == "none" => return Ok(None),
        ([], _) => {
            format!("no column is that; give a number from 1, or one of {}", listed(&top.cells))
        }
        (several, _) => format!("columns {several:?} all have that name; give a number"),
    };
    Err(Error::line(
        top.line(),
        format!("`column` {} is {:?}, but {problem}", shorten(role), shorten(&wanted)),
    ))
}
