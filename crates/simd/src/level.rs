//! The choice of instruction set.

use std::cell::Cell;

/// An instruction set that the kernels are compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Plain Rust, without fused multiply-add.
    Portable,
    /// NEON on 64-bit Arm.
    Neon,
    /// AVX2 with FMA.
    Avx2,
    /// AVX-512, on Ice Lake, Zen 4 and later. Earlier AVX-512 processors run [`Level::Avx2`].
    Avx512,
}

thread_local! {
    static CEILING: Cell<Level> = const { Cell::new(Level::Avx512) };
}

impl Level {
    /// The level that kernels called from this thread use.
    pub fn current() -> Self {
        match token() {
            Token::Portable(_) => Self::Portable,
            #[cfg(target_arch = "aarch64")]
            Token::Neon(_) => Self::Neon,
            #[cfg(target_arch = "x86_64")]
            Token::Avx2(_) => Self::Avx2,
            #[cfg(target_arch = "x86_64")]
            Token::Avx512(_) => Self::Avx512,
        }
    }

    /// The levels that this machine can run, narrowest first.
    pub fn available() -> Vec<Self> {
        [Self::Portable, Self::Neon, Self::Avx2, Self::Avx512]
            .into_iter()
            .filter(|&level| level.scope(Self::current) == level)
            .collect()
    }

    /// Runs `work` with this thread's kernels held to this level, or to the next one down that
    /// the machine has. Other threads are unaffected. Meant for tests and benchmarks.
    pub fn scope<T>(self, work: impl FnOnce() -> T) -> T {
        struct Restore(Level);
        impl Drop for Restore {
            fn drop(&mut self) {
                CEILING.set(self.0);
            }
        }
        let _restore = Restore(CEILING.replace(self));
        work()
    }
}

/// Proof that an instruction set is present.
#[derive(Clone, Copy, Debug)]
pub enum Token {
    /// Always present.
    Portable(fearless_simd::Fallback),
    /// See [`Level::Neon`].
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    /// See [`Level::Avx2`].
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    /// See [`Level::Avx512`].
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
}

/// The widest instruction set that the machine has and this thread's ceiling allows.
#[inline]
pub fn token() -> Token {
    #[cfg(target_arch = "x86_64")]
    {
        let (ceiling, machine) = (CEILING.get(), fearless_simd::Level::new());
        if let (Level::Avx512, Some(isa)) = (ceiling, machine.as_avx512()) {
            return Token::Avx512(isa);
        }
        if let (Level::Avx512 | Level::Avx2, Some(isa)) = (ceiling, machine.as_avx2()) {
            return Token::Avx2(isa);
        }
    }
    #[cfg(target_arch = "aarch64")]
    if CEILING.get() != Level::Portable
        && let Some(isa) = fearless_simd::Level::new().as_neon()
    {
        return Token::Neon(isa);
    }
    Token::Portable(fearless_simd::Fallback::new())
}

/// Compiles an expression once for each instruction set and runs the widest one present.
///
/// `dispatch!(isa => kernel(isa, data))` binds `isa` to a value that implements
/// [`Isa`](crate::vector::Isa). The kernel, and all that it calls with vectors, must be
/// `#[inline(always)]`: a function left out of line is compiled without the instruction set.
/// The [`vector`](crate::vector) module has an example.
#[macro_export]
macro_rules! dispatch {
    ($isa:ident => $body:expr) => {
        match $crate::__token() {
            $crate::__Token::Portable($isa) => $crate::dispatch!(@run $isa, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::__Token::Neon($isa) => $crate::dispatch!(@run $isa, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::__Token::Avx2($isa) => $crate::dispatch!(@run $isa, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::__Token::Avx512($isa) => $crate::dispatch!(@run $isa, $body),
        }
    };
    (@run $isa:ident, $body:expr) => {
        $crate::vector::Isa::run($isa, #[inline(always)] || $body)
    };
}
