//! Writes those files of testdata/ that are missing, and adds them to its expected.tsv.
//!
//! A file that exists is never written again: it stands for the files that users have.

mod bad_streams;
mod baseline;
mod broken;
mod deflate;
mod good;
mod inside;
mod jpeg;
mod large;
mod numbers;
mod programs;
mod records;
mod references;
#[path = "../../tests/support/samples.rs"]
mod samples;
#[path = "../../tests/support/sound.rs"]
mod sound;
mod versions;

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::{Command, ExitCode};

/// A file's name without its ending, its bytes, and what decoding it must give.
pub struct Case {
    pub name: String,
    pub file: Vec<u8>,
    pub expected: String,
}

/// A file that must be refused with these words.
pub fn refused((name, file, words): (&str, Vec<u8>, &str)) -> Case {
    Case { name: name.into(), file, expected: words.into() }
}

/// Runs squeeze, which this program is too when it has arguments, in `folder`.
pub fn squeeze(folder: &Path, args: &str) -> Vec<u8> {
    let mut command = Command::new(std::env::current_exe().unwrap());
    let output = command.args(args.split_whitespace()).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{args}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

pub fn compress(data: &[u8], flags: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("data"), data).unwrap();
    squeeze(folder.path(), &format!("compress --verify -c {flags} data"))
}

fn main() -> ExitCode {
    if std::env::args().len() > 1 {
        return squeeze::run_command_line();
    }
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("testdata");
    let mut table =
        File::options().create(true).append(true).open(folder.join("expected.tsv")).unwrap();
    for Case { name, file, expected } in [
        good::cases(),
        large::cases(),
        references::cases(),
        versions::cases(),
        inside::cases(),
        jpeg::cases(),
        numbers::cases(),
        programs::cases(),
        broken::cases(),
        bad_streams::cases(),
    ]
    .into_iter()
    .flatten()
    {
        if let Ok(mut new) = File::create_new(folder.join(format!("{name}.sqz"))) {
            new.write_all(&file).and_then(|()| writeln!(table, "{name}.sqz\t{expected}")).unwrap();
            println!("{name}.sqz");
        }
    }
    ExitCode::SUCCESS
}
