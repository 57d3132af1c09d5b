//! Scrambled Sobol points.

use scmc_core::check;
use scmc_simd::{dispatch, uniform_points};
use sobol_burley::parts::owen_scramble_rev;

use crate::directions::{Directions, directions};
use crate::{Block, PointSet, Result, Structure, check_block};

/// Scrambling keys are drawn for this many coordinates at once.
const KEYED_ROWS: usize = 32;
/// Unscrambled points are built in aligned runs of this length.
const TILE: usize = 256;

/// Owen-scrambled Sobol points: 2³² to a replicate, in up to 21,201 dimensions.
///
/// The direction numbers are those of Joe and Kuo (2008). Points come in natural order, the
/// first one included, so every aligned run of 2ᵐ is a net, and skipping to any index costs at
/// most 32 operations a coordinate. The first 32 digits are scrambled by the hash of Burley
/// (2020), which also supplies twenty more. A random shift of all 52 makes each point exactly
/// uniform, and a last 1 keeps every coordinate strictly inside (0, 1).
///
/// ```
/// use scmc_qmc::{Block, PointSet, Sobol};
///
/// let mut points = Block::new(2, 8)?; // 2 coordinates of 8 points
/// Sobol::new(2, 0)?.fill(0, 0, &mut points)?;
/// assert_eq!(points.row(1).iter().filter(|&&x| x < 0.25).count(), 2);
/// # Ok::<(), scmc_qmc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sobol {
    directions: Vec<Directions>,
    seed: u64,
}

impl Sobol {
    /// The most dimensions.
    pub const MAX_DIMENSION: usize = 21_201;

    /// Points of up to `dimension` coordinates. Any seed will do, zero included.
    pub fn new(dimension: usize, seed: u64) -> Result<Self> {
        check::count("dimension", dimension, 0..=Self::MAX_DIMENSION)?;
        Ok(Self { directions: directions(dimension), seed })
    }
}

impl PointSet for Sobol {
    fn fill(&self, replicate: u32, first: u64, points: &mut Block) -> Result<()> {
        check_block(self, self.directions.len(), first, points)?;
        let mut keys = [0.0; 2 * KEYED_ROWS];
        let mut tile = [0; TILE];
        dispatch!(_isa => for row in 0..points.rows() {
            let slot = row % KEYED_ROWS;
            if slot == 0 {
                uniform_points(self.seed, replicate.into(), row as u64, KEYED_ROWS, &mut keys);
            }
            let key = [keys[slot], keys[KEYED_ROWS + slot]].map(|u| (u / f64::EPSILON) as u64);
            fill_row(&self.directions[row], key, first, &mut tile, points.row_mut(row));
        });
        Ok(())
    }

    fn max_points(&self) -> u64 {
        1 << 32
    }

    fn structure(&self) -> Structure {
        Structure::DigitalNet
    }
}

/// Plain loops over integers, which the compiler vectorises for the dispatched instruction set.
#[inline(always)]
fn fill_row(
    directions: &Directions,
    [hash_key, shift]: [u64; 2],
    mut first: u64,
    tile: &mut [u32; TILE],
    mut out: &mut [f64],
) {
    let exponent_and_shift = 1f64.to_bits() | shift;
    while !out.is_empty() {
        let offset = first as usize % TILE;
        let (run, rest) = out.split_at_mut(out.len().min(TILE - offset));
        let base = directions.point((first - offset as u64) as u32);
        tile[..16].copy_from_slice(&directions.head.map(|digits| digits ^ base));
        for bit in 4..TILE.ilog2() as usize {
            let (known, next) = tile.split_at_mut(1 << bit);
            for (next, known) in next.iter_mut().zip(known) {
                *next = *known ^ directions.columns[bit];
            }
        }
        for (out, &digits) in run.iter_mut().zip(&tile[offset..]) {
            let scrambled = owen_scramble_rev(digits, hash_key as u32);
            let high = scrambled.reverse_bits();
            // The hash's best-mixed bits serve again, in reverse, as the last twenty digits.
            let mantissa = u64::from(high) << 20 | u64::from(scrambled >> 12);
            *out = f64::from_bits(mantissa ^ exponent_and_shift) - (1.0 - f64::EPSILON / 2.0);
        }
        first += run.len() as u64;
        out = rest;
    }
}
