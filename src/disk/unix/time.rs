//! The times of files, in the forms that archives and people use, and this thread's clock.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::time::Duration;

use rustix::fs::{self, Timespec, Timestamps};

/// Windows counts ticks of 100 ns from 1601.
const WINDOWS_SECONDS_TO_1970: i64 = 11_644_473_600;
const TICKS_PER_SECOND: u64 = 10_000_000;
const TICK_NANOSECONDS: u32 = 100;

/// Since 1970; the nanoseconds count forward also where the seconds are negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Time {
    pub seconds: i64,
    pub nanoseconds: u32,
}

impl Time {
    pub fn from_seconds(seconds: i64) -> Self {
        Self { seconds, nanoseconds: 0 }
    }

    pub fn from_windows_ticks(ticks: u64) -> Self {
        let seconds = (ticks / TICKS_PER_SECOND) as i64 - WINDOWS_SECONDS_TO_1970;
        Self { seconds, nanoseconds: (ticks % TICKS_PER_SECOND) as u32 * TICK_NANOSECONDS }
    }

    pub fn to_windows_ticks(self) -> Option<u64> {
        let seconds = u64::try_from(self.seconds.checked_add(WINDOWS_SECONDS_TO_1970)?).ok()?;
        seconds
            .checked_mul(TICKS_PER_SECOND)?
            .checked_add((self.nanoseconds / TICK_NANOSECONDS).into())
    }

    /// From a year and `[month, day, hour, minute, second]` in the local zone.
    pub fn from_local(year: u16, rest: [u8; 5]) -> Self {
        // SAFETY: zeros are a valid `tm`.
        let mut time: libc::tm = unsafe { std::mem::zeroed() };
        [time.tm_mon, time.tm_mday, time.tm_hour, time.tm_min, time.tm_sec] = rest.map(i32::from);
        (time.tm_year, time.tm_mon, time.tm_isdst) = (i32::from(year) - 1900, time.tm_mon - 1, -1);
        // SAFETY: `time` is valid, and nothing in this program changes the environment.
        Self::from_seconds(unsafe { libc::mktime(&mut time) as _ })
    }

    /// The reverse, if the year fits.
    pub fn to_local(self) -> Option<(u16, [u8; 5])> {
        // SAFETY: zeros are a valid `tm`.
        let mut time: libc::tm = unsafe { std::mem::zeroed() };
        // SAFETY: the call writes only to `time`, and nothing in this program changes the environment.
        let is_known = !unsafe { libc::localtime_r(&(self.seconds as _), &mut time) }.is_null();
        let year = u16::try_from(i64::from(time.tm_year) + 1900).ok().filter(|_| is_known)?;
        let rest = [time.tm_mon + 1, time.tm_mday, time.tm_hour, time.tm_min, time.tm_sec];
        Some((year, rest.map(|field| field as u8)))
    }

    /// As `2024-12-31 23:59` in the local zone, or the seconds where no calendar reaches.
    pub fn local_date(self) -> String {
        match self.to_local() {
            Some((year, [month, day, hour, minute, _])) => {
                format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}")
            }
            None => self.seconds.to_string(),
        }
    }

    pub(super) fn as_modification(self) -> Timestamps {
        Timestamps {
            last_access: Timespec { tv_sec: 0, tv_nsec: fs::UTIME_OMIT },
            last_modification: Timespec { tv_sec: self.seconds, tv_nsec: self.nanoseconds.into() },
        }
    }

    /// Makes this the file's modification time.
    pub fn stamp(self, file: &File) -> io::Result<()> {
        Ok(fs::futimens(file, &self.as_modification())?)
    }
}

pub fn modified(metadata: &Metadata) -> Time {
    Time { seconds: metadata.mtime(), nanoseconds: metadata.mtime_nsec() as u32 }
}

/// This thread's CPU time, which other trials and other programs do not add to.
pub fn thread_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call writes to `time` and nothing else.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}
