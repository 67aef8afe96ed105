//! Information in fixed point, so that choices made by it are the same on every CPU.

/// One bit, in the unit of this module.
pub const BIT: u64 = 1 << FRACTION_BITS;

const FRACTION_BITS: u32 = 16;
const TABLE_BITS: u32 = 10;

/// `log2(1 + i / 1024)`. Squaring a number doubles its logarithm, which shows the next binary digit.
static MANTISSAS: [u16; 1 << TABLE_BITS] = {
    const POINT: u32 = 30;
    let mut table = [0; 1 << TABLE_BITS];
    let mut i = 0;
    while i < table.len() {
        let mut x = ((table.len() + i) as u64) << (POINT - TABLE_BITS);
        let mut digits = 0;
        while digits < FRACTION_BITS {
            x = (x * x) >> POINT;
            let digit = x >> (POINT + 1);
            table[i] = table[i] << 1 | digit as u16;
            x >>= digit;
            digits += 1;
        }
        i += 1;
    }
    table
};

/// The logarithm, to within a 700th of a bit; 0 for 0.
#[inline]
pub fn log2(value: u32) -> u64 {
    let whole = (value | 1).ilog2();
    let mantissa = (u64::from(value) << TABLE_BITS >> whole) as usize % MANTISSAS.len();
    u64::from(whole) * BIT + u64::from(MANTISSAS[mantissa])
}

/// The order-0 information in symbols that have these counts.
pub fn information(counts: impl IntoIterator<Item = u32>) -> u64 {
    let weigh = |count: u32| u64::from(count) * log2(count);
    let (total, sum) =
        counts.into_iter().fold((0, 0), |(total, sum), count| (total + count, sum + weigh(count)));
    weigh(total).saturating_sub(sum)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logarithms_are_close() {
        for value in (1..5000).chain([123_456_789, u32::MAX]) {
            let error = f64::from(value).log2() - log2(value) as f64 / BIT as f64;
            assert!((0.0..1.0 / 700.0).contains(&error), "{value}");
        }
        assert_eq!(information([2, 0, 1, 1]), 6 * BIT);
    }
}
