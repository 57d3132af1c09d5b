//! Products of total degree, as a tree: each is its parent times one polynomial in a later variable.
//!
//! A parent's children are consecutive functions, and their factors are consecutive rows of a small
//! table. So an entry of the matrix costs one multiplication, and is never stored.

use scmc_core::Block;
use scmc_simd::vector::{Isa, MAX_LANES, Record, Vector};

/// A function with children, in depth-first order.
#[derive(Clone, Copy, Debug)]
struct Parent {
    /// How many factors it has, and the table's row for the last.
    depth: usize,
    row: usize,
    /// The first variable that its children may take, and their highest degree in it.
    variable: usize,
    spare: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Tree {
    dimension: usize,
    pub(super) recurrence: Vec<[f64; 3]>,
    parents: Vec<Parent>,
    /// For each function but the constant, its parent function and its own row.
    links: Vec<(u32, u32)>,
}

/// Two vectors of points at once, which halves the cost of the bookkeeping.
type Pair<S> = [Vector<S>; 2];

impl Tree {
    pub(super) fn new(dimension: usize, recurrence: Vec<[f64; 3]>) -> Self {
        let mut pending =
            vec![(0, Parent { depth: 0, row: 0, variable: 0, spare: recurrence.len() })];
        let (mut parents, mut links) = (Vec::new(), Vec::new());
        while let Some((function, parent)) = pending.pop() {
            parents.push(parent);
            for power in 0..parent.spare {
                for variable in parent.variable..dimension {
                    let (row, spare) = (power * dimension + variable, parent.spare - power - 1);
                    links.push((function as u32, row as u32));
                    if spare > 0 && variable + 1 < dimension {
                        pending.push((
                            links.len(),
                            Parent { depth: parent.depth + 1, row, variable: variable + 1, spare },
                        ));
                    }
                }
            }
        }
        Self { dimension, recurrence, parents, links }
    }

    /// The variable and the degree of each factor of a function.
    pub(super) fn factors(&self, function: usize) -> impl Iterator<Item = (usize, usize)> {
        let link = |function: usize| function.checked_sub(1).map(|k| self.links[k]);
        let links =
            std::iter::successors(link(function), move |&(parent, _)| link(parent as usize));
        links.map(|(_, row)| (row as usize % self.dimension, row as usize / self.dimension + 1))
    }

    /// Space for the table, and for a product at each depth.
    #[inline(always)]
    fn space<S: Isa>(&self, isa: S) -> (Vec<Pair<S>>, Vec<Pair<S>>) {
        let (degree, one) = (self.recurrence.len(), [isa.splat(1.0); 2]);
        (vec![one; degree * self.dimension], vec![one; degree + 1])
    }

    #[inline(always)]
    fn tabulate<S: Isa>(&self, isa: S, points: &Block, at: usize, table: &mut [Pair<S>]) {
        for variable in 0..self.dimension {
            for half in 0..2 {
                let row = points.row(variable);
                let x = isa.load(&row[(at + half * S::LANES).min(row.len() - 1)..]);
                let (mut before, mut now) = (isa.splat(0.0), isa.splat(1.0));
                for (power, &[a, b, c]) in self.recurrence.iter().enumerate() {
                    (before, now) = (now, x.mul_add(a, b).mul_add(now, before * c));
                    table[power * self.dimension + variable][half] = now;
                }
            }
        }
    }

