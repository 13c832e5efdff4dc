//! B/F≈: Algorithm 1. Algorithm 2 is in `changes`, Algorithm 4 in `check`, and
//! Algorithms 5 to 7 in `saturate`.
//!
//! A deletion only reads (π, I), and hands back the changes to make. So it can be given up at any
//! point, and its scans of I can be left and taken up again.

mod budget;
mod changes;
mod check;
mod cliques;
mod closure;
mod explicit;
mod gamma;
mod glance;
mod links;
mod marks;
mod proved;
mod saturate;

pub(crate) use budget::{Budget, GaveUp, Standing};

use crate::classes::Classes;
use crate::index::{AHEAD, Record};
use crate::join::Join;
use crate::key::{ANY, reflexive, vocabulary};
use crate::options::Options;
use crate::program::{Keyed, Program, Role, Trigger};
use crate::state::{Changes, State};
use crate::store::{Scan, Store};
use crate::tally::Tally;
use bfeq_model::{Const, Fact, Phase, Rule};
use marks::{ALL_PROVED, DISPROVED, DOUBTFUL, Id, Marks, PROPAGATED, SAFE, SEED, Unmarked};
use smallvec::SmallVec;
use std::ops::Range;
use std::sync::atomic::Ordering;

pub(crate) struct Deletion<'a, const LISTEN: bool> {
    /// I, with E already without the deleted facts.
    store: &'a Store,
    classes: &'a Classes,
    /// Already without the deleted rules.
    program: &'a Program,
    options: &'a Options,
    tally: &'a mut Tally<LISTEN>,
    budget: Budget,
    standing: Standing,
    /// The work that shows neither in the derivation count nor in the number of marks.
    extra_work: u64,

    marks: Marks,
    /// D, in order.
    doubtful: Vec<Id>,
    /// The inert facts of the classes that split, perhaps repeated, and with seeds among them.
    inert: Vec<Record>,
    /// The facts of C whose status is not final yet.
    unsettled: Vec<Id>,
    gamma: gamma::Gamma<'a>,
    proved: proved::Proved,
    /// Proved equalities whose blocks have yet to be merged.
    equalities: Vec<(Const, Const)>,
    search: check::Search<'a>,
    ledger: explicit::Ledger,
    edges: closure::Edges<'a>,
    cliques: cliques::Cliques,

    /// A stack of rules to try, shared by all procedures.
    triggers: Vec<Trigger>,
    doubt_join: Join<Scan<'a>>,
    prove_join: Join<proved::Cursor>,
}

impl<'a, const LISTEN: bool> Deletion<'a, LISTEN> {
    /// Makes room for the work that `size` deleted facts typically cause.
    pub fn new(
        state: &'a State,
        options: &'a Options,
        tally: &'a mut Tally<LISTEN>,
        budget: Budget,
        size: usize,
    ) -> Self {
        let capacity = (16 * size).min(1 << 16).max(size);
        Self {
            store: &state.store,
            classes: &state.classes,
            program: &state.program,
            options,
            tally,
            budget,
            standing: Standing::default(),
            extra_work: 0,
            marks: Marks::with_capacity(capacity),
            doubtful: Vec::with_capacity(capacity / 2),
            inert: Vec::new(),
            unsettled: Vec::new(),
            gamma: gamma::Gamma::new(state, capacity / 4),
            proved: proved::Proved::new(capacity / 2, state.program.reads_equality()),
            equalities: Vec::new(),
            search: check::Search::default(),
            ledger: explicit::Ledger::new(state.thresholds.probes),
            edges: closure::Edges::default(),
            cliques: cliques::Cliques::default(),
            triggers: Vec::new(),
            doubt_join: Join::default(),
            prove_join: Join::default(),
        }
    }

