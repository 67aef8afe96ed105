//! What the AVX2 implementations of the float vectors have in common.

/// Defines, in the calling module, `Eight` (eight floats in a register), `run` (which runs a `$kernel`
/// on that type) and `avx2!` (which calls intrinsics).
///
/// Each module gets a type of its own because the methods are safe to call: that is sound only while
/// the type is private, so that nothing but a kernel started by `run` can name it.
macro_rules! define_eight_lanes {
    ($kernel:ident) => {
        #[derive(Clone, Copy)]
        struct Eight(std::arch::x86_64::__m256);

        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        pub fn run<K: $kernel>(kernel: K) -> K::Output {
            kernel.run::<Eight>()
        }

        /// Calls intrinsics that touch no memory, and converts between vectors and arrays of numbers.
        macro_rules! avx2 {
            ($call:expr) => {
                // SAFETY: `Eight` is reached only through `run`, whose caller vouches for the CPU.
                // Any bits are a valid vector or array of numbers.
                unsafe { $call }
            };
        }
    };
}

pub(crate) use define_eight_lanes;
