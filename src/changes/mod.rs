//! What updates did to the facts that hold, worked out from the engine's journal.

mod blocks;

use crate::Reasoner;
use crate::expand::product;
use crate::history::{self, History};
use bfeq_model::{Const, Fact, Journal};
use blocks::{Block, Blocks, Side, Size};
use hashbrown::{HashMap, HashSet};
use oxrdf::TripleRef;
use std::cell::OnceCell;

/// The difference between an earlier state and the present one, in [`View::All`](crate::View::All).
///
/// The counts never enumerate the triples, so they stay cheap when a large class splits.
///
/// ```
/// let mut reasoner = bfeq::Reasoner::new();
/// reasoner.add_rules("owl:sameAs[<urn:a>, <urn:b>] .  <urn:age>[<urn:a>, 7] .")?;
/// reasoner.delete_rules("owl:sameAs[<urn:a>, <urn:b>] .")?;
///
/// let changes = reasoner.changes();
/// assert_eq!(changes.classes_split(), 1);
/// assert_eq!(changes.count_removed(), 3); // b's age, and the equality in both directions
/// assert_eq!(changes.removed().count(), 3);
/// # Ok::<(), bfeq::Error>(())
/// ```
pub struct Changes<'a> {
    pub(crate) reasoner: &'a Reasoner,
    blocks: Blocks<'a>,
    /// The facts that are in I on one side only, and that side.
    only: HashMap<Fact, Side>,
    /// The facts that are in I on both sides and mention a class that has changed.
    shared: HashSet<Fact>,
    /// How many triples the candidates of both sides have in common.
    common: OnceCell<u128>,
}

impl Reasoner {
    /// What the last update or transaction changed, until the next one begins.
    ///
    /// Updates only keep a journal; this call does the work, in proportion to what they touched.
    pub fn changes(&self) -> Changes<'_> {
        Changes::since(self, &self.last)
    }

    /// Marks the present state for [`changes_since_mark`](Self::changes_since_mark).
    ///
    /// The reasoner keeps a journal of every update until the mark is moved or cleared.
    pub fn set_mark(&mut self) {
        self.mark = Some(History::new());
    }

    /// Forgets the mark.
    pub fn clear_mark(&mut self) {
        self.mark = None;
    }

    /// The net change since [`set_mark`](Self::set_mark), if there is a mark.
    pub fn changes_since_mark(&self) -> Option<Changes<'_>> {
        self.mark.as_ref().map(|mark| Changes::since(self, mark))
    }
}

impl<'a> Changes<'a> {
    fn since(reasoner: &'a Reasoner, history: &History) -> Self {
        match history {
            History::FromEmpty => Self::new(reasoner, &history::everything(&*reasoner.engine)),
            History::Since(journal) => Self::new(reasoner, journal),
        }
    }

    fn new(reasoner: &'a Reasoner, journal: &Journal) -> Self {
        let mut balance = HashMap::<Fact, i64>::new();
        for (facts, step) in [(&journal.added, 1), (&journal.removed, -1)] {
            for &fact in facts {
                *balance.entry(fact).or_default() += step;
            }
        }
        let only: HashMap<_, _> = (balance.into_iter().filter(|&(_, net)| net != 0))
            .map(|(fact, net)| (fact, if net > 0 { Side::New } else { Side::Old }))
            .collect();
        let blocks = Blocks::new(reasoner, &journal.moved);
        let shared = (blocks.touched().map(Some))
            .flat_map(|c| [[c, None, None], [None, c, None], [None, None, c]])
            .flat_map(|pattern| reasoner.engine.stored(pattern))
            .filter(|fact| !only.contains_key(fact))
            .collect();
        Self {
            reasoner,
            blocks,
            only,
            shared,
            common: OnceCell::new(),
        }
    }

