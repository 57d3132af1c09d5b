//! The full-truncation Euler step of Lord, Koekkoek and van Dijk (2010).

use scmc_core::Result;
use scmc_simd::{dispatch, vector::Isa};

use super::step::{State, Step};
use crate::Heston;

#[derive(Debug)]
pub(crate) struct EulerStep {
    pub(crate) model: Heston,
    pub(crate) length: f64,
}

impl Step for EulerStep {
    fn advance(&self, uniforms: &[&[f64]], state: &mut State) -> Result<()> {
        let uniforms = uniforms[0];
        let Heston { kappa, theta, sigma, rho, .. } = self.model;
        let State { variance, integral, drift, .. } = state;
        dispatch!(isa => for at in isa.groups(uniforms.len()) {
            // The variance may go negative; only its positive part acts.
            let v = isa.load(&variance.0[at..]);
            let area = v.max(0.0) * self.length;
            let noise = area.sqrt() * isa.load(&uniforms[at..]).normal_quantile();
            let next = noise.mul_add(sigma, area.mul_add(-kappa, v + kappa * theta * self.length));
            next.store(&mut variance.0[at..]);
            (isa.load(&integral.0[at..]) + area).store(&mut integral.0[at..]);
            let explained = area.mul_add(-0.5 * rho * rho, isa.load(&drift.0[at..]));
            noise.mul_add(rho, explained).store(&mut drift.0[at..]);
        });
        Ok(())
    }
}
