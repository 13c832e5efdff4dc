//! Running one measurement in its own process, under a time limit and a memory limit.

use crate::results::End;
use bfeq_exchange::{Reading, resident_bytes};
use std::io::{self, BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

/// The seconds that a process has to prepare its input, before its first reading.
const PREPARATION: f64 = 180.0;

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// The time from one reading to the next.
    pub(crate) seconds: f64,
    pub(crate) resident_bytes: u64,
}

/// The readings that the command printed, and how it ended.
pub(crate) fn watch(command: &mut Command, limits: Limits) -> io::Result<(Vec<Reading>, End)> {
    let mut child = command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .spawn()?;
    let output = BufReader::new(child.stdout.take().expect("the output is piped"));
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || {
        let mut lines = output.lines().map_while(Result::ok);
        lines.try_for_each(|line| sender.send(line))
    });

    let mut readings = Vec::new();
    let mut last = Instant::now();
    let end = loop {
        match lines.recv_timeout(Duration::from_millis(100)) {
            Ok(line) => match serde_json::from_str(&line) {
                Ok(reading) => {
                    readings.push(reading);
                    last = Instant::now();
                }
                Err(_) => break End::Failed(format!("it printed `{line}`")),
            },
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => match child.wait()? {
                status if status.success() => break End::Finished,
                status => break End::Failed(status.to_string()),
            },
        }
        let seconds = last.elapsed().as_secs_f64();
        if readings.is_empty() {
            if seconds > PREPARATION {
                break End::Failed("it did not get its input ready".to_owned());
            }
        } else if seconds > limits.seconds {
            let seconds = limits.seconds;
            break End::Stopped { seconds };
        }
        if resident_bytes(child.id()) > limits.resident_bytes {
            let bytes = limits.resident_bytes;
            break End::OutOfMemory { seconds, bytes };
        }
    };
    child.kill()?;
    child.wait()?;
    Ok((readings, end))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shell(script: &str, seconds: f64, resident_bytes: u64) -> (usize, End) {
        let limits = Limits {
            seconds,
            resident_bytes,
        };
        let (readings, end) = watch(Command::new("sh").args(["-c", script]), limits).unwrap();
        (readings.len(), end)
    }

    #[test]
    fn every_way_to_end_is_told_apart_and_keeps_the_readings() {
        let patient = |script| shell(script, 600.0, u64::MAX);
        assert_eq!(patient("echo {}; echo {}"), (2, End::Finished));
        assert!(matches!(patient("echo {}; exit 3"), (1, End::Failed(_))));
        assert!(matches!(patient("echo hello"), (0, End::Failed(_))));
        let slow = "echo {}; exec sleep 600";
        assert_eq!(
            shell(slow, 0.2, u64::MAX),
            (1, End::Stopped { seconds: 0.2 })
        );
        if cfg!(target_os = "linux") {
            assert!(matches!(shell(slow, 600.0, 1).1, End::OutOfMemory { .. }));
        }
    }
}
