//! The backward pass over a sample, for one strike.
//!
//! Beside each policy, a rougher one is fitted: on a quarter of the paths, and one degree lower.
//! Wherever the two disagree, the rough one loses what the better fit says the decision is worth.
//! That sum has hardly any noise, and it bounds what the better one still loses, since a loss goes
//! as the square of the fit's error.

use scmc_core::{Martingale, Result, Stage, Update};
use scmc_simd::dispatch;
use scmc_simd::vector::Isa;

use super::continuation::{Continuation, Moments, Scales};
use super::premium::{Premiums, Right};
use super::rule::{Fitted, Policy};
use crate::source::Drawn;

/// The policy's own loss, as a share of the rough one's against it. Noise alone would make it a
/// third; the rest allows for a shape that neither degree can fit.
const LOSS_SHARE: f64 = 0.5;
/// What extrapolation leaves of the change from halving the gap between the dates.
const REMAINDER_SHARE: f64 = 0.2;

#[derive(Clone, Copy)]
pub(super) struct Design {
    pub(super) degree: usize,
    pub(super) extrapolated: bool,
}

/// A policy from some date to the expiry, and how each block of paths fares under it.
struct Induction {
    policy: Policy,
    /// The premium that each path takes.
    premiums: Vec<Vec<f64>>,
    /// What the rough policy loses along each path.
    losses: Vec<Vec<f64>>,
}

/// One date of the sample.
struct Date<'a> {
    right: &'a Right<'a>,
    date: usize,
    blocks: &'a [Drawn],
    /// For each block, its premiums, and whether any of its paths may exercise.
    now: &'a [(Premiums, bool)],
}

fn mean(blocks: &[Vec<f64>]) -> f64 {
    blocks.iter().flatten().sum::<f64>() / blocks.iter().map(Vec::len).sum::<usize>() as f64
}

pub(super) fn fit(right: &Right<'_>, blocks: &[Drawn], design: Design) -> Result<Fitted> {
    let last = right.layout.forwards().len() - 1;
    let at_expiry = |drawn: &Drawn| {
        let mut premiums = vec![0.0; drawn.spots.samples()];
        right.at_expiry(drawn.spots.row(last), &mut premiums);
        premiums
    };
    let start = |_| Induction {
        policy: vec![None; last],
        premiums: blocks.iter().map(at_expiry).collect(),
        losses: blocks.iter().map(|drawn| vec![0.0; drawn.spots.samples()]).collect(),
    };
    let mut inductions: Vec<_> = (0..=usize::from(design.extrapolated)).map(start).collect();
    let mut now: Vec<_> = blocks.iter().map(|_| (Premiums::default(), false)).collect();
    for date in (0..last).rev() {
        Update::new(Stage::Fit, (last - date) as u64, Some(last as u64)).report()?;
        for (drawn, (premiums, may_pay)) in blocks.iter().zip(&mut now) {
            *may_pay = right.at(&drawn.paths(right.layout), date, premiums)?;
        }
        let today = Date { right, date, blocks, now: &now };
        inductions.iter_mut().for_each(|induction| today.hedge(&mut induction.premiums));
        let Some(scales) = dispatch!(isa => today.scales(isa)) else { continue };
        // The second policy has the expiry, and every other date before it.
        for induction in inductions.iter_mut().take(if date % 2 == 1 { 2 } else { 1 }) {
            let [rough, fine] =
                dispatch!(isa => today.regress(isa, scales, &induction.premiums, design.degree));
            if let Some(fine) = &fine {
                dispatch!(isa => today.exercise(isa, fine, rough.as_ref(), induction));
            }
            induction.policy[date] = fine;
        }
    }

    let control = right.control()?;
    let values: Vec<_> = inductions.iter().map(|induction| mean(&induction.premiums)).collect();
    let losses: Vec<_> =
        inductions.iter().map(|induction| LOSS_SHARE * mean(&induction.losses)).collect();
    let (loss, remainder) = match (&losses[..], &values[..]) {
        // The two losses partly cancel.
        (&[fine, coarse], &[often, seldom]) => {
            ((2.0 * fine - 0.5 * coarse).max(coarse), REMAINDER_SHARE * (often - seldom).abs())
        }
        _ => (losses[0], 0.0),
    };
    let taken = || inductions[0].premiums.iter().flatten();
    let exercised =
        taken().filter(|premium| **premium > 0.0).count() as f64 / taken().count() as f64;
    let policies = inductions.into_iter().map(|induction| induction.policy).collect();
    Ok(Fitted {
        policies,
        hedge: None,
        control,
        loss,
        remainder,
        exercised,
        value: (control + values[0]).max(0.0),
    })
}

