//! Collocation samplers of the non-central χ² law.

use scmc_collocation::rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
use scmc_collocation::{AdaptiveSampler, Collocation};

use super::noncentral::by_regime;
use crate::{Job, Workload};

pub(super) fn workloads() -> Vec<Workload> {
    let five_nodes = by_regime("collocation/five-nodes", |law| {
        let sampler = Collocation::gauss(5).bounds(0.0, f64::INFINITY).fit(&law).unwrap();
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        Job::filling(1 << 20, move |out| sampler.fill(&mut rng, out))
    });
    let adaptive = by_regime("collocation/adaptive", |law| {
        let sampler = AdaptiveSampler::new(&law, 1e-10).unwrap();
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        Job::filling(1 << 20, move |out| sampler.fill(&mut rng, out))
    });
    let set_up = by_regime("collocation/set-up", |law| {
        Job::new(1, move || AdaptiveSampler::new(&law, 1e-10).unwrap())
    });
    five_nodes.into_iter().take(2).chain(adaptive).chain(set_up).collect()
}
