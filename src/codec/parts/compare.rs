//! Measures how far two stretches of bytes agree, a word at a time.

/// How many bytes at the fronts of `a` and `b` are equal.
#[inline(always)]
pub fn common_prefix(mut a: &[u8], mut b: &[u8]) -> usize {
    let mut len = 0;
    while let (Some((&first_a, rest_a)), Some((&first_b, rest_b))) =
        (a.split_first_chunk(), b.split_first_chunk())
    {
        let difference = u64::from_le_bytes(first_a) ^ u64::from_le_bytes(first_b);
        if difference != 0 {
            return len + difference.trailing_zeros() as usize / 8;
        }
        (a, b, len) = (rest_a, rest_b, len + 8);
    }
    len + a.iter().zip(b).take_while(|(a, b)| a == b).count()
}

/// How many bytes at the ends of `a` and `b` are equal.
#[inline(always)]
pub fn common_suffix(mut a: &[u8], mut b: &[u8]) -> usize {
    let mut len = 0;
    while let (Some((rest_a, &last_a)), Some((rest_b, &last_b))) =
        (a.split_last_chunk(), b.split_last_chunk())
    {
        let difference = u64::from_le_bytes(last_a) ^ u64::from_le_bytes(last_b);
        if difference != 0 {
            return len + difference.leading_zeros() as usize / 8;
        }
        (a, b, len) = (rest_a, rest_b, len + 8);
    }
    len + a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count()
}
