//! What can be set, and the thresholds that follow from it.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

/// How deletions are applied. The result is the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Start incrementally, and recompute if that turns out to cost too much, or if a bulk of facts
    /// arrives that may merge classes.
    #[default]
    Auto,
    /// Always use B/F≈.
    Incremental,
    /// Start again from the explicit facts at every update, additions too.
    Recompute,
}

/// The settings of an [`Optimised`](crate::Optimised) engine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// How deletions are applied.
    pub strategy: Strategy,
    /// The threads that materialise and add. B/F≈ itself runs on one.
    pub threads: usize,
    /// Refuse an update during which more facts than this would be stored.
    pub max_facts: Option<u64>,
    /// Use modules for transitive, symmetric-transitive and key rules, and the shortcuts that pass
    /// over instances of other rules. They do not consider, and so do not report, every instance.
    pub modules: bool,
    /// For testing: let small inputs take the paths that are meant for large ones.
    pub low_thresholds: bool,
    /// Set to the number of facts handled so far in the current update.
    pub progress: Option<Arc<AtomicU64>>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            strategy: Strategy::Auto,
            threads: 1,
            max_facts: None,
            modules: true,
            low_thresholds: false,
            progress: None,
        }
    }
}

/// The sizes at which the engine switches from a simple method to one that scales.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Thresholds {
    /// The most entries in a page of an index.
    pub page: usize,
    /// The records in a chunk of a batch.
    pub chunk: usize,
    /// The least batch that is cut into shards.
    pub shard: usize,
    /// The most records, and the most keys, that are sorted as one shard all the same.
    pub cached: usize,
    /// The most kinds of body atom whose index is taken to stay in the cache.
    pub atoms: usize,
    /// The facts that one fact may lead to before it is stored. The others are left to later rounds.
    pub reach: usize,
    /// The new facts that one worker takes at a time.
    pub block: usize,
    /// The derived facts that may pile up before repeats are weeded out.
    pub pile: usize,
    /// How many more may for each stored fact.
    pub pile_per_fact: usize,
    /// The equalities that a worker may derive before it asks for them to be merged.
    pub burst: usize,
    /// How many more it may derive for each fact that it has fired.
    pub burst_per_fact: usize,
    /// The rules with the same atom that are simply all tried.
    pub group: usize,
    /// The index look-ups that finding a fact's explicit originals may take unaccounted.
    pub probes: usize,
    /// The work that a deletion may always do under [`Strategy::Auto`].
    pub patience: u64,
    /// Whether it may go on for a time after that. If not, runs are repeatable.
    pub timed: bool,
}

impl Thresholds {
    pub fn new(options: &Options) -> Self {
        if options.low_thresholds {
            Self {
                page: 4,
                chunk: 3,
                shard: 6,
                cached: 9,
                atoms: 6,
                reach: 3,
                block: 2,
                pile: 3,
                pile_per_fact: 0,
                burst: 1,
                burst_per_fact: 0,
                group: 0,
                probes: 2,
                patience: 40,
                timed: false,
            }
        } else {
            Self {
                page: 128,
                chunk: 1 << 15,
                shard: 4096,
                cached: 1 << 18,
                atoms: 1 << 13,
                reach: 64,
                block: 4096,
                pile: 1 << 22,
                pile_per_fact: 1,
                burst: 1024,
                burst_per_fact: 4,
                group: 3,
                probes: 8,
                patience: 4096,
                timed: true,
            }
        }
    }
}
