//! A child process that answers each line with a line, and may misbehave in any way.

use super::fault::{Breakdown, Fault};
use std::collections::VecDeque;
use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// The longest reply, in bytes.
const LONGEST_LINE: u64 = 64 << 20;
/// How much of the end of standard error is kept, in bytes and in lines.
const TAIL: (usize, usize) = (4096, 20);
/// How long a process that should be ending is waited for.
const GRACE: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(2);

/// Each pipe has a thread of its own, so that no call here blocks on the child.
pub(super) struct Process {
    child: Child,
    guard: Option<Child>,
    requests: Option<Sender<String>>,
    asked: bool,
    replies: Receiver<Line>,
    stderr: Arc<Mutex<VecDeque<u8>>>,
    stderr_reader: JoinHandle<()>,
}

enum Line {
    Whole(Vec<u8>),
    TooLong,
}

impl Process {
    pub fn start(program: &OsString, arguments: &[OsString]) -> io::Result<Self> {
        let mut command = Command::new(program);
        command.args(arguments);
        command.stdin(Stdio::piped());
        command.stdout(Stdio::piped());
        command.stderr(Stdio::piped());
        let mut guard = guard(&mut command);
        let mut child = command.spawn().inspect_err(|_| release(&mut guard))?;

        let mut stdin = child.stdin.take().expect("piped");
        let (requests, queue) = mpsc::channel::<String>();
        thread::spawn(move || queue.iter().try_for_each(|r| stdin.write_all(r.as_bytes())));

        let stdout = BufReader::new(child.stdout.take().expect("piped"));
        let (sender, replies) = mpsc::sync_channel(1);
        thread::spawn(move || {
            lines(stdout)
                .try_for_each(|line| sender.send(line))
                .ok()
                .unwrap_or(())
        });

        let pipe = child.stderr.take().expect("piped");
        let stderr = Arc::default();
        let tail = Arc::clone(&stderr);
        let stderr_reader = thread::spawn(move || keep_tail(pipe, &tail));

        Ok(Self {
            child,
            guard,
            requests: Some(requests),
            asked: false,
            replies,
            stderr,
            stderr_reader,
        })
    }

    /// Sends one line and waits for one.
    pub fn ask(&mut self, mut request: String, timeout: Duration) -> Result<Vec<u8>, Fault> {
        // An early first line counts as the first reply, so that the verdict is no matter of timing.
        if std::mem::replace(&mut self.asked, true)
            && let Ok(line) = self.replies.try_recv()
        {
            return Err(unasked(&line));
        }
        request.push('\n');
        if let Some(requests) = &self.requests {
            // A child that has closed its input shows below, as a crash or a hang.
            requests.send(request).ok();
        }
        let started = Instant::now();
        let mut ended: Option<Instant> = None;
        loop {
            match self.replies.recv_timeout(Duration::from_millis(50)) {
                Ok(Line::Whole(line)) => return Ok(line),
                Ok(Line::TooLong) => {
                    let detail = format!("a line of more than {} MiB", LONGEST_LINE >> 20);
                    return Err(Fault::new(Breakdown::Flood, detail));
                }
                Err(RecvTimeoutError::Disconnected) => return Err(self.crash()),
                Err(RecvTimeoutError::Timeout) => {}
            }
            // The output can outlive the child, if the child has started others.
            if matches!(self.child.try_wait(), Ok(Some(_))) {
                if ended.get_or_insert_with(Instant::now).elapsed() > GRACE.min(timeout) {
                    return Err(self.crash());
                }
            } else if started.elapsed() > timeout {
                let detail = format!("no reply in {timeout:?}; is each line ended and flushed?");
                return Err(Fault::new(Breakdown::Hang, detail));
            }
        }
    }

    /// Closes the child's input and lets it end. Any further output is a fault.
    pub fn finish(&mut self) -> Result<(), Fault> {
        self.requests = None;
        match self.replies.recv_timeout(GRACE) {
            Ok(line) => return Err(unasked(&line)),
            Err(RecvTimeoutError::Disconnected) => drop(self.wait()),
            Err(RecvTimeoutError::Timeout) => {}
        }
        Ok(())
    }

