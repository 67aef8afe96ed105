//! Times whole processes.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::tools::Tool;

const MAX_RUNS: usize = 7;
/// No further run starts after this much time, which the files of a folder share.
const PATIENCE: Duration = Duration::from_secs(2);

/// Bytes, the best seconds each way, and the peak resident MB.
#[derive(Default)]
pub struct Score {
    pub size: u64,
    pub compress: f64,
    pub decompress: f64,
    pub memory: f64,
}

pub fn score(tool: &Tool, files: &[PathBuf]) -> Result<Score> {
    let mut total = Score::default();
    for file in files {
        let deadline = Instant::now() + PATIENCE / files.len() as u32;
        let mut best = once(tool, file)?;
        for _ in (1..MAX_RUNS).take_while(|_| Instant::now() < deadline) {
            let again = once(tool, file)?;
            best.compress = best.compress.min(again.compress);
            best.decompress = best.decompress.min(again.decompress);
        }
        total.size += best.size;
        total.compress += best.compress;
        total.decompress += best.decompress;
        total.memory = total.memory.max(best.memory);
    }
    Ok(total)
}

fn once(tool: &Tool, original: &Path) -> Result<Score> {
    let (results, scratch) = (tempfile::tempdir()?, tempfile::tempdir()?);
    let (packed, other) = (results.path().join("packed"), scratch.path().join("other"));
    let command = |words: &[String]| {
        let mut command = Command::new(&words[0]);
        command.stdout(Stdio::null()).stderr(Stdio::null());
        for word in &words[1..] {
            match word.split_once('.').unwrap_or((word, "")) {
                ("IN", _) => command.arg(original),
                ("OUT", ending) => command.arg(packed.with_extension(ending)),
                ("SCRATCH", ending) => command.arg(other.with_extension(ending)),
                _ => command.arg(word),
            };
        }
        command
    };
    let (mut pack, mut unpack) = (command(&tool.compress), command(&tool.decompress));
    if !tool.compress.iter().any(|word| word == "IN") {
        pack.stdin(File::open(original)?).stdout(File::create(&packed)?);
        unpack.stdin(File::open(&packed)?);
    }
    let ((compress, pack_memory), (decompress, unpack_memory)) = (time(pack)?, time(unpack)?);
    let sizes = fs::read_dir(results.path())?.map(|entry| Ok(entry?.metadata()?.len()));
    let size = sizes.sum::<Result<u64>>()?;
    Ok(Score { size, compress, decompress, memory: pack_memory.max(unpack_memory) })
}

/// Returns the seconds and the peak resident MB.
fn time(mut command: Command) -> Result<(f64, f64)> {
    let start = Instant::now();
    let child = command.spawn()?.id() as libc::pid_t;
    let mut status = 0;
    // SAFETY: all zeros are a valid `rusage`, and `wait4` writes only through its two pointers.
    let (waited, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::wait4(child, &mut status, 0, &mut usage), usage)
    };
    ensure!(waited == child && status == 0, "{command:?} failed");
    Ok((start.elapsed().as_secs_f64(), usage.ru_maxrss as f64 / 1024.0))
}
