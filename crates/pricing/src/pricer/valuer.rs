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

    /// Writes its own values, and those of each of these others on the same paths.
    pub(super) fn evaluate_with(
        &self,
        others: &[&Self],
        input: &Input<'_>,
        own: &mut Block,
        values: &mut [Block],
    ) -> Result<()> {
        match self {
            Self::Conditional(conditional) => {
                let law = conditional.law(&input.model)?;
                for (other, values) in others.iter().zip(values) {
                    if let Self::Conditional(other) = other {
                        other.value(&law, values)?;
                    }
                }
                conditional.value(&law, own)
            }
            Self::Sampled(sampled) => {
                let others: Vec<_> = others.iter().filter_map(|other| other.as_sampled()).collect();
                sampled.evaluate_with(&others, input, own, values)
            }
        }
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
        self.evaluate_with(&[], input, values, &mut [])
    }
}
