//! Complex numbers side by side, one for each frequency of a panel.

use num_complex::Complex64;

/// The frequencies that are solved for together.
pub(super) const LANES: usize = 16;

/// The real and the imaginary parts are apart, so that every loop over them vectorises.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(super) struct Lanes {
    re: [f64; LANES],
    im: [f64; LANES],
}

impl Lanes {
    #[inline(always)]
    pub(super) fn get(&self, lane: usize) -> Complex64 {
        Complex64::new(self.re[lane], self.im[lane])
    }

    #[inline(always)]
    pub(super) fn set(&mut self, lane: usize, value: Complex64) {
        (self.re[lane], self.im[lane]) = (value.re, value.im);
    }

    #[inline(always)]
    pub(super) fn splat(value: Complex64) -> Self {
        Self { re: [value.re; LANES], im: [value.im; LANES] }
    }

    #[inline(always)]
    pub(super) fn times(&self, factor: &Self) -> Self {
        let mut out = Self::default();
        for lane in 0..LANES {
            out.set(lane, self.get(lane) * factor.get(lane));
        }
        out
    }

    #[inline(always)]
    pub(super) fn plus(&self, term: &Self) -> Self {
        let mut out = Self::default();
        for lane in 0..LANES {
            out.set(lane, self.get(lane) + term.get(lane));
        }
        out
    }

    /// 1/(`pole` − self).
    #[inline(always)]
    pub(super) fn resolvent(&self, pole: Complex64) -> Self {
        let mut out = Self::default();
        for lane in 0..LANES {
            let gap = pole - self.get(lane);
            out.set(lane, gap.conj() * gap.norm_sqr().recip());
        }
        out
    }
}
