//! The slopes and curvatures of the [`Surface`], as tables for the start of each step.

use scmc_core::TimeGrid;
use scmc_simd::vector::{Isa, Record, Vector};

use super::surface::{Axes, CELLS, LOGS, Surface};
use crate::Sabr;

/// Steps share a table until the time to go has grown by this factor.
const SHARED: f64 = 1.08;
/// Those within this share of the expiry from it share one too.
const NEAREST: f64 = 1e-3;
/// The surface moves by at most this share of the time to go, in each of its own steps.
const PACE: f64 = 0.04;

#[derive(Debug)]
pub(crate) struct Slopes {
    axes: Axes,
    /// For each node of the forward, and in it each of ln α: the five derivatives, and the forward.
    tables: Vec<Vec<Record>>,
    table_of_step: Vec<usize>,
}

impl Slopes {
    pub(crate) fn new(model: &Sabr, grid: &TimeGrid) -> Self {
        let axes = Axes::new(model, grid.expiry());
        let (mut surface, mut reached) = (Surface::new(model, &axes), 0.0);
        let (mut tables, mut table_of_step) = (Vec::new(), vec![0; grid.steps()]);
        let mut covered = 0.0;
        let ends = grid.step_times();
        for (step, table) in table_of_step.iter_mut().enumerate().rev() {
            let start = step.checked_sub(1).map_or(0.0, |before| ends[before]);
            let left = (grid.expiry() - start).max(NEAREST * grid.expiry());
            if left > covered {
                // A table that several steps will share is for the middle of them.
                let length = ends[step] - start;
                let spare = ((SHARED - 1.0) * left / length).floor() * length;
                let middle = left + 0.5 * spare;
                let parts = ((1.0 - reached / middle) / PACE).ceil().max(1.0);
                (0..parts as usize).for_each(|_| surface.step_back((middle - reached) / parts));
                (reached, covered) = (middle, left + spare + 0.5 * length);
                tables.push(tabulate(&surface, &axes));
            }
            *table = tables.len() - 1;
        }
        Self { axes, tables, table_of_step }
    }

    /// V_f, V_l, V_ff, V_fl and V_ll, for the forward f, its power 1 − β, and l = ln α. They are those
    /// of the nearest node, from which the curvatures carry the slopes the rest of the way.
    #[inline(always)]
    pub(super) fn at<S: Isa>(
        &self,
        step: usize,
        forward: Vector<S>,
        (level, log): (Vector<S>, Vector<S>),
    ) -> [Vector<S>; 5] {
        let Axes { power, width, strike, least_log, log_step, ref forwards } = self.axes;
        let rise = level - 1.0;
        let node = (rise / (rise.abs() + power * width)).mul_add(CELLS, strike as f64 + 0.5);
        let node = node.max(0.0).min((forwards.len() - 1) as f64).floor();
        let place = ((log - least_log) * log_step.recip()).max(0.0).min((LOGS - 1) as f64);
        let row = (place + 0.5).floor();
        let indices = node.mul_add(LOGS as f64, row).to_indices();
        let [delta, vega, gamma, vanna, volga, centre, ..] =
            forward.isa().look_up(&self.tables[self.table_of_step[step]], &indices);
        let (along, across) = (forward - centre, (place - row) * log_step);
        // A true slope in the forward is from 0 to 1, and the surface's coarse fringe must be too.
        let delta = gamma.mul_add(along, vanna.mul_add(across, delta)).max(0.0).min(1.0);
        [delta, vanna.mul_add(along, volga.mul_add(across, vega)), gamma, vanna, volga]
    }
}

/// A forward or an α past the top of its axis is not hedged. The lowest forwards take the next node.
fn tabulate(surface: &Surface<'_>, axes: &Axes) -> Vec<Record> {
    let mut table = vec![Record([0.0; 8]); axes.forwards.len() * LOGS];
    for (node, records) in table.chunks_mut(LOGS).take(axes.forwards.len() - 1).enumerate() {
        let node = node.max(1);
        for (record, derivatives) in records[..LOGS - 1].iter_mut().zip(surface.derivatives(node)) {
            if derivatives.iter().all(|derivative| derivative.abs() < 1e30) {
                record.0[..5].copy_from_slice(&derivatives);
                record.0[5] = axes.forwards[node];
            }
        }
    }
    table
}