    /// The rows of the factors that a parent's children have at one power.
    #[inline(always)]
    fn rows<'a, T>(&self, table: &'a [T], parent: &Parent, power: usize) -> &'a [T] {
        &table[power * self.dimension..][parent.variable..self.dimension]
    }

    #[inline(always)]
    pub(super) fn evaluate<S: Isa>(&self, isa: S, points: &Block, values: &mut Block) {
        let ((mut table, mut products), n) = (self.space(isa), points.samples());
        values.row_mut(0).fill(1.0);
        for at in (0..n).step_by(2 * S::LANES) {
            self.tabulate(isa, points, at, &mut table);
            let mut function = 1;
            for parent in &self.parents {
                let product = descend(&mut products, &table, parent);
                for power in 0..parent.spare {
                    for factor in self.rows(&table, parent, power) {
                        store(
                            [product[0] * factor[0], product[1] * factor[1]],
                            &mut values.row_mut(function)[at..],
                        );
                        function += 1;
                    }
                }
            }
        }
    }

    /// The sum of the functions, or of their squares, times their coefficients.
    #[inline(always)]
    pub(super) fn combine<S: Isa>(
        &self,
        isa: S,
        points: &Block,
        coefficients: &[f64],
        squared: bool,
        out: &mut [f64],
    ) {
        let (mut table, mut products) = self.space(isa);
        for at in (0..out.len()).step_by(2 * S::LANES) {
            self.tabulate(isa, points, at, &mut table);
            if squared {
                for factor in table.as_flattened_mut() {
                    *factor = *factor * *factor;
                }
            }
            let (mut total, mut next) = ([isa.splat(coefficients[0]); 2], 1);
            for parent in &self.parents {
                let mut sum = [isa.splat(0.0); 2];
                for power in 0..parent.spare {
                    let rows = self.rows(&table, parent, power);
                    for (factor, &coefficient) in rows.iter().zip(&coefficients[next..]) {
                        sum = [
                            factor[0].mul_add(coefficient, sum[0]),
                            factor[1].mul_add(coefficient, sum[1]),
                        ];
                    }
                    next += rows.len();
                }
                let product = descend(&mut products, &table, parent);
                total =
                    [product[0].mul_add(sum[0], total[0]), product[1].mul_add(sum[1], total[1])];
            }
            store(total, &mut out[at..]);
        }
    }

    #[inline(always)]
    pub(super) fn project<S: Isa>(
        &self,
        isa: S,
        points: &Block,
        weights: &[f64],
        sums: &mut [f64],
    ) {
        let (mut table, mut products) = self.space(isa);
        let mut totals = vec![Record::default(); sums.len()];
        for (chunk, at) in weights.chunks(2 * S::LANES).zip((0..).step_by(2 * S::LANES)) {
            self.tabulate(isa, points, at, &mut table);
            // Spare lanes get no weight, and the weights ride down the tree in the products.
            let mut padded = [0.0; 2 * MAX_LANES];
            padded[..chunk.len()].copy_from_slice(chunk);
            products[0] = [isa.load(&padded), isa.load(&padded[S::LANES..])];
            (products[0][0] + products[0][1]).add_to(&mut totals[0]);
            let mut next = 1;
            for parent in &self.parents {
                let product = descend(&mut products, &table, parent);
                for power in 0..parent.spare {
                    let rows = self.rows(&table, parent, power);
                    for (factor, total) in rows.iter().zip(&mut totals[next..]) {
                        product[0].mul_add(factor[0], product[1] * factor[1]).add_to(total);
                    }
                    next += rows.len();
                }
            }
        }
        for (sum, Record([a, b, c, d, e, f, g, h])) in sums.iter_mut().zip(totals) {
            *sum += ((a + e) + (c + g)) + ((b + f) + (d + h));
        }
    }
}

/// A parent's value, from that of its own parent.
#[inline(always)]
fn descend<S: Isa>(products: &mut [Pair<S>], table: &[Pair<S>], parent: &Parent) -> Pair<S> {
    if parent.depth > 0 {
        let (above, factor) = (&products[parent.depth - 1], &table[parent.row]);
        products[parent.depth] = [above[0] * factor[0], above[1] * factor[1]];
    }
    products[parent.depth]
}

#[inline(always)]
fn store<S: Isa>(pair: Pair<S>, out: &mut [f64]) {
    pair[0].store(out);
    if out.len() > S::LANES {
        pair[1].store(&mut out[S::LANES..]);
    }
}
