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

    /// What `run` makes of each job, in order.
    pub fn map<T: Send, U: Send>(
        &self,
        jobs: impl Iterator<Item = T>,
        run: impl Fn(T) -> U + Sync,
    ) -> Vec<U> {
        let Some(pool) = &self.0 else {
            return jobs.map(run).collect();
        };
        let jobs: Vec<T> = jobs.collect();
        if jobs.len() < 2 {
            return jobs.into_iter().map(run).collect();
        }
        pool.install(|| jobs.into_par_iter().with_max_len(1).map(&run).collect())
    }

    /// Runs `work` on a thread of the pool if it is `large`, so that its steps need not wake one.
    pub fn enter<T: Send>(&self, large: bool, work: impl FnOnce() -> T + Send) -> T {
        match &self.0 {
            Some(pool) if large => pool.install(work),
            _ => work(),
        }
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
