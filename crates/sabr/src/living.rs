//! The paths that have not been absorbed.

use std::ops::Range;

use crate::cev::step::BATCH;
use crate::schemes::volatility::State;

/// The paths of a batch that are still simulated, in the order of the state's lanes.
pub(crate) struct Living {
    batch: Range<usize>,
    /// Their offsets in the batch.
    pub(crate) offsets: Vec<u8>,
}

impl Living {
    pub(crate) fn new(batch: Range<usize>) -> Self {
        Self { offsets: (0..batch.len()).map(|offset| offset as u8).collect(), batch }
    }

    /// Their uniforms in one row, by way of `buffer` once some are gone.
    pub(crate) fn row<'a>(&self, row: &'a [f64], buffer: &'a mut [f64; BATCH]) -> &'a [f64] {
        let row = &row[self.batch.clone()];
        if self.offsets.len() == row.len() {
            return row;
        }
        buffer.iter_mut().zip(&self.offsets).for_each(|(out, &offset)| *out = row[offset as usize]);
        &buffer[..self.offsets.len()]
    }

    /// Whether enough paths are absorbed to repay the gathering.
    pub(crate) fn is_sparse(&self, state: &State) -> bool {
        let alive = state.level[..self.offsets.len()].iter().filter(|&&level| level > 0.0).count();
        8 * alive < 7 * self.offsets.len()
    }

    /// Drops the absorbed paths.
    pub(crate) fn prune(&mut self, state: &mut State) {
        let mut kept = 0;
        for lane in 0..self.offsets.len() {
            (state.level[kept], state.alpha[kept]) = (state.level[lane], state.alpha[lane]);
            self.offsets[kept] = self.offsets[lane];
            kept += usize::from(state.level[kept] > 0.0);
        }
        self.offsets.truncate(kept);
    }
}
