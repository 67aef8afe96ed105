//! Sizes and ratios as people read and write them.

const PREFIXES: [char; 6] = ['K', 'M', 'G', 'T', 'P', 'E'];

/// `900 B`, `1.5 KiB`, `12.0 MiB`.
pub fn size(bytes: u64) -> String {
    match bytes.checked_ilog(1024).unwrap_or(0) {
        0 => format!("{bytes} B"),
        power => format!(
            "{:.1} {}iB",
            bytes as f64 / 1024f64.powi(power as i32),
            PREFIXES[power as usize - 1]
        ),
    }
}

/// `1,234,567`.
pub fn grouped(number: u64) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), number % 1000),
    }
}

/// `1 byte`, `1,234 bytes`.
pub fn count(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// Original / compressed; 0 where there is no compressed data.
pub fn ratio(original: u64, compressed: u64) -> f64 {
    if compressed == 0 { 0.0 } else { original as f64 / compressed as f64 }
}

/// The share saved, in percent; negative where the data grew, and 0 for no data.
pub fn saving(original: u64, compressed: u64) -> f64 {
    if original == 0 {
        0.0
    } else {
        (original as f64 - compressed as f64) / original as f64 * 100.0
    }
}

/// Reads `4096`, `64K`, `1.5M` or `1GiB`. Every suffix is a power of 1024.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let wrong = || format!("{text:?} is not a size such as 4096, 64K, 4M or 1GiB");
    let upper = text.trim().to_ascii_uppercase();
    let (number, suffix) = upper
        .split_at(upper.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(upper.len()));
    let mut suffix = suffix.trim_start().chars();
    let power = match suffix.next() {
        None => 0,
        Some('B') if suffix.as_str().is_empty() => 0,
        Some(prefix) if matches!(suffix.as_str(), "" | "B" | "IB") => {
            PREFIXES.iter().position(|&p| p == prefix).ok_or_else(wrong)? + 1
        }
        Some(_) => return Err(wrong()),
    };
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    if fraction.len() > 9 || (power == 0 && !fraction.is_empty()) {
        return Err(wrong());
    }
    let digits: u64 = format!("{whole}{fraction}").parse().map_err(|_| wrong())?;
    let bytes = (u128::from(digits) << (10 * power)) / 10u128.pow(fraction.len() as u32);
    u64::try_from(bytes).map_err(|_| format!("{text:?} is too large"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn sizes_are_read_in_every_spelling() {
        for (text, bytes) in [
            ("0", 0),
            ("12B", 12),
            ("64k", 65536),
            ("4M", 4 << 20),
            ("1GiB", 1 << 30),
            ("1.5 kB", 1536),
        ] {
            assert_eq!(parse_size(text), Ok(bytes), "{text}");
        }
        for text in ["", "K", "-1", "1X", "1.5", "1KK", "16E", "1..2K", "é"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::testkit::cases(200))]

        #[test]
        fn a_printed_size_reads_back_within_its_rounding(bytes in any::<u64>(), shift in 1..64) {
            let bytes = bytes >> shift;
            prop_assert!(parse_size(&size(bytes)).unwrap().abs_diff(bytes) <= bytes / 19);
            prop_assert_eq!(grouped(bytes).replace(',', ""), bytes.to_string());
        }
    }
}
