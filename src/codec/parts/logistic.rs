//! From logits, the domain in which predictions are mixed, to probabilities.
//!
//! A probability is in 65536ths, and a logit, `ln(p / (1 - p))`, in 256ths. The table comes from
//! integer arithmetic alone, so it is the same on every machine.

/// The logit of the surest prediction: 11 nats, where the other bit is left one 65536th.
pub const MAX_LOGIT: i32 = 2815;

const LOGITS: usize = 2 * MAX_LOGIT as usize + 1;

static SQUASH: [u16; LOGITS] = squash_table();

/// The probability of any logit, within `1..=65535`.
#[inline(always)]
pub fn squash(logit: i32) -> u32 {
    SQUASH[(logit.clamp(-MAX_LOGIT, MAX_LOGIT) + MAX_LOGIT) as usize].into()
}

const fn squash_table() -> [u16; LOGITS] {
    const ONE: u64 = 1 << 32;
    /// `exp(-1 / 256)`, as a share of `ONE`.
    const DECAY: u64 = 4_278_222_805;
    let mut table = [0; LOGITS];
    let (mut logit, mut odds_against) = (0, ONE);
    while logit <= MAX_LOGIT as usize {
        let total = ONE + odds_against;
        let p = ((ONE << 16) + total / 2) / total;
        table[MAX_LOGIT as usize + logit] = p as u16;
        table[MAX_LOGIT as usize - logit] = (65536 - p) as u16;
        odds_against = odds_against * DECAY / ONE;
        logit += 1;
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn squash_is_the_logistic_function() {
        for logit in -4000..4000 {
            let exact = 65536.0 / (1.0 + (-f64::from(logit) / 256.0).exp());
            assert!((f64::from(squash(logit)) - exact).abs() <= 1.0, "{logit}");
            assert!((1..65536).contains(&squash(logit)));
        }
    }
}
