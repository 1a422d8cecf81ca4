//! Vector instructions, chosen at run time.
//!
//! The same source is compiled for each width, and Rust neither reorders nor fuses operations on
//! floats, so the width never changes a result.

use std::sync::atomic::AtomicU16;
use std::sync::atomic::Ordering::Relaxed;

/// In bits. The first is the target's baseline, and the others are AVX2 and AVX-512.
const WIDTHS: [u16; 3] = [128, 256, 512];

/// Never more than the processor has; 0 until it has been asked.
static WIDTH: AtomicU16 = AtomicU16::new(0);

/// The width in use.
#[inline(always)]
pub fn width() -> u16 {
    match WIDTH.load(Relaxed) {
        0 => limit(u16::MAX),
        width => width,
    }
}

/// Keeps the whole process to `most` bits, so that widths can be compared. Gives the width in use.
#[cold]
pub fn limit(most: u16) -> u16 {
    #[cfg(target_arch = "x86_64")]
    let present = {
        use std::arch::is_x86_feature_detected as has;
        let avx2 = has!("avx2") && has!("bmi1") && has!("bmi2") && has!("popcnt");
        // VBMI2 leaves out the first processors with AVX-512, which slow their clocks for it.
        let avx512 =
            has!("avx512bw") && has!("avx512dq") && has!("avx512vl") && has!("avx512vbmi2");
        WIDTHS[usize::from(avx2) + usize::from(avx2 && avx512)]
    };
    #[cfg(not(target_arch = "x86_64"))]
    let present = WIDTHS[0];
    let width = most.clamp(WIDTHS[0], present);
    WIDTH.store(width, Relaxed);
    width
}

/// Runs `job` with the widest vectors that the processor has. Only code that is inlined gets them,
/// so mark the closure and what it calls `#[inline(always)]`.
#[inline(always)]
#[allow(unsafe_code)]
pub fn widest<Value>(job: impl FnOnce() -> Value) -> Value {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        fn avx2<Value>(job: impl FnOnce() -> Value) -> Value {
            job()
        }
        #[target_feature(enable = "avx512bw,avx512dq,avx512vl,bmi1,bmi2,popcnt")]
        fn avx512<Value>(job: impl FnOnce() -> Value) -> Value {
            job()
        }
        match width() {
            // SAFETY: `limit` allows this width only where the processor has these features.
            512 => return unsafe { avx512(job) },
            // SAFETY: as above.
            256 => return unsafe { avx2(job) },
            _ => {}
        }
    }
    job()
}
