//! Running the command, and files to run it on.
#![allow(dead_code)]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// A path in the checkout.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A path among the public data sets, which are in `$BFEQ_DATA` or `../shared/data`.
pub fn data(path: &str) -> String {
    let root = std::env::var_os("BFEQ_DATA");
    let root = root.map_or_else(|| repository("../shared/data"), PathBuf::from);
    let path = root.join(path);
    assert!(path.exists(), "{} is missing", path.display());
    path.display().to_string()
}

/// The command with these arguments, to be run in the checkout.
pub fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_bfeq"));
    command.args(args).current_dir(repository(""));
    command.stdin(Stdio::null());
    command
}

/// Runs the command in the checkout.
pub fn bfeq(args: &[&str]) -> Run {
    Run::of(&mut command(args))
}

/// A finished process.
#[derive(Debug)]
pub struct Run {
    /// The exit status, or `None` after a signal.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// Runs `command` to its end.
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().expect("the program starts");
        Self {
            status: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// Asserts status 0.
    #[track_caller]
    pub fn success(self) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self
    }

    /// Asserts the status, and that standard error has `message`.
    #[track_caller]
    pub fn fails(self, status: i32, message: &str) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        self.says(message)
    }

    /// Asserts that standard error has `message`.
    #[track_caller]
    pub fn says(self, message: &str) -> Self {
        let stderr = &self.stderr;
        assert!(stderr.contains(message), "no {message:?} in:\n{stderr}");
        self
    }

    /// The lines of standard output, sorted.
    pub fn lines(&self) -> Vec<&str> {
        let mut lines: Vec<_> = self.stdout.lines().collect();
        lines.sort_unstable();
        lines
    }
}

/// A temporary directory in which the command runs.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    /// A directory with these files, each a name and its text.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        for (name, text) in files {
            sandbox.write(name, text);
        }
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// The command with these arguments, to be run here.
    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = command(args);
        command.current_dir(self.0.path());
        command
    }

    /// Runs the command here.
    pub fn bfeq(&self, args: &[&str]) -> Run {
        Run::of(&mut self.command(args))
    }
}
