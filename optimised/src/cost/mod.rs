//! The cost model: every size and time at which the engine changes from one method to another.
//!
//! [`Thresholds`] holds the sizes, [`Forecast`] says what a recomputation would cost, and
//! [`Budget`] holds a deletion to that. None of them has any effect on the result of an update.

mod budget;
mod forecast;

pub(crate) use budget::{Budget, GaveUp};
pub(crate) use forecast::Forecast;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Thresholds {
    // Storage.
    /// The most entries in a page of an index.
    pub page: usize,
    /// The records in a chunk of a batch.
    pub chunk: usize,
    /// The least batch that counts as bulk: it is cut into shards, and shared among threads.
    pub shard: usize,
    /// The most records, and the most keys, that are sorted as one shard all the same.
    pub cached: usize,

    // Finding rules.
    /// The most kinds of body atom whose index is taken to stay in the cache.
    pub atoms: usize,
    /// The rules with the same atom that are simply all tried.
    pub group: usize,

    // Additions.
    /// The facts that one fact may lead to before it is stored. The others are left to later rounds.
    pub reach: usize,
    /// The new facts that one worker takes at a time.
    pub block: usize,
    /// The derived facts that may be collected before repeats are dropped.
    pub derived: usize,
    /// How many more may be for each stored fact.
    pub derived_per_fact: usize,
    /// The equalities that a worker may derive before it asks for them to be merged.
    pub burst: usize,
    /// How many more it may derive for each fact that it has fired.
    pub burst_per_fact: usize,
    /// How many times as many matches as the rarest atom one that gives the whole head may have,
    /// for a join to start from it.
    pub candidates: usize,

    // Modules.
    /// The graph searches that run as one, each in a bit of a word.
    pub lanes: usize,
    /// A key is closed before its facts are stored if the store has at most this many facts for
    /// each pending one.
    pub stored_per_pending: usize,
    /// The steps of a join that cost as much as hashing one holder of a composite key.
    pub steps_per_holder: usize,
    /// The most combinations of one holder's values that are hashed. With more it is joined.
    pub combinations: usize,
    /// The steps that the join of a chain may take for each fact that it starts from, at no charge.
    pub steps_per_fact: usize,
    /// The facts that a product reads in the time of one step of a join.
    pub facts_per_step: usize,
    /// The most entries that are read through to find which of a word of ends a node has.
    pub stretch: usize,
    /// The nodes that a search passes in the time that it takes to ask whether one is a hub.
    pub steps_per_question: usize,
    /// A node is a hub if a search from it is this many times as broad as one from a lost edge.
    pub hub: usize,
    /// The rounds of joins, or the steps along a closure, after which facts are given ranks.
    pub shallow: usize,

    // Deletions.
    /// The index look-ups that finding a fact's explicit originals may take unaccounted.
    pub probes: usize,
    /// The steps that finding the instances of a rule may take for each stored fact like their heads.
    /// After that all those facts are taken to be heads.
    pub steps_per_head: usize,
    /// How deep top-down evaluation goes. It recurses, so this also bounds the stack.
    pub depth: usize,
    /// How far the division of one class follows keys into other classes.
    pub division_depth: usize,
    /// The work that a deletion may always do.
    pub patience: u64,
    /// Whether the clock has a say after that. If not, runs are repeatable.
    pub timed: bool,
}

impl Thresholds {
    pub const NORMAL: Self = Self {
        page: 128,
        chunk: 1 << 15,
        shard: 4096,
        cached: 1 << 18,
        atoms: 1 << 13,
        group: 3,
        reach: 64,
        block: 4096,
        derived: 1 << 22,
        derived_per_fact: 1,
        burst: 1024,
        burst_per_fact: 4,
        candidates: 8,
        lanes: 64,
        stored_per_pending: 16,
        steps_per_holder: 4,
        combinations: 256,
        steps_per_fact: 4,
        facts_per_step: 24,
        stretch: 512,
        steps_per_question: 4,
        hub: 4,
        shallow: 4,
        probes: 8,
        steps_per_head: 8,
        depth: 96,
        division_depth: 3,
        patience: 4096,
        timed: true,
    };

    /// For testing: small inputs take the paths that are meant for large ones.
    pub const LOW: Self = Self {
        page: 4,
        chunk: 3,
        shard: 6,
        cached: 9,
        atoms: 6,
        group: 0,
        reach: 3,
        block: 2,
        derived: 3,
        derived_per_fact: 0,
        burst: 1,
        burst_per_fact: 0,
        lanes: 2,
        steps_per_holder: 1,
        combinations: 2,
        steps_per_fact: 1,
        stretch: 2,
        steps_per_question: 1,
        hub: 1,
        shallow: 1,
        probes: 2,
        steps_per_head: 1,
        depth: 2,
        patience: 40,
        timed: false,
        ..Self::NORMAL
    };
}