impl Date<'_> {
    /// The place, the paths and the premiums of each block in which some path may exercise.
    fn open_blocks(&self) -> impl Iterator<Item = (usize, crate::Paths<'_>, &Premiums)> {
        let all = self.blocks.iter().zip(self.now).enumerate();
        let open = all.filter(|(_, (_, (_, may_pay)))| *may_pay);
        open.map(|(place, (drawn, (premiums, _)))| {
            (place, drawn.paths(self.right.layout), premiums)
        })
    }

    /// The scales of the two variables, over the paths that may exercise, if there are any.
    #[inline(always)]
    fn scales<S: Isa>(&self, isa: S) -> Option<Scales> {
        let [mut count, mut depths, mut factors, mut squares] = [isa.splat(0.0); 4];
        for (_, paths, premiums) in self.open_blocks() {
            for at in isa.groups(premiums.margins.len()) {
                let may = isa.load(&premiums.margins[at..]).gt(0.0);
                let [depth, factor] = self.right.state(isa, &paths, self.date, premiums, at);
                let factor = may.select(factor, 0.0);
                count = count + may.select(1.0, 0.0);
                depths = depths + may.select(depth, 0.0);
                (factors, squares) = (factors + factor, factor.mul_add(factor, squares));
            }
        }
        let count = count.sum();
        (count > 0.0).then(|| {
            Scales::new(
                self.right.payoff == crate::Payoff::Call,
                depths.sum() / count,
                factors.sum() / count,
                squares.sum() / count,
            )
        })
    }

    /// Takes from each later premium the gain on a rough hedge until the next date. Its mean is 0, and
    /// deep in the money it cancels the premium's share of the spot, which may have a heavy tail.
    fn hedge(&self, later: &mut [Vec<f64>]) {
        let (right, next) = (self.right, self.date + 1);
        let is_martingale = right.layout.martingale_kind() != Martingale::Unknown;
        if !is_martingale || !right.holds_forward() || right.carry(next) <= 0.0 {
            return;
        }
        let (held, (growth, constant)) =
            (right.carry(next), right.layout.expected_spot(self.date, next));
        for (drawn, premiums) in self.blocks.iter().zip(later) {
            let moves = drawn.spots.row(self.date).iter().zip(drawn.spots.row(next));
            for (premium, (&spot, next)) in premiums.iter_mut().zip(moves) {
                *premium -= if spot > right.strike {
                    held * (next - (growth * spot + constant))
                } else {
                    0.0
                };
            }
        }
    }

    /// The rough fit and the fine one, of what exercising gains over these `later` premiums.
    #[inline(always)]
    fn regress<S: Isa>(
        &self,
        isa: S,
        scales: Scales,
        later: &[Vec<f64>],
        degree: usize,
    ) -> [Option<Continuation>; 2] {
        let (mut moments, mut rough) = (Moments::new(degree), None);
        for (place, paths, premiums) in self.open_blocks() {
            if rough.is_none() && 4 * place >= self.blocks.len() {
                rough = Some(moments.solve(scales, degree - 1));
            }
            for at in isa.groups(premiums.margins.len()) {
                let state = scales.of(self.right.state(isa, &paths, self.date, premiums, at));
                let gain = isa.load(&premiums.values[at..]) - isa.load(&later[place][at..]);
                moments.add(state, gain, isa.load(&premiums.margins[at..]).gt(0.0));
            }
        }
        [rough.flatten(), moments.solve(scales, degree)]
    }

    #[inline(always)]
    fn exercise<S: Isa>(
        &self,
        isa: S,
        fine: &Continuation,
        rough: Option<&Continuation>,
        induction: &mut Induction,
    ) {
        for (place, paths, premiums) in self.open_blocks() {
            let (taken, losses) = (&mut induction.premiums[place], &mut induction.losses[place]);
            for at in isa.groups(taken.len()) {
                let margin = isa.load(&premiums.margins[at..]);
                let state = self.right.state(isa, &paths, self.date, premiums, at);
                let gain = fine.gain(state);
                let exercises = margin.min(gain).gt(0.0);
                exercises
                    .select(isa.load(&premiums.values[at..]), isa.load(&taken[at..]))
                    .store(&mut taken[at..]);

                let rough_gain = match rough {
                    Some(rough) => rough.gain(state),
                    None => isa.splat(-1.0),
                };
                let rough_exercises = margin.min(rough_gain).gt(0.0);
                let if_waiting = isa.load(&losses[at..]) + exercises.select(gain, 0.0);
                rough_exercises.select((-gain).max(0.0), if_waiting).store(&mut losses[at..]);
            }
        }
    }
}
