//! The two ways to value a point, before any multiples of the controls are taken.

use scmc_core::{Block, Integrand, Result};

use super::mapped::TakesInput;
use crate::conditional::ConditionalBlack;
use crate::sampled::Sampled;
use crate::source::Input;

/// Its outputs are the contract's, followed by controls whose means are 0.
pub(crate) enum Valuer<'a> {
    Conditional(ConditionalBlack<'a>),
    Sampled(Box<Sampled<'a>>),
}

impl Valuer<'_> {
    fn inner(&self) -> &dyn Integrand {
        match self {
            Self::Conditional(conditional) => conditional,
            Self::Sampled(sampled) => &**sampled,
        }
    }

    /// Whether `other` can be valued on this one's paths, given that they differ only in scale.
    pub(super) fn can_rescale_to(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Conditional(_), Self::Conditional(_)) => true,
            (Self::Sampled(own), Self::Sampled(other)) => own.can_rescale_to(other),
            _ => false,
        }
    }

    /// The values of each of a family, on the paths of the first. It must be able to
    /// [rescale](Self::can_rescale_to) them to the others'.
    pub(super) fn evaluate_family(family: &[&Self], input: &Input<'_>) -> Result<Vec<Block>> {
        let Self::Conditional(first) = family[0] else {
            let family: Vec<_> = family.iter().filter_map(|member| member.as_sampled()).collect();
            return Sampled::evaluate_family(&family, input);
        };
        let law = first.law(&input.model)?;
        let value = |member: &&Self| match member {
            Self::Conditional(member) => Some(member.value(&law)),
            Self::Sampled(_) => None,
        };
        family.iter().filter_map(value).collect()
    }

    pub(super) fn as_sampled(&self) -> Option<&Sampled<'_>> {
        if let Self::Sampled(sampled) = self { Some(sampled) } else { None }
    }
}

impl Integrand for Valuer<'_> {
    fn dimension(&self) -> usize {
        self.inner().dimension()
    }

    fn outputs(&self) -> usize {
        self.inner().outputs()
    }

    fn scale(&self, output: usize) -> f64 {
        self.inner().scale(output)
    }

    fn evaluate(&self, points: &Block, values: &mut Block) -> Result<()> {
        self.inner().evaluate(points, values)
    }
}

impl TakesInput for Valuer<'_> {
    fn evaluate_input(&self, input: &Input<'_>, values: &mut Block) -> Result<()> {
        *values = Self::evaluate_family(&[self], input)?.swap_remove(0);
        Ok(())
    }
}
