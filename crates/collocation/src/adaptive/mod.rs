//! The adaptive piecewise sampler.

mod build;
mod piece;

use rand::{Rng, RngExt};
use rand_distr::Distribution;
use scmc_core::{Cdf, Quantile, Result, check};
use scmc_simd::dispatch;
use scmc_simd::vector::{Isa, MAX_LANES, Record};

use crate::{BATCH, fill_by};

/// The number of equal cells in the table that finds a uniform's piece.
const CELLS: usize = 4096;

/// A monotone sampler of any law, to a stated tolerance, from its cdf alone.
///
/// A draw is g(u) for a uniform u, where g is piecewise quintic and |F(g(u)) − u| is within the
/// tolerance. Pieces are halved until they meet it between their nodes and their Bernstein
/// coefficients rise, which proves them monotone, up to rounding. It interpolates the inverse
/// through values of the cdf (Derflinger, Hörmann and Leydold, 2010), so nothing is inverted.
///
/// - Atoms and gaps are found and drawn exactly. At an atom, the error is the distance from u to
///   the cdf's jump. Values within 1e-300 of zero count as an atom at 0.
/// - Each tail is cut where a twentieth of the tolerance is left.
/// - At a tolerance of 1e-10 it evaluates the cdf a few thousand times, or some 25 times for each
///   factor of 2 that the law spans.
///
/// A cdf that is NaN, decreases where it is probed, or is too rough for 65,535 pieces is an error
/// that says where.
#[derive(Clone, Debug)]
pub struct AdaptiveSampler {
    pieces: Vec<Record>,
    /// The probability at which each piece ends; the last never does.
    ends: Vec<f64>,
    /// For each cell, the piece in which it starts, shifted up by 16 bits, plus what makes the
    /// place in the cell carry into it where the next piece starts.
    guide: Box<[u32; CELLS]>,
    largest: f64,
    error: f64,
}

impl AdaptiveSampler {
    /// The sampler of `law`, for a tolerance from 1e-14 to 0.1.
    pub fn new(law: &(impl Cdf + ?Sized), tolerance: f64) -> Result<Self> {
        let (pieces, error) =
            build::pieces(law, check::within("tolerance", tolerance, 1e-14..=0.1)?)?;
        let ends: Vec<_> =
            pieces[1..].iter().map(|piece| piece.0[0]).chain([f64::INFINITY]).collect();
        let entry = |cell| {
            let index = ends.partition_point(|&end| end <= cell as f64 / CELLS as f64);
            let place = ((ends[index] * CELLS as f64 - cell as f64) * 65536.0).ceil().min(65536.0);
            ((index as u32 + 1) << 16) - place as u32
        };
        let (guide, largest) =
            (Box::new(std::array::from_fn(entry)), pieces[pieces.len() - 1].0[2]);
        Ok(Self { pieces, ends, guide, largest, error })
    }

    /// The error reached: the largest found between the nodes, with a margin for what lies between
    /// the probes. It leaves out any error in the cdf itself.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// The number of polynomial pieces.
    pub fn pieces(&self) -> usize {
        self.pieces.len()
    }

    /// The piece that holds `u`, or rarely an earlier one.
    #[inline(always)]
    fn guess(&self, u: f64) -> u32 {
        let position = position(u);
        (self.guide[position as usize >> 16 & (CELLS - 1)] + (position & 0xffff)) >> 16
    }

    fn value(&self, u: f64) -> f64 {
        let mut index = self.guess(u) as usize;
        if u >= self.ends[index] {
            index += self.ends[index..].partition_point(|&end| end <= u);
        }
        piece::value(&self.pieces[index], u).min(self.largest)
    }

    /// Replaces uniforms, strictly between 0 and 1, by draws.
    pub fn map_uniforms(&self, values: &mut [f64]) -> Result<()> {
        check::uniforms(values)?;
        values.chunks_mut(BATCH).for_each(|batch| self.map_batch(batch));
        Ok(())
    }

    /// Fills `out` with draws. They are not those that `sample` would give.
    pub fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        fill_by(rng, out, |batch| self.map_batch(batch));
    }

    fn map_batch(&self, values: &mut [f64]) {
        let (mut indices, mut missed) = ([0; BATCH], [0; BATCH / MAX_LANES]);
        dispatch!(_isa => for (index, &u) in indices.iter_mut().zip(&*values) {
            *index = self.guess(u);
        });
        dispatch!(isa => for at in isa.groups(values.len()) {
            let [start, scale, c0, c1, c2, c3, c4, c5] = isa.look_up(&self.pieces, &indices[at..]);
            let u = isa.load(&values[at..]);
            let t = (u - start) * scale;
            let value = t.mul_add(c5, c4).mul_add(t, c3).mul_add(t, c2).mul_add(t, c1).mul_add(t, c0);
            // Lanes past the end of their piece keep their uniform, and are redone below.
            let beyond = t.ge(1.0 - 2.0 * f64::EPSILON);
            missed[at / MAX_LANES] |= beyond.to_bits() << (at % MAX_LANES);
            beyond.select(u, value.min(self.largest)).store(&mut values[at..]);
        });
        for (group, mut lanes) in values.chunks_mut(MAX_LANES).zip(missed) {
            while let Some(u) = group.get_mut(lanes.trailing_zeros() as usize) {
                *u = self.value(*u);
                lanes &= lanes - 1;
            }
        }
    }
}

/// The leading 28 bits of `u`, rounded down: 12 for its cell and 16 for its place in the cell.
#[inline(always)]
fn position(u: f64) -> u32 {
    // The bits of 1 + u spare a slow saturating conversion. A little less keeps it from rounding up.
    let shifted = u + (1.0 - f64::EPSILON);
    ((shifted.to_bits().saturating_sub(1f64.to_bits())) >> 24) as u32
}

impl Quantile for AdaptiveSampler {
    fn quantile(&self, p: f64) -> Result<f64> {
        Ok(self.value(check::within("p", p, 0.0..=1.0)?.min(1f64.next_down())))
    }
}

impl Distribution<f64> for AdaptiveSampler {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.value(rng.sample(rand_distr::Open01))
    }
}
