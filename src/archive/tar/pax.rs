//! The records of a PAX extended header: `LENGTH KEY=VALUE\n`, where the length counts itself.

use crate::disk::Time;

const NANOSECONDS: u32 = 1_000_000_000;

pub fn write_record(out: &mut Vec<u8>, key: impl AsRef<[u8]>, value: &[u8]) {
    let key = key.as_ref();
    let rest = key.len() + value.len() + " =\n".len();
    let digits = |len: usize| len.ilog10() as usize + 1;
    let len = rest + digits(rest + digits(rest));
    for part in [len.to_string().as_bytes(), b" ", key, b"=", value, b"\n"] {
        out.extend(part);
    }
}

/// Shows `take` each key and value. `None` if a record is malformed, or if `take` says so.
pub fn each_record(
    mut records: &[u8],
    mut take: impl FnMut(&[u8], &[u8]) -> Option<()>,
) -> Option<()> {
    while records.first().is_some_and(|&byte| byte != 0) {
        let (key, value) = take_record(&mut records)?;
        take(key, value)?;
    }
    Some(())
}

/// Takes a key and its value off the front of `records`.
fn take_record<'a>(records: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let space = memchr::memchr(b' ', records)?;
    let record = records.split_off(..number(&records[..space])?)?;
    let pair = record.get(space + 1..)?.strip_suffix(b"\n")?;
    let equals = memchr::memchr(b'=', pair)?;
    Some((&pair[..equals], &pair[equals + 1..]))
}

pub fn number<T: std::str::FromStr>(digits: &[u8]) -> Option<T> {
    str::from_utf8(digits).ok()?.parse().ok()
}

pub fn spell_time(Time { seconds, nanoseconds }: Time) -> String {
    match (seconds, nanoseconds) {
        (_, 0) => seconds.to_string(),
        (0.., _) => format!("{seconds}.{nanoseconds:09}"),
        _ => format!("-{}.{:09}", -(seconds + 1), NANOSECONDS - nanoseconds),
    }
}

pub fn parse_time(text: &[u8]) -> Option<Time> {
    let (whole, fraction) =
        memchr::memchr(b'.', text).map_or((text, &b""[..]), |at| (&text[..at], &text[at + 1..]));
    let mut digits = fraction.iter().chain(&[b'0'; 9]).take(9);
    let nanoseconds =
        digits.try_fold(0, |sum, &digit| Some(sum * 10 + char::from(digit).to_digit(10)?))?;
    let seconds: i64 = number(whole)?;
    if whole.starts_with(b"-") && nanoseconds > 0 {
        return Some(Time {
            seconds: seconds.checked_sub(1)?,
            nanoseconds: NANOSECONDS - nanoseconds,
        });
    }
    Some(Time { seconds, nanoseconds })
}
