//! The sums over some blocks of a prepared run.

use std::ops::Range;

use scmc_core::{Error, Result, Sums, SumsParts};
use serde::{Deserialize, Serialize};

/// The sums over some blocks of one [`Prepared`](crate::Prepared) run. The default is empty.
///
/// It knows its run and its blocks, so it refuses to merge with a tally of another run, or with
/// one that has any of the same blocks. Its size does not grow with the paths.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(into = "Option<Parts>", try_from = "Option<Parts>")]
pub struct Tally(Option<Filled>);

#[derive(Clone, Debug)]
struct Filled {
    /// The digest of the prepared run.
    run: u64,
    sums: scmc_qmc::Tally,
}

/// A tally as plain numbers.
#[derive(Serialize, Deserialize)]
struct Parts {
    run: u64,
    blocks: Vec<Range<u64>>,
    sums: Vec<Vec<SumsParts>>,
}

impl From<Tally> for Option<Parts> {
    fn from(tally: Tally) -> Self {
        let Filled { run, sums } = tally.0?;
        let parts_of = |replicate: &Vec<Sums>| replicate.iter().map(Sums::to_parts).collect();
        Some(Parts {
            run,
            blocks: sums.blocks().to_vec(),
            sums: sums.sums().iter().map(parts_of).collect(),
        })
    }
}

impl TryFrom<Option<Parts>> for Tally {
    type Error = Error;

    fn try_from(parts: Option<Parts>) -> Result<Self> {
        let Some(Parts { run, blocks, sums }) = parts else { return Ok(Self(None)) };
        let sums_of = |replicate: &Vec<SumsParts>| replicate.iter().map(Sums::from_parts).collect();
        let sums = sums.iter().map(sums_of).collect::<Result<_>>()?;
        Ok(Self::new(run, scmc_qmc::Tally::from_sums(sums)?.with_blocks(&blocks)?))
    }
}

impl Tally {
    pub(crate) fn new(run: u64, sums: scmc_qmc::Tally) -> Self {
        Self((!sums.blocks().is_empty()).then_some(Filled { run, sums }))
    }

    /// Its sums, if it has any, unless they are of another run than this.
    pub(crate) fn sums_of(&self, run: u64) -> Result<Option<&scmc_qmc::Tally>> {
        match &self.0 {
            Some(filled) if filled.run != run => {
                Err(Error::incompatible("the tally is of another run"))
            }
            filled => Ok(filled.as_ref().map(|filled| &filled.sums)),
        }
    }

    /// The ranges of blocks that it holds, in order.
    pub fn blocks(&self) -> &[Range<u64>] {
        self.0.as_ref().map_or(&[], |filled| filled.sums.blocks())
    }

    /// Adds other blocks of the same run. The sums are exact, so the order changes no bit.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        let Some(filled) = &mut self.0 else {
            self.clone_from(other);
            return Ok(());
        };
        other.sums_of(filled.run)?.map_or(Ok(()), |sums| filled.sums.merge(sums))
    }
}
