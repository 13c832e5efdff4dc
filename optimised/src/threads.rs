//! Running independent jobs, on a pool or in turn.

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::Arc;

#[derive(Clone, Default)]
pub(crate) struct Threads(Option<Arc<ThreadPool>>);

impl Threads {
    /// Works on the calling thread alone if the system refuses more: results do not depend on it.
    pub fn new(count: usize) -> Self {
        let pool = (count > 1).then(|| ThreadPoolBuilder::new().num_threads(count).build());
        Self(pool.and_then(Result::ok).map(Arc::new))
    }

    pub fn count(&self) -> usize {
        self.0.as_ref().map_or(1, |pool| pool.current_num_threads())
    }

    pub fn each<T: Send>(&self, jobs: &mut [T], run: impl Fn(&mut T) + Sync) {
        match &self.0 {
            Some(pool) if jobs.len() > 1 => {
                pool.install(|| jobs.par_iter_mut().with_max_len(1).for_each(&run));
            }
            _ => jobs.iter_mut().for_each(run),
        }
    }

    /// Concatenates what `run` appends for each chunk of `size` items.
    pub fn gather<T: Send, U: Send>(
        &self,
        items: &mut [T],
        size: usize,
        run: impl Fn(&mut [T], &mut Vec<U>) + Sync,
    ) -> Vec<U> {
        let mut out = Vec::new();
        if self.0.is_none() || items.len() <= size {
            run(items, &mut out);
            return out;
        }
        let mut jobs: Vec<_> = items
            .chunks_mut(size)
            .map(|chunk| (chunk, Vec::new()))
            .collect();
        self.each(&mut jobs, |(chunk, part)| run(chunk, part));
        out.reserve(jobs.iter().map(|(_, part)| part.len()).sum());
        jobs.into_iter().for_each(|(_, part)| out.extend(part));
        out
    }

    /// Runs two jobs, side by side if they are `large` enough to pay for waking the pool.
    pub fn both(&self, large: bool, first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
        match &self.0 {
            Some(pool) if large => {
                pool.join(first, second);
            }
            _ => {
                first();
                second();
            }
        }
    }
}
