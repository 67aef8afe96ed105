//! The progress bar, which appears on a terminal once work has gone on for a moment.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::Console;
use super::console::ON_SCREEN;
use crate::container::Totals;
use crate::{disk, gauge, units};

const TICK: Duration = Duration::from_millis(200);
const WITH_TOTAL: &str = "{prefix} [{wide_bar}] {percent:>2}%  {msg}";
const WITHOUT_TOTAL: &str = "{prefix} {spinner} {wide_msg}";
/// The width of a summary where no terminal gives one.
const USUAL_COLUMNS: usize = 80;
/// A name is not shortened to less than this.
const MIN_NAME_COLUMNS: usize = 12;

pub struct Progress {
    /// The bytes done so far.
    pub counter: Arc<AtomicU64>,
    started: Instant,
    /// Dropping the sender ends the thread.
    painter: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub fn start(console: &Console, name: &str, total: Option<u64>) -> Self {
        let counter = Arc::new(AtomicU64::new(0));
        let painter = console.is_watched().then(|| {
            let (stop, stopped) = mpsc::channel();
            let (name, counter) = (name.to_owned(), Arc::clone(&counter));
            let paint = move || {
                paint(name, total, &counter, || {
                    stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout)
                })
            };
            Some((stop, thread::Builder::new().spawn(paint).ok()?))
        });
        Self { counter, started: Instant::now(), painter: painter.flatten() }
    }

    /// Clears the bar, and words the result of turning `from` into `to`, to fit the terminal.
    pub fn line(self, from: &str, to: &str, totals: Totals, was_compressing: bool) -> String {
        let figures = figures(totals, was_compressing, self.started.elapsed());
        fit(from, to, &figures, disk::terminal_columns())
    }
}

fn figures(totals: Totals, was_compressing: bool, time: Duration) -> [String; 5] {
    let Totals { original, compressed } = totals;
    let (from, to) = if was_compressing { (original, compressed) } else { (compressed, original) };
    let saving = match units::saving(original, compressed) {
        _ if original == 0 => "nothing saved".to_owned(),
        saving if compressed <= original => format!("{saving:.1}% saved"),
        saving if was_compressing => format!("it grew by {:.1}%", -saving),
        _ => "nothing saved".to_owned(),
    };
    [
        format!("{} -> {}", units::size(from), units::size(to)),
        format!("ratio {:.2}", units::ratio(original, compressed)),
        saving,
        format!("{:.2} s", time.as_secs_f64()),
        speed(original, time),
    ]
}

fn speed(bytes: u64, time: Duration) -> String {
    format!("{}/s", units::size((bytes as f64 / time.as_secs_f64().max(1e-6)) as u64))
}

/// The fullest form of the summary that fits. Only on a terminal is the output's name shortened.
fn fit(from: &str, to: &str, figures: &[String; 5], terminal: Option<usize>) -> String {
    let [sizes, ratio, saving, time, speed] = figures;
    let columns = terminal.unwrap_or(USUAL_COLUMNS);
    let forms = [
        format!("{from} -> {to}: {sizes}, {ratio}, {saving}, {time}, {speed}"),
        format!("{to}: {sizes}, {ratio}, {saving}, {time}, {speed}"),
        format!("{to}: {sizes}, {saving}, {time}, {speed}"),
        format!("{to}: {sizes}, {saving}, {time}"),
    ];
    forms.into_iter().find(|line| line.width() <= columns).unwrap_or_else(|| {
        let rest = format!(": {sizes}, {saving}");
        let room = terminal.map_or(usize::MAX, |columns| columns.saturating_sub(rest.width()));
        shorten(to, room) + &rest
    })
}

/// The end of `name`, after an ellipsis, if all of it would take more than `columns`.
fn shorten(name: &str, columns: usize) -> String {
    let columns = columns.max(MIN_NAME_COLUMNS);
    if name.width() <= columns {
        return name.to_owned();
    }
    let mut used = "...".len();
    let kept = name.char_indices().rev().take_while(|(_, c)| {
        used += c.width().unwrap_or(0);
        used <= columns
    });
    format!("...{}", &name[kept.last().map_or(name.len(), |(at, _)| at)..])
}

/// `0:07`, `12:30` or `1:02:03`.
fn clock(seconds: u64) -> String {
    match (seconds / 3600, seconds / 60 % 60, seconds % 60) {
        (0, minutes, seconds) => format!("{minutes}:{seconds:02}"),
        (hours, minutes, seconds) => format!("{hours}:{minutes:02}:{seconds:02}"),
    }
}

/// What stands after the bar. Speed and time left are shown only once there is something to go by.
fn status(done: u64, total: Option<u64>, time: Duration) -> String {
    let spent = format!("{} elapsed", clock(time.as_secs()));
    match total {
        None => format!("{}  {}  {spent}", units::size(done), speed(done, time)),
        Some(total) if done == 0 || done >= total => spent,
        Some(total) => {
            let left = time.as_secs_f64() * (total - done) as f64 / done as f64;
            format!("{}  {spent}, {} left", speed(done, time), clock(left.ceil() as u64))
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.painter.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

fn paint(
    name: String,
    total: Option<u64>,
    counter: &AtomicU64,
    mut wait_a_tick: impl FnMut() -> bool,
) {
    let template = if total.is_some() { WITH_TOTAL } else { WITHOUT_TOTAL };
    let style =
        ProgressStyle::with_template(template).expect("a valid template").progress_chars("=> ");
    let bar = total
        .map_or_else(ProgressBar::no_length, ProgressBar::new)
        .with_style(style)
        .with_prefix(shorten(&name, disk::terminal_columns().unwrap_or(USUAL_COLUMNS) / 4));
    let (started, mut done) = (Instant::now(), 0);
    while wait_a_tick() {
        ON_SCREEN.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert_with(|| bar.clone());
        // A block that is coded but waits to be written is in neither figure for a moment.
        done = counter.load(Ordering::Relaxed).saturating_add_signed(gauge::correction()).max(done);
        bar.update(|state| state.set_pos(done));
        bar.set_message(status(done, total, started.elapsed()));
    }
    ON_SCREEN.lock().unwrap_or_else(PoisonError::into_inner).take();
    bar.finish_and_clear();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_summary_fits_the_terminal_whatever_the_name() {
        let totals = Totals { original: 999 << 20, compressed: 333 << 20 };
        let figures = figures(totals, true, Duration::from_secs(3));
        let full = "a -> b: 999.0 MiB -> 333.0 MiB, ratio 3.00, 66.7% saved, 3.00 s, 333.0 MiB/s";
        assert_eq!(fit("a", "b", &figures, Some(80)), full);
        for len in 0..100 {
            let name = format!("{}.sqz", "表".repeat(len));
            let line = fit(&name, &name, &figures, Some(80));
            assert!(line.width() <= 80 && line.contains(".sqz: 999.0 MiB"), "{line}");
            assert!(fit(&name, &name, &figures, None).contains(&name));
        }
    }

    #[test]
    fn the_time_left_is_not_guessed_before_any_progress() {
        let time = Duration::from_secs(70);
        assert_eq!(status(0, Some(300), time), "1:10 elapsed");
        assert_eq!(status(140, Some(420), time), "2 B/s  1:10 elapsed, 2:20 left");
    }
}
