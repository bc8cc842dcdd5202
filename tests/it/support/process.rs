//! The real binary, as a process of its own.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Child, Command, ExitStatus};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tempfile::NamedTempFile;

use super::eventually;

pub const BINARY: &str = env!("CARGO_BIN_EXE_tgix-idp");

/// A command that inherits no setting from whoever runs the tests.
pub fn command(program: impl AsRef<Path>, arguments: &[&str]) -> Command {
    let mut command = Command::new(program.as_ref());
    command.args(arguments).env_clear().env("PATH", std::env::var_os("PATH").unwrap());
    command
}

pub fn serve_command(data_dir: &Path, flags: &[&str]) -> Command {
    let mut serve = command(BINARY, &["serve", "--data-dir", data_dir.to_str().unwrap()]);
    serve.args(flags).env("TGIX_LISTEN", "127.0.0.1:0");
    serve
}

pub struct Process {
    child: Child,
    log: NamedTempFile,
}

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        let log = NamedTempFile::new().unwrap();
        let file = || File::options().append(true).open(&log).unwrap();
        Self { child: command.stdout(file()).stderr(file()).spawn().unwrap(), log }
    }

    /// Both output streams, so far.
    pub fn output(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }

    /// Waits for the greeting, and returns the public URL in it.
    #[track_caller]
    pub fn ready(&mut self) -> String {
        eventually("the server is ready", || {
            assert!(self.child.try_wait().unwrap().is_none(), "it ended: {}", self.output());
            self.output().contains("(listening on")
        });
        self.word_after("is ready at ").trim_end_matches('/').to_owned()
    }

    pub fn word_after(&self, words: &str) -> String {
        self.output().split_once(words).unwrap().1.split_whitespace().next().unwrap().to_owned()
    }

    /// Waits for it to fail, and returns what it said.
    #[track_caller]
    pub fn failure(mut self) -> String {
        assert!(!self.wait().success(), "{}", self.output());
        self.output()
    }

    pub fn tell(&self, signal: Signal) {
        kill(Pid::from_raw(self.child.id().cast_signed()), signal).unwrap();
    }

    pub fn signal(&mut self, signal: Signal) -> ExitStatus {
        self.tell(signal);
        self.wait()
    }

    pub fn wait(&mut self) -> ExitStatus {
        eventually("the process has ended", || self.child.try_wait().unwrap().is_some());
        self.child.wait().unwrap()
    }

    pub fn peak_memory_mib(&self) -> u64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap();
        status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap().parse::<u64>().unwrap()
            / 1024
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if self.child.try_wait().unwrap().is_none() {
            self.signal(Signal::SIGINT);
        }
    }
}
