//! Run-time choice of the instruction set.
//!
//! A kernel is a function generic over [`Simd`], marked `#[inline(always)]` like everything it
//! calls, and entered through [`vectorized!`]. All that is inlined there is compiled once per
//! instruction set, so a kernel is a loop and not a whole trial. Vectors are 512 bits wide on every
//! CPU, so the order of draws and sums never depends on the hardware.

use std::mem::MaybeUninit;
use std::sync::LazyLock;

use fearless_simd::Level;
pub(crate) use fearless_simd::prelude::*;

/// The instructions that every CPU of this architecture has.
#[cfg(target_arch = "x86_64")]
pub(crate) type Portable = fearless_simd::Sse2;
#[cfg(target_arch = "aarch64")]
pub(crate) type Portable = fearless_simd::Neon;
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
pub(crate) type Portable = fearless_simd::Fallback;

pub(crate) fn portable() -> Portable {
    #[cfg(target_arch = "x86_64")]
    return Level::baseline().as_sse2().expect("x86-64 has SSE2");
    #[cfg(target_arch = "aarch64")]
    return Level::baseline().as_neon().expect("AArch64 has Neon");
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    return Portable::new();
}

/// One place where [`vectorized!`] is written. Each has functions of its own, which are named after
/// the function around it, so that a profile tells the kernels apart.
pub(crate) trait Site {
    #[cfg(target_arch = "x86_64")]
    fn avx512(simd: fearless_simd::Avx512, body: impl FnOnce());
    #[cfg(target_arch = "x86_64")]
    fn avx2(simd: fearless_simd::Avx2, body: impl FnOnce());
    fn portable(body: impl FnOnce());
}

/// The token of one of our instruction sets.
pub(crate) trait Simd: fearless_simd::Simd {
    /// Runs `body` in the site's function for this set.
    fn enter<At: Site>(self, body: impl FnOnce());
}

#[cfg(target_arch = "x86_64")]
impl Simd for fearless_simd::Avx512 {
    #[inline(always)]
    fn enter<At: Site>(self, body: impl FnOnce()) {
        At::avx512(self, body)
    }
}

#[cfg(target_arch = "x86_64")]
impl Simd for fearless_simd::Avx2 {
    #[inline(always)]
    fn enter<At: Site>(self, body: impl FnOnce()) {
        At::avx2(self, body)
    }
}

impl Simd for Portable {
    #[inline(always)]
    fn enter<At: Site>(self, body: impl FnOnce()) {
        At::portable(body)
    }
}

/// A site's functions cannot be generic over a result, so this carries it out of them.
///
/// An `Option` would be safe, but reading its tag after the call stalls the CPU: on Zen 5, for a
/// seventh of the time of 2×2 ML.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn enter<At: Site, R>(simd: impl Simd, body: impl FnOnce() -> R) -> R {
    let mut result = MaybeUninit::uninit();
    simd.enter::<At>(
        #[inline(always)]
        || {
            result.write(body());
        },
    );
    // SAFETY: only `vectorized!` implements `Site`, and each of its functions returns only after running
    // the closure, which has then written the result.
    unsafe { result.assume_init() }
}

#[derive(Clone, Copy)]
pub(crate) enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    Portable(Portable),
}

impl InstructionSet {
    pub(crate) fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            Self::Portable(_) => "portable",
        }
    }

    /// The sets this CPU runs, fastest first.
    pub(crate) fn available() -> Vec<Self> {
        let sets = [
            #[cfg(target_arch = "x86_64")]
            Level::new().as_avx512().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            Level::new().as_avx2().map(Self::Avx2),
            Some(Self::Portable(portable())),
        ];
        sets.into_iter().flatten().collect()
    }

    /// The set that `PHYSIM_SIMD` names, or else the fastest.
    pub(crate) fn from_environment() -> Result<Self, String> {
        let available = Self::available();
        let wanted = std::env::var("PHYSIM_SIMD").unwrap_or_default().to_lowercase();
        let found = available.iter().find(|set| wanted.is_empty() || set.name() == wanted);
        found.copied().ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|set| set.name()).collect();
            format!("PHYSIM_SIMD is `{wanted}`, but this CPU offers {}", names.join(", "))
        })
    }

    /// The set that all kernels of this process use.
    #[inline]
    pub(crate) fn active() -> Self {
        static ACTIVE: LazyLock<InstructionSet> = LazyLock::new(|| {
            InstructionSet::from_environment().unwrap_or(InstructionSet::Portable(portable()))
        });
        *ACTIVE
    }
}

/// Evaluates `body` with `simd` bound to the token of the active (or a given) instruction set.
///
/// The body is not itself compiled for that set: use this to build a generic worker, whose hot
/// code then runs inside [`vectorized!`].
macro_rules! with_simd {
    (|$simd:ident| $body:expr) => {
        $crate::math::simd::with_simd!($crate::math::simd::InstructionSet::active(), |$simd| $body)
    };
    ($set:expr, |$simd:ident| $body:expr) => {
        match $set {
            #[cfg(target_arch = "x86_64")]
            $crate::math::simd::InstructionSet::Avx512($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::math::simd::InstructionSet::Avx2($simd) => $body,
            $crate::math::simd::InstructionSet::Portable($simd) => $body,
        }
    };
}

/// Runs `body`, and all that is inlined into it, compiled for an instruction set: the active one
/// (`vectorized!(|simd| …)`) or that of a token at hand (`vectorized!(simd, …)`).
macro_rules! vectorized {
    (|$simd:ident| $body:expr) => {
        $crate::math::simd::with_simd!(|$simd| $crate::math::simd::vectorized!($simd, $body))
    };
    ($simd:expr, $body:expr) => {{
        fearless_simd::kernel!(
            #[inline(always)]
            fn avx512(simd: Avx512, body: impl FnOnce()) {
                body()
            }
        );
        fearless_simd::kernel!(
            #[inline(always)]
            fn avx2(simd: Avx2, body: impl FnOnce()) {
                body()
            }
        );
        #[inline(never)]
        fn portable(body: impl FnOnce()) {
            body()
        }
        struct Here;
        impl $crate::math::simd::Site for Here {
            #[cfg(target_arch = "x86_64")]
            #[inline(always)]
            fn avx512(simd: fearless_simd::Avx512, body: impl FnOnce()) {
                avx512(simd, body)
            }
            #[cfg(target_arch = "x86_64")]
            #[inline(always)]
            fn avx2(simd: fearless_simd::Avx2, body: impl FnOnce()) {
                avx2(simd, body)
            }
            #[inline(always)]
            fn portable(body: impl FnOnce()) {
                portable(body)
            }
        }
        $crate::math::simd::enter::<Here, _>(
            $simd,
            #[inline(always)]
            || $body,
        )
    }};
}

pub(crate) use {vectorized, with_simd};
