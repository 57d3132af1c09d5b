//! A block of points with its noises, and parts of it.

use std::borrow::Cow;
use std::ops::Range;

use scmc_core::{Block, Result};

use crate::source::Input;

/// A block of points, and what the price's mapping makes of it.
pub(super) struct Batch<'a> {
    pub(super) points: Cow<'a, Block>,
    pub(super) input: Input<'a>,
    pub(super) weights: Option<Vec<f64>>,
}

/// The first rows of some samples.
pub(super) fn part(block: &Block, rows: usize, samples: Range<usize>) -> Result<Cow<'_, Block>> {
    if (rows, samples.len()) == (block.rows(), block.samples()) {
        return Ok(Cow::Borrowed(block));
    }
    let mut part = Block::default();
    part.reshape(rows, samples.len())?;
    (0..rows).for_each(|row| part.row_mut(row).copy_from_slice(&block.row(row)[samples.clone()]));
    Ok(Cow::Owned(part))
}

impl Batch<'_> {
    /// Some of its samples. Their points are copied only if they will be read.
    pub(super) fn half(&self, samples: Range<usize>, with_points: bool) -> Result<Batch<'_>> {
        let of = |block: &Block| part(block, block.rows(), samples.clone()).map(Cow::into_owned);
        Ok(Batch {
            points: Cow::Owned(if with_points { of(&self.points)? } else { Block::default() }),
            input: Input { model: Cow::Owned(of(&self.input.model)?), rest: of(&self.input.rest)? },
            weights: self.weights.as_ref().map(|weights| weights[samples.clone()].to_vec()),
        })
    }
}
