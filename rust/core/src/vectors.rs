//! Vector instructions, chosen at run time.
//!
//! The same source is compiled for each width, and Rust neither reorders nor fuses operations on
//! floats, so the width never changes a result.

/// Runs `job` with the widest vectors that the processor has. Only code that is inlined gets them,
/// so mark the closure and what it calls `#[inline(always)]`.
#[inline(always)]
#[allow(unsafe_code)]
pub fn widest<Value>(job: impl FnOnce() -> Value) -> Value {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn wide<Value>(job: impl FnOnce() -> Value) -> Value {
            job()
        }
        // SAFETY: the function's one requirement is AVX2, which the processor has just reported.
        return unsafe { wide(job) };
    }
    job()
}
