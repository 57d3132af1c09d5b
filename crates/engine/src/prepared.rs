//! A run that is prepared once, and then tallied anywhere.

use std::fmt::Write;
use std::ops::Range;

use scmc_core::{Error, Result};
use serde::{Deserialize, Serialize};

use crate::job::{Answer, Job};
use crate::simulation::{Simulation, is_guaranteed};
use crate::{Report, Request, Tally};

/// A request with its pilots run, its steps chosen and its exercise rule fitted.
///
/// Its paths come in numbered blocks. Tally any range of them, in any process, and merge the
/// tallies in any order: the report has the bits of [`Request::price`], as long as every machine
/// has the same instruction set and maths library. Each process builds the tables once, and keeps
/// those of its last eight runs.
///
/// A formula, least squares and the guaranteed rules have no blocks to share out. They finish
/// while they are prepared.
///
/// It serialises, to be sent and not stored: another release refuses it, as this one does if it has
/// been altered. So the format must keep every bit of a number, as `serde_json` does with its
/// `float_roundtrip` feature.
///
/// ```
/// use scmc_engine::{Market, Model, Payoff, Request, Tally, Trade};
///
/// let model = Model::Heston { v0: 0.04, kappa: 1.5, theta: 0.04, sigma: 0.6, rho: -0.7 };
/// let trade = Trade::new(Payoff::AsianPut, 1.0).strike(100.0);
/// let request = Request::new(model, Market::new(100.0), trade);
///
/// let prepared = request.prepare()?;
/// let mut tally = Tally::default();
/// while let Some(blocks) = prepared.next_blocks(&tally)? {
///     for block in blocks {
///         tally.merge(&prepared.tally(block..block + 1)?)?; // on any worker
///     }
/// }
/// assert_eq!(prepared.report(&tally)?, request.price()?);
/// # Ok::<(), scmc_engine::Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Prepared {
    request: Request,
    answer: Answer,
    digest: u64,
}

#[derive(Deserialize)]
struct Unchecked {
    request: Request,
    answer: Answer,
    digest: u64,
}

impl TryFrom<Unchecked> for Prepared {
    type Error = Error;

    fn try_from(Unchecked { request, answer, digest }: Unchecked) -> Result<Self> {
        let prepared = Self::new(request, answer);
        if prepared.digest != digest {
            let detail = "the prepared run is from another release, or was altered on its way";
            return Err(Error::incompatible(detail));
        }
        Ok(prepared)
    }
}

/// The FNV-1a hash of some text, which is the same on every platform.
struct Digest(u64);

impl Write for Digest {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        for byte in text.bytes() {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
        Ok(())
    }
}

impl Request {
    /// Does all that comes before the main run, so that the run can be shared out.
    pub fn prepare(&self) -> Result<Prepared> {
        let job = Job::new(self)?;
        let answer = match job.answer(None)? {
            Answer::Pending(plan) if is_guaranteed(&job) => {
                Answer::Done(Simulation::new(&job, &plan, None)?.run()?)
            }
            answer => answer,
        };
        // JSON has no infinity. No path reaches the largest limits either.
        let mut request = self.clone();
        let crate::Trade { lower, upper, floor, cap, .. } = &mut request.trade;
        for limit in [lower, upper, floor, cap].into_iter().flatten() {
            *limit = limit.clamp(f64::MIN, f64::MAX);
        }
        Ok(Prepared::new(request, answer))
    }
}

impl Prepared {
    fn new(request: Request, answer: Answer) -> Self {
        let mut digest = Digest(0xcbf2_9ce4_8422_2325);
        // Debug output shows every field, and every bit of a number.
        write!(digest, "{} {request:?} {answer:?}", env!("CARGO_PKG_VERSION"))
            .expect("hashing cannot fail");
        Self { request, answer, digest: digest.0 }
    }

    /// The request that it answers.
    pub fn request(&self) -> &Request {
        &self.request
    }

    /// What `work` makes of the simulation or, if there is none, `done` of the finished report.
    fn with_simulation<T>(
        &self,
        done: impl FnOnce(&Report) -> Result<T>,
        work: impl FnOnce(&Simulation<'_>) -> Result<T>,
    ) -> Result<T> {
        match &self.answer {
            Answer::Done(report) => done(report),
            Answer::Pending(plan) => work(&Simulation::new(&Job::new(&self.request)?, plan, None)?),
        }
    }

    /// The blocks to add to this tally before asking again, or `None` if the run is over. Start
    /// from [`Tally::default`]. A block is 256 paths of each of 32 replicates, or 256 independent
    /// paths.
    pub fn next_blocks(&self, tally: &Tally) -> Result<Option<Range<u64>>> {
        let sums = tally.sums_of(self.digest)?;
        self.with_simulation(|_| Ok(None), |simulation| simulation.next_blocks(sums))
    }

    /// Simulates these blocks. They may not go past the budget.
    pub fn tally(&self, blocks: Range<u64>) -> Result<Tally> {
        self.with_simulation(
            |_| Err(Error::incompatible("the run is finished, and has no blocks to tally")),
            |simulation| Ok(Tally::new(self.digest, simulation.tally(blocks)?)),
        )
    }

    /// The prices from this tally. If it still lacks blocks, the report has not converged.
    pub fn report(&self, tally: &Tally) -> Result<Report> {
        let sums = tally.sums_of(self.digest)?;
        let empty = || Error::incompatible("the tally has no blocks yet");
        self.with_simulation(
            |report| Ok(report.clone()),
            |simulation| simulation.report_of(sums.ok_or_else(empty)?),
        )
    }
}