    /// `facts` have left E, and originals of the normal `rules` have left Π.
    pub fn run(mut self, facts: &[Record], rules: &[(Rule, Role)]) -> Result<Changes, GaveUp> {
        let ends = facts.iter().map(|record| [record.key, record.other()]);
        self.classes.warm_links(ends.take(8 * AHEAD));
        // Apart from the seeding, these look-ups do not wait for each other.
        let normal: Vec<Fact> = facts
            .iter()
            .map(|record| self.classes.normal(record.fact()))
            .collect();
        normal.into_iter().for_each(|fact| self.seed(fact));
        for (rule, role) in rules {
            self.seed_consequences(rule, *role)?;
        }
        // The consequences of a seed come before the next seed, while its facts are in the cache.
        let seeds = self.doubtful.len();
        self.standing.seeds = seeds;
        let mut next = seeds;
        for seed in 0..seeds {
            if seed % AHEAD == 0 && seeds > 1 {
                self.warm(seed..seeds.min(seed + AHEAD));
            }
            self.decide(self.doubtful[seed])?;
            while let Some(&id) = self.doubtful.get(next) {
                next += 1;
                self.decide(id)?;
            }
            self.standing.done += 1;
        }
        Ok(self.changes())
    }

    /// Reads ahead what is stored about the ends of these facts of D.
    fn warm(&self, places: Range<usize>) {
        let facts = self.doubtful[places].iter().map(|id| self.marks[*id].fact);
        let ends: SmallVec<[Const; 2 * AHEAD]> = facts.flat_map(|[s, _, o]| [s, o]).collect();
        self.store.warm(&ends);
    }

    /// The body of the main loop, for one fact of D.
    fn decide(&mut self, id: Id) -> Result<(), GaveUp> {
        if self.glance(id) {
            self.check_budget()?;
        } else {
            self.check_provability(id)?;
        }
        for id in self.unsettled.drain(..) {
            if self.marks[id].proved == 0 {
                self.marks[id].set(DISPROVED);
            }
        }
        if !self.marks[id].has(SAFE) && !self.all_proved(id) {
            self.doubt_consequences(id)?;
            self.marks[id].set(PROPAGATED);
        }
        if let Some(progress) = &self.options.progress {
            progress.store(progress.load(Ordering::Relaxed) + 1, Ordering::Relaxed);
        }
        Ok(())
    }

    #[inline]
    fn check_budget(&mut self) -> Result<(), GaveUp> {
        let work = self.tally.count + self.extra_work + self.gamma.work + self.marks.len() as u64;
        let doubtful = self.doubtful.len() + self.inert.len() + self.cliques.dropped;
        self.budget.check(
            work,
            Standing {
                doubtful,
                ..self.standing
            },
        )
    }

    /// The key of a rule with this role, if it is a rule of Π as it stands.
    #[inline]
    fn key(&self, role: Role) -> Option<Keyed> {
        let Role::Key(key) = role else { return None };
        let is_merged = |c| self.classes.is_merged(c);
        (!is_merged(key.predicate) && !is_merged(Const::SAME_AS)).then_some(key)
    }

    fn seed(&mut self, fact: Fact) {
        let id = self.doubt(fact);
        self.marks[id].set(SEED);
    }

    fn seed_consequences(&mut self, rule: &Rule, role: Role) -> Result<(), GaveUp> {
        if let Role::Transitive(predicate) = role {
            for fact in self.store.scan([ANY, predicate, ANY]) {
                self.seed(fact);
                self.check_budget()?;
            }
            return Ok(());
        }
        let Some(predicate) = self.program.loops_for(rule) else {
            self.doubt_join.start(rule);
            return self.seed_heads(rule);
        };
        for fact in self.store.loops(predicate) {
            if self.doubt_join.start_at_body(rule, 0, fact) {
                self.seed_heads(rule)?;
            }
        }
        Ok(())
    }

    fn seed_heads(&mut self, rule: &Rule) -> Result<(), GaveUp> {
        while self.doubt_join.next(rule, &mut self.store) {
            self.tally.count += 1;
            self.seed(self.doubt_join.apply(rule.head()));
            self.check_budget()?;
        }
        Ok(())
    }

    #[inline]
    fn doubt(&mut self, fact: Fact) -> Id {
        let id = self.marks.id(fact);
        if self.marks[id].set(DOUBTFUL) {
            self.doubtful.push(id);
        }
        id
    }

    /// Doubts a fact that no rule of the program is reported for.
    fn doubt_and_count(&mut self, fact: Fact) -> Result<(), GaveUp> {
        self.tally.count += 1;
        self.doubt(fact);
        self.check_budget()
    }

