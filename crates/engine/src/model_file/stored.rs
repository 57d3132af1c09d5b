//! The model file's JSON. Every later release must read what these types have ever written, so a
//! change to them is a new version with its own types.

use scmc_core::{Error, Result};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use crate::{Boundary, Rates, Scheme};

pub(super) const FORMAT: &str = "scmc-model";
pub(super) const VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Kind {
    Heston,
    Sabr,
}

/// A parameter with one value for all pieces, or one for each.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a number or a list of numbers")]
pub(super) enum Pieces {
    One(f64),
    Each(Vec<f64>),
}

/// One expiry's SABR model.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Smile {
    pub(super) expiry: f64,
    pub(super) forward: f64,
    pub(super) alpha: f64,
    pub(super) beta: f64,
    pub(super) nu: f64,
    pub(super) rho: f64,
}

/// Version 1. It is flat, so that a mistake in it is reported with its line.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Stored {
    pub(super) format: String,
    pub(super) version: u32,
    pub(super) kind: Kind,
    pub(super) today: Option<String>,
    pub(super) converged: Option<bool>,
    pub(super) spot: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) v0: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) kappa: Option<Pieces>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) theta: Option<Pieces>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) sigma: Option<Pieces>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) rho: Option<Pieces>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) breaks: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) scheme: Option<Scheme>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) shift: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) boundary: Option<Boundary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) smiles: Option<Vec<Smile>>,
    pub(super) rate: Rates,
    pub(super) div: Option<Rates>,
}

/// What says how to read the rest, in any version.
#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<f64>,
    model: Option<IgnoredAny>,
}

/// The report of a fit, which holds a model file.
#[derive(Deserialize)]
struct Report<T> {
    model: T,
}

fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T> {
    serde_json::from_str(text).map_err(|error| {
        // The message quotes the file, in backticks that would pass for the name of a setting.
        let cause: String = error
            .to_string()
            .chars()
            .map(|c| if c == '`' || c.is_control() { '"' } else { c })
            .take(400)
            .collect();
        let kind = if error.is_eof() { "is cut short" } else { "is not valid" };
        Error::incompatible(format!("the model file {kind}: {cause}"))
    })
}

impl Stored {
    pub(super) fn read(text: &str) -> Result<Self> {
        let foreign = || {
            Error::incompatible(format!(
                "this is not a model file, which is JSON with \"format\": \"{FORMAT}\""
            ))
        };
        if text.trim().is_empty() {
            return Err(Error::incompatible("the model file is empty"));
        } else if !text.trim_start().starts_with('{') {
            return Err(foreign());
        }
        let outer: Header = parse(text)?;
        let is_report = outer.format.is_none() && outer.model.is_some();
        let header = if is_report { parse::<Report<Header>>(text)?.model } else { outer };
        match header.version {
            _ if header.format.as_deref() != Some(FORMAT) => Err(foreign()),
            Some(version) if version > f64::from(VERSION) => Err(Error::incompatible(format!(
                "the model file has version {version}, and this release reads up to {VERSION}; use a later release"
            ))),
            Some(version) if version < 1.0 => Err(Error::incompatible(format!(
                "the model file has version {version}, but the first is 1"
            ))),
            _ if is_report => Ok(parse::<Report<Self>>(text)?.model),
            _ => parse(text),
        }
    }
}