    /// The triples that held and no longer do, lazily and in no particular order.
    pub fn removed(&self) -> impl Iterator<Item = TripleRef<'a>> {
        (self.removed_facts()).filter_map(|fact| self.reasoner.triple(fact))
    }

    /// The triples that hold and did not before, lazily and in no particular order.
    pub fn added(&self) -> impl Iterator<Item = TripleRef<'a>> {
        (self.added_facts()).filter_map(|fact| self.reasoner.triple(fact))
    }

    /// The number of [`removed`](Self::removed) triples.
    pub fn count_removed(&self) -> u128 {
        self.total(Side::Old) - self.common()
    }

    /// The number of [`added`](Self::added) triples.
    pub fn count_added(&self) -> u128 {
        self.total(Side::New) - self.common()
    }

    /// The earlier classes whose members are no longer all equal.
    pub fn classes_split(&self) -> u64 {
        self.blocks.divided(Side::Old)
    }

    /// The present classes whose members were not all equal before.
    pub fn classes_merged(&self) -> u64 {
        self.blocks.divided(Side::New)
    }

    pub(crate) fn removed_facts(&self) -> impl Iterator<Item = Fact> {
        self.facts_only_on(Side::Old)
    }

    pub(crate) fn added_facts(&self) -> impl Iterator<Item = Fact> {
        self.facts_only_on(Side::New)
    }

    fn facts_only_on(&self, side: Side) -> impl Iterator<Item = Fact> {
        (self.pieces(side))
            .filter(move |&piece| !self.holds(piece, side.other()))
            .flat_map(|piece| product(piece.map(|block| self.blocks.members(block))))
            .filter(|&fact| self.reasoner.is_shown(fact))
    }

    /// The facts of I on `side` that may stand for something else on the other side.
    fn candidates(&self, side: Side) -> impl Iterator<Item = Fact> {
        let own = self.only.iter().filter(move |&(_, &on)| on == side);
        own.map(|(fact, _)| fact).chain(&self.shared).copied()
    }

    /// The candidates, cut into triples of blocks.
    fn pieces(&self, side: Side) -> impl Iterator<Item = [Block; 3]> {
        self.candidates(side)
            .flat_map(move |fact| product(fact.map(|class| self.blocks.of(class, side))))
    }

    fn holds(&self, piece: [Block; 3], side: Side) -> bool {
        let fact = piece.map(|block| block.representative(side));
        match self.only.get(&fact) {
            Some(&on) => on == side,
            None => self.reasoner.engine.is_stored(fact),
        }
    }

    /// How many triples the candidates of `side` stand for.
    fn total(&self, side: Side) -> u128 {
        let mut sizes = HashMap::new();
        let mut size = |class| {
            *sizes.entry(class).or_insert_with(|| {
                let blocks = self.blocks.of(class, side);
                blocks.iter().map(|&block| self.blocks.size(block)).sum()
            })
        };
        let weigh =
            |fact @ [s, p, o]: Fact| weight(fact.map(&mut size), p == Const::SAME_AS && s == o);
        self.candidates(side).map(weigh).sum()
    }

    /// Counted on the side with fewer pieces: the new one after splits, the old one after merges.
    fn common(&self) -> u128 {
        *self.common.get_or_init(|| {
            let pieces = |side| -> u128 {
                let count = |class| self.blocks.count(class, side) as u128;
                let counts = self.candidates(side).map(|fact| fact.map(count));
                counts.map(|[s, p, o]| s * p * o).sum()
            };
            let side = std::cmp::min_by_key(Side::Old, Side::New, |&side| pieces(side));
            (self.pieces(side))
                .filter(|&piece| self.holds(piece, side.other()))
                .map(|piece @ [s, p, o]| {
                    let sizes = piece.map(|block| self.blocks.size(block));
                    weight(sizes, p == Block::SAME_AS && s == o)
                })
                .sum()
        })
    }
}

/// How many triples of the view `all` lie over sets of these sizes. They are `reflexive` if the
/// predicates include `owl:sameAs` and the subjects are the objects.
fn weight([s, p, o]: [Size; 3], reflexive: bool) -> u128 {
    s.subjects * (p.predicates * o.objects - u128::from(reflexive))
}