    /// Whether `c ≈ c` follows from one fact of E.
    #[inline]
    fn occurs(&self, c: Const) -> bool {
        self.store.in_explicit(c) || (c == Const::SAME_AS && self.store.explicit_len() > 0)
    }

    /// Whether the loss of a fact with `c` can be what makes `c ≈ c` doubtful.
    fn may_lose_reflexivity(&self, c: Const) -> bool {
        if !self.classes.is_merged(c) {
            return !self.occurs(c);
        }
        // A member that loses `d ≈ d` also loses `d ≈ e`, and that is doubted for its own reasons,
        // unless it may have been derived from `d ≈ d`.
        self.reflexivity_matters()
    }

    /// Whether anything can follow from a fact `d ≈ d`.
    #[inline]
    fn reflexivity_matters(&self) -> bool {
        self.program.reads_equality() || self.classes.is_merged(Const::SAME_AS)
    }

    fn doubt_consequences(&mut self, id: Id) -> Result<(), GaveUp> {
        let (fact, holds_in_part) = (self.marks[id].fact, self.marks[id].proved > 0);
        let (store, program) = (self.store, self.program);
        if let [c, Const::SAME_AS, _] = fact
            && self.classes.is_merged(c)
        {
            let start = self.doubtful.len();
            for other in store.mentioning(c) {
                if self.is_inert(other) && (other[0] == c || self.has_small_classes(other)) {
                    self.inert.push(Record::new(other, 0));
                    self.tally.count += 1;
                    self.check_budget()?;
                } else if other != fact {
                    self.doubt_and_count(other)?;
                }
            }
            // Whether they are explicit is written with their subjects.
            let doubted = self.doubtful[start..].iter().take(AHEAD);
            let subjects = doubted
                .map(|id| self.marks[*id].fact[0])
                .filter(|s| *s != c);
            store.warm_subjects(&SmallVec::<[Const; AHEAD]>::from_iter(subjects));
        }
        for c in vocabulary(fact) {
            if self.may_lose_reflexivity(c) {
                self.doubt_and_count(reflexive(c))?;
            }
        }
        self.doubt_through_closure(fact)?;
        program.match_body(fact, store, &mut self.triggers);
        while let Some(Trigger { rule, atom }) = self.triggers.pop() {
            if !LISTEN && let Some(projection) = program.projection(rule) {
                let head = projection.apply(fact);
                if !(holds_in_part && self.carries_over(projection, head)) {
                    self.doubt_and_count(head)?;
                }
                continue;
            }
            let (rule, role) = program.rule(rule);
            if let Some(key) = self.key(role) {
                // In I a value has one holder, so both atoms match this very fact.
                let (holder, _) = key.holder_and_value(fact);
                if atom == 0 && self.gamma.count_blocks(holder) > 1 {
                    self.doubt_and_count(reflexive(holder))?;
                }
                continue;
            }
            if self.is_in_module(role) || !self.doubt_join.start_at_body(rule, atom, fact) {
                continue;
            }
            while self.doubt_join.next(
                rule,
                &mut Unmarked::not_propagated(store, &self.marks, fact),
            ) {
                self.tally
                    .consider(Phase::Doubt, rule, self.doubt_join.substitution());
                self.doubt(self.doubt_join.apply(rule.head()));
                self.check_budget()?;
            }
        }
        Ok(())
    }

    /// Whether each combination of blocks of the fact's three classes has its proved fact.
    #[inline(always)]
    fn all_proved(&mut self, id: Id) -> bool {
        let mark = &self.marks[id];
        mark.proved > 0 && (mark.has(ALL_PROVED) || self.covers_blocks(id))
    }

    fn covers_blocks(&mut self, id: Id) -> bool {
        let mark = &mut self.marks[id];
        let [s, p, o] = mark.fact;
        let blocks = self.gamma.count_blocks(s) * self.gamma.count_blocks(o);
        let covers = blocks.saturating_mul(self.gamma.count_blocks(p)) == u64::from(mark.proved);
        if covers {
            mark.set(ALL_PROVED);
        }
        covers
    }
}
