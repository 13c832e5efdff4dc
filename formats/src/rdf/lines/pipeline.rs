//! Three stages on any number of threads: the first and the last serial and in order, the middle
//! one parallel.
//!
//! No thread belongs to a stage. Each takes whatever can be done, the later stages first, so none
//! waits for a serial stage while there is other work.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

/// The items that may be under way for each thread.
const BACKLOG: usize = 16;

/// Passes each item of `source` through `work` to `sink`, in order, until that gives an error.
pub(super) fn run<A: Send, B: Send, E: Send>(
    threads: usize,
    source: impl Iterator<Item = A> + Send,
    work: impl Fn(A) -> B + Sync,
    sink: impl FnMut(B) -> Result<(), E> + Send,
) -> Result<(), E> {
    let pipeline = Pipeline {
        threads: threads.max(1),
        changed: Condvar::new(),
        state: Mutex::new(State {
            source: Some(source),
            sink: Some(sink),
            inputs: VecDeque::new(),
            outputs: BTreeMap::new(),
            taken: 0,
            sunk: 0,
            is_drained: false,
            is_stopped: false,
            error: None,
        }),
    };
    thread::scope(|scope| {
        let serve = || pipeline.serve(&work);
        for _ in 1..threads {
            if thread::Builder::new().spawn_scoped(scope, serve).is_err() {
                break;
            }
        }
        serve();
    });
    pipeline.lock().error.take().map_or(Ok(()), Err)
}

struct Pipeline<T> {
    threads: usize,
    changed: Condvar,
    state: Mutex<T>,
}

struct State<I, S, A, B, E> {
    /// These two are taken out by the thread that runs them.
    source: Option<I>,
    sink: Option<S>,
    /// The items before and after the middle stage, with their numbers.
    inputs: VecDeque<(usize, A)>,
    outputs: BTreeMap<usize, B>,
    /// How many items have left the source, and how many the sink.
    taken: usize,
    sunk: usize,
    is_drained: bool,
    is_stopped: bool,
    error: Option<E>,
}

/// Calls a function when dropped, by a panic too.
struct Finally<F: Fn()>(F);

impl<F: Fn()> Drop for Finally<F> {
    fn drop(&mut self) {
        self.0();
    }
}

impl<I, S, A, B, E> Pipeline<State<I, S, A, B, E>>
where
    I: Iterator<Item = A>,
    S: FnMut(B) -> Result<(), E>,
{
    fn lock(&self) -> MutexGuard<'_, State<I, S, A, B, E>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn serve(&self, work: impl Fn(A) -> B) {
        // A thread leaves only when all should.
        let _stop = Finally(|| {
            self.lock().is_stopped = true;
            self.changed.notify_all();
        });
        let mut guard = self.lock();
        loop {
            let state = &mut *guard;
            if state.is_stopped || state.error.is_some() {
                return;
            }
            let has_room = state.inputs.len() < self.threads
                && state.taken - state.sunk < BACKLOG * self.threads;
            if let Some(output) = state.outputs.remove(&state.sunk) {
                // No other thread finds the next output before `sunk` has grown.
                let mut sink = state.sink.take().expect("the sink is free");
                drop(guard);
                let result = sink(output);
                guard = self.lock();
                (guard.sink, guard.error) = (Some(sink), result.err());
                guard.sunk += 1;
            } else if let Some(mut source) = state.source.take_if(|_| has_room) {
                drop(guard);
                let input = source.next();
                guard = self.lock();
                let state = &mut *guard;
                state.is_drained = input.is_none();
                if let Some(input) = input {
                    state.inputs.push_back((state.taken, input));
                    state.taken += 1;
                    state.source = Some(source);
                }
            } else if let Some((number, input)) = state.inputs.pop_front() {
                drop(guard);
                let output = work(input);
                guard = self.lock();
                guard.outputs.insert(number, output);
            } else if state.is_drained && state.sunk == state.taken {
                return;
            } else {
                guard = (self.changed.wait(guard)).unwrap_or_else(PoisonError::into_inner);
                continue;
            }
            self.changed.notify_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_arrive_in_order_up_to_the_first_error() {
        for threads in [0, 1, 2, 7] {
            for end in [0, 1, 500, 1000] {
                let mut seen = Vec::new();
                let double = |n: usize| {
                    (0..n % 5).for_each(|_| thread::yield_now());
                    2 * n
                };
                let result = run(threads, 0..1000, double, |n| {
                    seen.push(n);
                    if n < 2 * end { Ok(()) } else { Err(n) }
                });
                assert_eq!(result, if end < 1000 { Err(2 * end) } else { Ok(()) });
                assert!(seen.into_iter().eq((0..=end.min(999)).map(|n| 2 * n)));
            }
        }
    }

    #[test]
    fn a_panic_ends_every_thread() {
        let work = |n: usize| assert_ne!(n, 300);
        let outcome = std::panic::catch_unwind(|| run(3, 0.., work, Ok::<(), ()>));
        assert!(outcome.is_err());
    }
}
