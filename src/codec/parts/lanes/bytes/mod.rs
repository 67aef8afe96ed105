//! Compares 32 bytes at a time, for match lengths and hash tags.

#[cfg(target_arch = "x86_64")]
mod avx2;

pub const LANES: usize = 32;

/// Names the instruction set in use. Once [`with_lanes`] is inlined it is a constant.
#[derive(Clone, Copy)]
pub struct ByteLanes {
    #[cfg(target_arch = "x86_64")]
    avx2: bool,
}

/// Runs `kernel` compiled for the best tier. Mark it and its hot callees `#[inline(always)]`.
#[inline(always)]
pub fn with_lanes<R>(kernel: impl FnOnce(ByteLanes) -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if crate::simd::avx2() {
        // SAFETY: the CPU has the whole vector tier.
        return unsafe { with_avx2(kernel) };
    }
    kernel(ByteLanes {
        #[cfg(target_arch = "x86_64")]
        avx2: false,
    })
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn with_avx2<R>(kernel: impl FnOnce(ByteLanes) -> R) -> R {
    kernel(ByteLanes { avx2: true })
}

impl ByteLanes {
    /// Bit `i` is set where `bytes[i] == value`.
    #[inline(always)]
    pub fn find(self, bytes: &[u8; 2 * LANES], value: u8) -> u64 {
        let low = self.equal(bytes.first_chunk().unwrap(), &[value; LANES]);
        let high = self.equal(bytes.last_chunk().unwrap(), &[value; LANES]);
        u64::from(high) << LANES | u64::from(low)
    }

    /// Bit `i` is set where `a[i] == b[i]`.
    #[inline(always)]
    pub fn equal(self, a: &[u8; LANES], b: &[u8; LANES]) -> u32 {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: only `with_avx2` sets the flag.
            return unsafe { avx2::equal(a, b) };
        }
        const LOW_SEVEN: u64 = 0x7F7F_7F7F_7F7F_7F7F;
        const GATHER_TOP_BITS: u64 = 0x0002_0408_1020_4081;
        let words = a.as_chunks().0.iter().zip(b.as_chunks().0);
        words.rev().fold(0, |mask, (&a, &b)| {
            let difference = u64::from_le_bytes(a) ^ u64::from_le_bytes(b);
            let zero_bytes = !(((difference & LOW_SEVEN) + LOW_SEVEN) | difference | LOW_SEVEN);
            mask << 8 | (zero_bytes.wrapping_mul(GATHER_TOP_BITS) >> 56) as u32
        })
    }
}
