//! Runs the program in a folder of its own.

#![allow(dead_code, reason = "each test program uses some of these")]

pub mod picture;
pub mod records;
pub mod samples;
pub mod sound;
pub mod tree;

use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

pub const SQUEEZE: &str = env!("CARGO_BIN_EXE_squeeze");

/// This only turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(300);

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
        Run::of(self.bash(script), b"")
    }

    /// The same as a user whom permissions bind. Under root, that user is given the folder.
    pub fn sh_as_user(&self, script: &str) -> Run {
        const NOBODY: u32 = 65534;
        if !is_root() {
            return self.sh(script);
        }
        // The build folder may be closed to others.
        let bin = Self::new();
        bin.sh(&format!("chmod 755 .; ln '{SQUEEZE}' . || cp '{SQUEEZE}' .")).ok();
        self.sh(&format!("chown -hR {NOBODY}:{NOBODY} .")).ok();
        let mut command = self.bash(&format!("PATH={}:$PATH\n{script}", bin.0.path().display()));
        command.uid(NOBODY).gid(NOBODY);
        Run::of(command, b"")
    }

    fn bash(&self, script: &str) -> Command {
        let mut command = self.command("bash");
        command.args(["-e", "-o", "pipefail", "-c", &format!("umask 022\n{script}")]);
        command
    }

    /// Starts squeeze with pipes on all three streams.
    pub fn start(&self, args: &[&str]) -> Child {
        let mut command = self.command(SQUEEZE);
        command.args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command.spawn().unwrap()
    }
}

pub fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

#[track_caller]
pub fn wait_until(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "it never came about");
        std::thread::sleep(Duration::from_millis(1));
    }
}

impl From<std::process::Output> for Run {
    fn from(output: std::process::Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: output.stdout,
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }
}

impl Run {
    fn of(command: Command, stdin: &[u8]) -> Self {
        let mut command = assert_cmd::Command::from_std(command);
        command.write_stdin(stdin).timeout(PATIENCE).output().unwrap().into()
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

    /// Expects exit code 1, and one line on stderr with these words.
    #[track_caller]
    pub fn refuses(self, words: &str) -> Self {
        assert_eq!(self.stderr.lines().count(), 1, "stderr: {}", self.stderr);
        self.fails(1, words)
    }

    /// Expects success, and nothing on stderr.
    #[track_caller]
    pub fn silent(self) -> Self {
        assert_eq!(self.stderr, "");
        self.ok()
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

/// A file from testdata/cases.
pub fn case(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("testdata/cases").join(name)).unwrap()
}

/// The public key of [`SECRET_KEY`].
pub const PUBLIC_KEY: &str = "age1ln04eghgrh0pvg0mczphn02au7dg80hw0j3tzew39emdlz9v84jsqz7sz4";
pub const SECRET_KEY: &str = include_str!("../../testdata/age-key.txt");
