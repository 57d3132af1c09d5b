//! Gamma draws by the method of Marsaglia and Tsang (2000).

use rand::{Rng, RngExt};
use rand_distr::Distribution;
use scmc_core::{Result, check};
use scmc_simd::vector::{Isa, MAX_LANES};
use scmc_simd::{UniformStream, dispatch};

use super::{BATCH, MAX_SIZE, MAX_TRIES, normal, stream};

/// (ln(1 + t) − t + t²/2 − t³/3) / t⁴.
const LOG_TAIL: [f64; 6] = [-1.0 / 4.0, 1.0 / 5.0, -1.0 / 6.0, 1.0 / 7.0, -1.0 / 8.0, 1.0 / 9.0];
/// From this d up, the usual form of the acceptance test would cancel, and |t| is under 0.01.
const SERIES_FROM: f64 = 1e5;

/// An exact sampler of a [`Gamma`](crate::Gamma) law, by the method of Marsaglia and Tsang (2000).
///
/// A draw is d(1 + t)³ for a normal t, accepted at least 95% of the time. A shape under 1 is
/// raised by 1 and the draw multiplied by U^(1/shape), which can underflow to 0.
#[derive(Clone, Copy, Debug)]
pub struct GammaSampler {
    d: f64,
    /// The standard deviation of t.
    c: f64,
    scale: f64,
    /// 1/shape, for a shape under 1.
    boost: Option<f64>,
}

impl GammaSampler {
    pub(crate) fn new(shape: f64, scale: f64) -> Result<Self> {
        let boost = (check::within("shape", shape, 0.0..=MAX_SIZE)? < 1.0)
            .then(|| shape.recip().min(f64::MAX));
        let d = shape + f64::from(boost.is_some()) - 1.0 / 3.0;
        Ok(Self { d, c: (9.0 * d).sqrt().recip(), scale, boost })
    }

    /// Fills `out` with draws, vectorised. They are not those that `sample` would give.
    pub fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let mut stream = stream(rng);
        out.chunks_mut(BATCH).for_each(|batch| self.fill_batch(&mut stream, batch));
    }

    /// Proposes a draw for every slot, then mends the rejected slots from spare proposals.
    pub(super) fn fill_batch(&self, stream: &mut UniformStream, out: &mut [f64]) {
        let mut rejected = [0; BATCH / MAX_LANES];
        self.propose(stream, out, &mut rejected);
        let (mut spare, mut good) = ([0.0; MAX_LANES], 0u32);
        for (group, mut lanes) in out.chunks_mut(MAX_LANES).zip(rejected) {
            lanes &= u32::MAX >> (MAX_LANES - group.len());
            while lanes != 0 {
                for _ in 0..MAX_TRIES {
                    if good != 0 {
                        break;
                    }
                    let mut bad = [0];
                    self.propose(stream, &mut spare, &mut bad);
                    good = !bad[0];
                }
                group[lanes.trailing_zeros() as usize] =
                    spare[good.trailing_zeros() as usize % MAX_LANES];
                good &= good.wrapping_sub(1);
                lanes &= lanes - 1;
            }
        }
    }

    /// Writes proposals, and sets a bit of `rejected` for each one that fails.
    fn propose(&self, stream: &mut UniformStream, out: &mut [f64], rejected: &mut [u32]) {
        let Self { d, c, scale, boost } = *self;
        stream.fill(out);
        scmc_simd::normal_quantile(out);
        let mut uniforms = [0.0; 4 * MAX_LANES];
        for (out, rejected) in out.chunks_mut(uniforms.len()).zip(rejected.chunks_mut(4)) {
            stream.fill(&mut uniforms[..out.len()]);
            dispatch!(isa => for at in isa.groups(out.len()) {
                let t = isa.load(&out[at..]) * c;
                let w = t + 1.0;
                let ln_ratio = if d < SERIES_FROM {
                    w.ln_of_normal() - t * t.polynomial(&[1.0, -0.5, 1.0 / 3.0])
                } else {
                    t * t * t * t * t.polynomial(&LOG_TAIL)
                };
                // Given acceptance, this margin is a fresh exponential draw, which the boost reuses.
                let margin = ln_ratio.mul_add(3.0 * d, -isa.load(&uniforms[at..]).ln_of_normal());
                let accepted = w.gt(0.0) & margin.gt(0.0);
                rejected[at / MAX_LANES] |= (!accepted).to_bits() << (at % MAX_LANES);
                let mut draw = w * w * w * d;
                if let Some(boost) = boost {
                    draw = draw * (margin * -boost).exp();
                }
                (draw * scale).store(&mut out[at..]);
            });
        }
    }
}

impl Distribution<f64> for GammaSampler {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let exponential = |rng: &mut R| rng.sample::<f64, _>(rand_distr::Exp1);
        let attempt = |_| {
            let z = normal(rng);
            let (t, u) = (z * self.c, super::uniform(rng));
            let ln_ratio = || match self.d < SERIES_FROM {
                true => t.ln_1p() - t * (1.0 - t * (0.5 - t / 3.0)),
                false => t.powi(4) * crate::horner(&LOG_TAIL, t),
            };
            // The paper's squeeze spares both logarithms nine times in ten.
            let accepted =
                t > -1.0 && (u < 1.0 - 0.0331 * z.powi(4) || u.ln() < 3.0 * self.d * ln_ratio());
            accepted.then(|| (1.0 + t).powi(3))
        };
        let cube = (0..MAX_TRIES).find_map(attempt).unwrap_or(1.0);
        self.d
            * cube
            * self.boost.map_or(1.0, |boost| (-exponential(rng) * boost).exp())
            * self.scale
    }
}
