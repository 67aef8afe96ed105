//! The progress bar, which appears on a terminal once work has gone on for a moment.

use super::console::ON_SCREEN;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::Console;
use crate::container::Totals;
use crate::units;

const TICK: Duration = Duration::from_millis(200);
const WITH_TOTAL: &str =
    "{msg:.32!} [{wide_bar}] {percent:>2}%  {bytes}/{total_bytes}  {bytes_per_sec}  {eta} left";
const WITHOUT_TOTAL: &str = "{msg:.32!} {spinner} {bytes}  {bytes_per_sec}  {elapsed}";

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

    /// Clears the bar, and words the result: sizes in the order of the work, ratio and speed.
    pub fn summary(self, totals: Totals, was_compressing: bool) -> String {
        let Totals { original, compressed } = totals;
        let (from, to) =
            if was_compressing { (original, compressed) } else { (compressed, original) };
        let seconds = self.started.elapsed().as_secs_f64();
        format!(
            "{} -> {}, ratio {:.2}, {:.1}% saved, {seconds:.2} s, {:.1} MB/s",
            units::size(from),
            units::size(to),
            units::ratio(original, compressed),
            units::saving(original, compressed),
            original as f64 / 1e6 / seconds.max(1e-6),
        )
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
        .with_message(name);
    while wait_a_tick() {
        ON_SCREEN.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert_with(|| bar.clone());
        bar.set_position(counter.load(Ordering::Relaxed));
        bar.tick();
    }
    ON_SCREEN.lock().unwrap_or_else(PoisonError::into_inner).take();
    bar.finish_and_clear();
}
