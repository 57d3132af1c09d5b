//! What every scheme's variance step has in common.

/// The most paths that advance together. Their state then stays in the L1 cache.
pub(crate) const BATCH: usize = 256;

/// One variable of a batch of paths.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Row(pub(crate) [f64; BATCH]);

/// A batch of variance paths.
pub(crate) struct State {
    pub(crate) variance: Row,
    /// The integral I of the variance since the last date.
    pub(crate) integral: Row,
    /// ρM − ρ²I/2 since the last date, where M is the integral of √V against the variance's own
    /// Brownian motion: the log-return that the variance path explains.
    pub(crate) drift: Row,
    /// Working space for a step.
    pub(crate) scratch: Row,
}

impl State {
    pub(crate) fn new(v0: f64) -> Self {
        let zero = Row([0.0; BATCH]);
        Self { variance: Row([v0; BATCH]), integral: zero, drift: zero, scratch: zero }
    }
}

/// A step of fixed length.
pub(crate) trait Step: std::fmt::Debug + Send + Sync {
    /// Advances the first `uniforms.len()` paths.
    fn advance(&self, uniforms: &[f64], state: &mut State);
}
