//! Progress bars, on standard error when that is a terminal.

use bfeq::Progress;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{IsTerminal, stderr};
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// The time between redraws. Work that takes less shows no bar.
const TICK: Duration = Duration::from_millis(100);

/// A bar that is shown until it is dropped.
pub struct Bar(Option<(Sender<()>, JoinHandle<()>)>);

/// A bar for the bytes of `files`.
pub fn reading(counters: &Progress, files: &[PathBuf]) -> Bar {
    let size = |path: &PathBuf| Some(path.metadata().ok().filter(|file| file.is_file())?.len());
    let total = files.iter().map(size).sum::<Option<u64>>();
    let template = match total {
        Some(_) => "reading   [{bar:30}] {bytes} of {total_bytes}",
        None => "reading   {spinner} {bytes}",
    };
    let (counters, before) = (counters.clone(), counters.bytes_read());
    Bar::new(template, total, move || counters.bytes_read() - before)
}

/// A counter of facts, since nobody knows how many there will be.
pub fn reasoning(counters: &Progress) -> Bar {
    let counters = counters.clone();
    let template = "reasoning {spinner} {human_pos} facts, {elapsed}";
    Bar::new(template, None, move || counters.facts_handled())
}

/// A bar for the cases of a check.
pub fn checking(total: u64, done: impl Fn() -> u64 + Send + 'static) -> Bar {
    Bar::new("checking  [{bar:30}] {pos} of {len}", Some(total), done)
}

impl Bar {
    fn new(
        template: &'static str,
        total: Option<u64>,
        position: impl Fn() -> u64 + Send + 'static,
    ) -> Self {
        Self(stderr().is_terminal().then(|| {
            let (stop, stopped) = mpsc::channel();
            let draw = move || {
                let style = ProgressStyle::with_template(template).expect("the template is valid");
                let bar = total.map_or_else(ProgressBar::no_length, ProgressBar::new);
                bar.set_style(style.progress_chars("=> "));
                while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    bar.set_position(position());
                    bar.tick();
                }
                bar.finish_and_clear();
            };
            (stop, thread::spawn(draw))
        }))
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        if let Some((stop, drawing)) = self.0.take() {
            drop(stop);
            let _ = drawing.join();
        }
    }
}
