//! The removal of any arbitrage that errors have left in a strip.
//!
//! Each function takes the least majorant of the right shape. The true values plus their error
//! bound have that shape too, so no value moves past its bound.

/// The indices of these strikes, from the least to the greatest.
fn order(strikes: &[f64]) -> Vec<usize> {
    let mut order: Vec<_> = (0..strikes.len()).collect();
    order.sort_by(|&a, &b| strikes[a].total_cmp(&strikes[b]));
    order
}

/// Makes the values concave and increasing in the strike, from 0 at a strike of 0.
pub(super) fn make_concave(strikes: &[f64], values: &mut [f64]) {
    let (order, mut corners) = (order(strikes), vec![(0.0, 0.0)]);
    let slope = |from: (f64, f64), to: (f64, f64)| (to.1 - from.1) / (to.0 - from.0);
    for &index in &order {
        let last = corners[corners.len() - 1];
        if strikes[index] == last.0 {
            continue;
        }
        let point = (strikes[index], values[index].max(last.1));
        while let &[.., before, last] = &corners[..]
            && slope(before, last) < slope(last, point)
        {
            corners.pop();
        }
        corners.push(point);
    }
    for (&strike, value) in strikes.iter().zip(values) {
        let next = corners.partition_point(|corner| corner.0 < strike);
        *value = if corners[next].0 == strike {
            corners[next].1
        } else {
            let from = corners[next - 1];
            (from.1 + slope(from, corners[next]) * (strike - from.0)).min(strike.min(1.0))
        };
    }
}

/// Makes the values decrease with the strike.
pub(super) fn make_decreasing(strikes: &[f64], values: &mut [f64]) {
    let mut least = 0.0;
    for index in order(strikes).into_iter().rev() {
        least = values[index].max(least);
        values[index] = least;
    }
}
