//! Uniform draws from xoshiro256++ generators, one to a lane.

use fearless_simd::SimdBase;

use crate::dispatch;
use crate::vector::{Bits, Isa, MAX_LANES, Vector, each};

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

// The output function of SplitMix64 (Steele, Lea and Flood, 2014), for scalars and vectors.
macro_rules! mix {
    ($z:expr, $times:expr) => {{
        let z = $z;
        let z = $times(z ^ (z >> 30u32), 0xbf58_476d_1ce4_e5b9u64);
        let z = $times(z ^ (z >> 27u32), 0x94d0_49bb_1331_11ebu64);
        z ^ (z >> 31u32)
    }};
}

/// One key for each word of a generator's state. With separate keys, two seeds cannot share a
/// generator through a shift of the index.
fn keys(seed: u64, block: u64) -> [u64; 4] {
    let hash = |z: u64| mix!(z, u64::wrapping_mul);
    [1, 2, 3, 4].map(|word: u64| {
        let key = hash(seed.wrapping_add(word.wrapping_mul(GOLDEN)));
        hash(key.wrapping_add(block.wrapping_mul(GOLDEN)))
    })
}

struct Xoshiro<S: Isa>([Bits<S>; 4]);

impl<S: Isa> Xoshiro<S> {
    /// Generators `first`, `first + 1`, … of the family that `keys` names.
    #[inline(always)]
    fn new(isa: S, keys: [u64; 4], first: u64) -> Self {
        let steps: [u64; MAX_LANES] = std::array::from_fn(|lane| GOLDEN.wrapping_mul(lane as u64));
        let counter = load(isa, &steps) + first.wrapping_mul(GOLDEN);
        Self(each!(word => mix!(counter + keys[word], <Bits<S> as std::ops::Mul<u64>>::mul)))
    }

    #[inline(always)]
    fn next(&mut self) -> Vector<S> {
        let [s0, s1, s2, s3] = self.0;
        let sum = s0 + s3;
        let output = ((sum << 23) | (sum >> 41)) + s0;
        let (t2, t3) = (s2 ^ s0, s3 ^ s1);
        self.0 = [s0 ^ t3, s1 ^ t2, t2 ^ (s1 << 17), (t3 << 45) | (t3 >> 19)];
        // The midpoints of 2^52 cells: never 0 or 1, and 1 − u is exact.
        ((output >> 12) | 1f64.to_bits()).to_floats() - (1.0 - f64::EPSILON / 2.0)
    }
}

#[inline(always)]
fn load<S: Isa>(isa: S, words: &[u64]) -> Bits<S> {
    let n = S::LANES / 4;
    Bits(each!(i => S::u64s::from_slice(isa, &words[i * n..][..n])))
}

#[inline(always)]
fn store<S: Isa>(bits: Bits<S>, words: &mut [u64]) {
    let n = S::LANES / 4;
    each!(i => bits.0[i].store_slice(&mut words[i * n..][..n]));
}

/// A stream of uniform draws on (0, 1), addressed by a seed and a block number.
///
/// Each pair of seed and block is an independent stream, so blocks can run in any order on any
/// thread. The stream interleaves 32 xoshiro256++ generators (Blackman and Vigna, 2021), seeded
/// through SplitMix64. Draws are odd multiples of 2⁻⁵³, the same at every [`Level`](crate::Level).
/// It is not for cryptography.
#[derive(Clone, Debug)]
pub struct UniformStream {
    state: [[u64; MAX_LANES]; 4],
}

impl UniformStream {
    /// The start of the stream for this seed and block. Any values will do, zero included.
    pub fn new(seed: u64, block: u64) -> Self {
        let (keys, mut state) = (keys(seed, block), [[0; MAX_LANES]; 4]);
        dispatch!(isa => for lane in isa.groups(MAX_LANES) {
            let generators = Xoshiro::new(isa, keys, lane as u64);
            each!(word => store(generators.0[word], &mut state[word][lane..]));
        });
        Self { state }
    }

    /// Fills `out` with the next draws. Draws come in rows of 32, and a call that ends inside
    /// a row discards the rest of it.
    pub fn fill(&mut self, out: &mut [f64]) {
        let state = &mut self.state;
        dispatch!(isa => for lane in isa.groups(MAX_LANES) {
            let mut generators = Xoshiro(each!(word => load(isa, &state[word][lane..])));
            for row in out.chunks_mut(MAX_LANES) {
                generators.next().store(row.get_mut(lane..).unwrap_or_default());
            }
            each!(word => store(generators.0[word], &mut state[word][lane..]));
        });
    }
}

/// Fills `out` with `len` independent uniform points, one coordinate after another.
///
/// `out[j * len + i]` becomes coordinate `j` of point `first + i` of the sequence that `seed`
/// and `block` name. Each point has a generator of its own, like those of [`UniformStream`], so
/// its coordinates depend on neither the dimension nor how the sequence is cut into calls.
/// Values past the last whole row of `len` are left alone.
pub fn uniform_points(seed: u64, block: u64, first: u64, len: usize, out: &mut [f64]) {
    let keys = keys(seed, block);
    dispatch!(isa => for at in isa.groups(len.min(out.len())) {
        let mut generators = Xoshiro::new(isa, keys, first.wrapping_add(at as u64));
        for row in out.chunks_exact_mut(len) {
            generators.next().store(&mut row[at..]);
        }
    });
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn each_lane_is_the_xoshiro_of_the_rand_crate() {
        let mut stream = UniformStream::new(0, 0);
        let state = stream.state;
        let mut draws = vec![0.0; 100 * MAX_LANES];
        stream.fill(&mut draws);
        for lane in 0..MAX_LANES {
            let seed = std::array::from_fn(|byte| state[byte / 8][lane].to_le_bytes()[byte % 8]);
            let mut peer = Xoshiro256PlusPlus::from_seed(seed);
            for row in draws.chunks(MAX_LANES) {
                assert_eq!(row[lane], ((peer.next_u64() >> 12) as f64 + 0.5) * f64::EPSILON);
            }
        }
    }
}
