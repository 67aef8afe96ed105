//! Runs the program in a folder of its own.

#![allow(dead_code, reason = "each test program uses some of these")]

pub mod picture;
pub mod samples;
pub mod sound;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

pub const SQUEEZE: &str = env!("CARGO_BIN_EXE_squeeze");

pub struct Sandbox(tempfile::TempDir);

/// How a command ended. `code` is `None` after a signal.
pub struct Run {
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Sandbox {
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, and the folders above it.
    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// The names in a folder, hidden ones too, sorted.
    pub fn names(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<String> =
            entries.map(|e| e.unwrap().file_name().to_string_lossy().into()).collect();
        names.sort();
        names
    }

    /// A program that runs in this folder, with squeeze on its PATH.
    pub fn command(&self, program: &str) -> Command {
        let folder = Path::new(SQUEEZE).parent().unwrap().display();
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env("PATH", format!("{folder}:{}", std::env::var("PATH").unwrap()));
        command
    }

    /// Runs squeeze with these arguments and this on stdin.
    pub fn pipe(&self, args: &[&str], stdin: &[u8]) -> Run {
        let mut command = self.command(SQUEEZE);
        command.args(args);
        Run::of(command, stdin)
    }

    pub fn run(&self, args: &[&str]) -> Run {
        self.pipe(args, b"")
    }

    /// Compresses `name` to `packed.sqz`, checks that it comes back, and returns the size.
    #[track_caller]
    pub fn round_trip(&self, options: &str, name: &str) -> usize {
        self.sh(&format!("squeeze compress -f {options} '{name}' -o packed.sqz")).ok();
        self.sh(&format!("squeeze -d < packed.sqz | cmp - '{name}'")).ok();
        self.read("packed.sqz").len()
    }

    /// Runs a bash script, which stops at the first failure, in a pipe too.
    pub fn sh(&self, script: &str) -> Run {
        let mut command = self.command("bash");
        command.args(["-e", "-o", "pipefail", "-c", script]);
        Run::of(command, b"")
    }
}

impl Run {
    fn of(command: Command, stdin: &[u8]) -> Self {
        // The limit only turns a hang into a failure.
        let mut command = assert_cmd::Command::from_std(command);
        let output = command.write_stdin(stdin).timeout(Duration::from_secs(300)).output().unwrap();
        Self {
            code: output.status.code(),
            stdout: output.stdout,
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.code, Some(0), "stderr: {}", self.stderr);
        self
    }

    /// Expects this exit code, and these words on stderr.
    #[track_caller]
    pub fn fails(self, code: i32, words: &str) -> Self {
        assert_eq!(self.code, Some(code), "stderr: {}", self.stderr);
        self.says(words)
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "{words:?} is not in stderr: {}", self.stderr);
        self
    }

    pub fn text(&self) -> String {
        String::from_utf8(self.stdout.clone()).unwrap()
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.stdout).unwrap()
    }
}

/// The public test data, for tests that are ignored without it.
pub fn corpus() -> PathBuf {
    std::env::var_os("SQUEEZE_CORPUS").expect("SQUEEZE_CORPUS names the corpus folder").into()
}