    /// Stops the child, and gives the end of what it wrote to standard error.
    pub fn stop(mut self) -> String {
        self.kill();
        wait_for(|| self.stderr_reader.is_finished().then_some(()));
        let mut bytes = self.stderr.lock().unwrap_or_else(PoisonError::into_inner);
        let text = String::from_utf8_lossy(bytes.make_contiguous());
        let lines: Vec<_> = text.lines().collect();
        lines[lines.len().saturating_sub(TAIL.1)..].join("\n")
    }

    fn crash(&mut self) -> Fault {
        let detail = match self.wait() {
            Some(status) => format!("it ended without a reply ({status})"),
            None => "it closed its standard output without a reply".to_owned(),
        };
        Fault::new(Breakdown::Crash, detail)
    }

    fn wait(&mut self) -> Option<ExitStatus> {
        wait_for(|| self.child.try_wait().ok().flatten())
    }

    fn kill(&mut self) {
        self.child.kill().ok();
        release(&mut self.guard);
        self.child.wait().ok();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}

/// Puts `command` in a new process group with a shell that kills the group when its input closes.
/// So whatever the engine starts is stopped with it, even if this process is killed first.
#[cfg(unix)]
fn guard(command: &mut Command) -> Option<Child> {
    use std::os::unix::process::CommandExt;
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", "read line; kill -s KILL 0"]);
    shell.stdin(Stdio::piped());
    shell.stdout(Stdio::null()).stderr(Stdio::null());
    let guard = shell.process_group(0).spawn().ok()?;
    command.process_group(guard.id().cast_signed());
    Some(guard)
}

#[cfg(not(unix))]
fn guard(_: &mut Command) -> Option<Child> {
    None
}

fn release(guard: &mut Option<Child>) {
    if let Some(mut guard) = guard.take() {
        // Waiting closes its input first.
        guard.wait().ok();
    }
}

fn wait_for<T>(mut event: impl FnMut() -> Option<T>) -> Option<T> {
    let started = Instant::now();
    loop {
        let value = event();
        if value.is_some() || started.elapsed() > GRACE {
            return value;
        }
        thread::sleep(POLL);
    }
}

fn lines(mut output: impl BufRead) -> impl Iterator<Item = Line> {
    std::iter::from_fn(move || {
        let mut line = Vec::new();
        let mut limited = output.by_ref().take(LONGEST_LINE + 1);
        match limited.read_until(b'\n', &mut line).ok()? as u64 {
            0 => None,
            1..=LONGEST_LINE => Some(Line::Whole(line)),
            _ => Some(Line::TooLong),
        }
    })
}

fn keep_tail(mut pipe: impl Read, tail: &Mutex<VecDeque<u8>>) {
    let mut buffer = [0; 8192];
    while let Ok(length @ 1..) = pipe.read(&mut buffer) {
        let mut tail = tail.lock().unwrap_or_else(PoisonError::into_inner);
        tail.extend(&buffer[..length]);
        let excess = tail.len().saturating_sub(TAIL.0);
        tail.drain(..excess);
    }
}

fn unasked(line: &Line) -> Fault {
    match line {
        Line::Whole(line) => match object(line) {
            Ok(()) => {
                let detail = format!("more lines than requests: {}", excerpt(line));
                Fault::new(Breakdown::Flood, detail)
            }
            Err(why) => garbage(why, line),
        },
        Line::TooLong => Fault::new(Breakdown::Flood, "more lines than requests"),
    }
}

/// Checks that a line at least begins as a reply does.
pub(super) fn object(line: &[u8]) -> Result<(), &'static str> {
    let is_object = line.trim_ascii_start().starts_with(b"{");
    is_object
        .then_some(())
        .ok_or("not a JSON object (logs belong on standard error)")
}

pub(super) fn garbage(why: &str, line: &[u8]) -> Fault {
    Fault::new(Breakdown::Garbage, format!("{why}, in {}", excerpt(line)))
}

/// The start of a line of output, fit to be shown.
pub(super) fn excerpt(line: &[u8]) -> String {
    const SHOWN: usize = 200;
    let start = String::from_utf8_lossy(&line[..line.len().min(SHOWN)]);
    let more = if line.len() > SHOWN { "…" } else { "" };
    format!("`{}{more}`", start.trim_end())
}
