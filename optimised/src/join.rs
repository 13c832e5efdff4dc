//! Evaluation of rule bodies, forwards and backwards.
//!
//! A join is planned as it runs: each step takes the atom with the fewest matches under the
//! bindings so far, which sorted indexes tell for the price of a look-up. So no plan goes stale as
//! the data changes or rules are rewritten, and a rule with an empty body relation fails at once.

use crate::key::{ANY, Probe};
use bfeq_model::{Atom, Const, Fact, Rule, Term};

/// A set of facts to evaluate bodies in.
pub(crate) trait Source {
    /// A position in the facts that match a pattern.
    type Cursor;

    /// `earlier` is the paper's annotation ≠: the atom precedes the one that started the join.
    fn open(&mut self, probe: Probe, earlier: bool) -> Self::Cursor;

    /// Roughly how many facts a new cursor gives.
    fn size(&self, cursor: &Self::Cursor) -> usize;

    fn advance(&mut self, cursor: &mut Self::Cursor, earlier: bool) -> Option<Fact>;
}

/// A join that can be left after any match and taken up again, and reused for another rule.
pub(crate) struct Join<C> {
    /// The substitution, with [`ANY`] for unbound variables.
    values: Vec<Const>,
    /// The body atoms to match. The first `levels.len()` are being matched, in that order.
    atoms: Vec<u32>,
    levels: Vec<Level<C>>,
    /// The atoms below this number are annotated.
    trigger: u32,
    started: bool,
}

struct Level<C> {
    cursor: C,
    /// The pattern that was opened: this level binds its free positions.
    probe: Probe,
}

impl<C> Default for Join<C> {
    fn default() -> Self {
        Self {
            values: Vec::new(),
            atoms: Vec::new(),
            levels: Vec::new(),
            trigger: 0,
            started: false,
        }
    }
}

impl<C> Join<C> {
    /// Starts on the whole body.
    #[inline]
    pub fn start(&mut self, rule: &Rule) {
        self.reset(rule, 0);
        self.atoms.extend(0..rule.body().len() as u32);
    }

    /// matchHead: starts on the body, if the head matches `fact`.
    #[inline]
    pub fn start_at_head(&mut self, rule: &Rule, fact: Fact) -> bool {
        self.start(rule);
        self.unify(rule.head(), fact)
    }

    /// matchBody: starts on the rest of the body, if this atom of it matches `fact`.
    #[inline]
    pub fn start_at_body(&mut self, rule: &Rule, atom: u32, fact: Fact) -> bool {
        self.reset(rule, atom);
        if rule.body().len() > 1 {
            self.atoms.extend(0..atom);
            self.atoms.extend(atom + 1..rule.body().len() as u32);
        }
        self.unify(&rule.body()[atom as usize], fact)
    }

    #[inline]
    fn reset(&mut self, rule: &Rule, trigger: u32) {
        self.values.clear();
        self.values.resize(rule.variables(), ANY);
        self.atoms.clear();
        self.levels.clear();
        (self.trigger, self.started) = (trigger, false);
    }

    #[inline]
    pub fn substitution(&self) -> &[Const] {
        &self.values
    }

    /// `atom` under the substitution so far.
    #[inline]
    pub fn apply(&self, [s, p, o]: &Atom) -> Probe {
        let value = |term: &Term| match term {
            Term::Const(c) => *c,
            Term::Var(var) => self.values[var.index()],
        };
        [value(s), value(p), value(o)]
    }

    #[inline]
    fn unify(&mut self, atom: &Atom, fact: Fact) -> bool {
        atom.iter().zip(fact).all(|(term, c)| match term {
            Term::Const(constant) => *constant == c,
            Term::Var(var) => {
                let value = &mut self.values[var.index()];
                if *value == ANY {
                    *value = c;
                }
                *value == c
            }
        })
    }

    /// Moves to the next match of the body of `rule`, the rule that the join was started on.
    #[inline]
    pub fn next(&mut self, rule: &Rule, source: &mut impl Source<Cursor = C>) -> bool {
        let first = !std::mem::replace(&mut self.started, true);
        if self.atoms.is_empty() {
            return first;
        }
        if first {
            self.descend(rule.body(), source);
        }
        self.search(rule.body(), source)
    }

    fn search(&mut self, body: &[Atom], source: &mut impl Source<Cursor = C>) -> bool {
        while let Some(depth) = self.levels.len().checked_sub(1) {
            let (number, level) = (self.atoms[depth], &mut self.levels[depth]);
            let atom = &body[number as usize];
            for (term, free) in atom.iter().zip(level.probe) {
                if let (Term::Var(var), ANY) = (term, free) {
                    self.values[var.index()] = ANY;
                }
            }
            match source.advance(&mut level.cursor, number < self.trigger) {
                None => self.levels.truncate(depth),
                Some(fact) if !self.unify(atom, fact) => {}
                Some(_) if depth + 1 == self.atoms.len() => return true,
                Some(_) => self.descend(body, source),
            }
        }
        false
    }

    /// Opens the cheapest of the atoms that are left.
    fn descend<S: Source<Cursor = C>>(&mut self, body: &[Atom], source: &mut S) {
        let depth = self.levels.len();
        let open = |source: &mut S, at: usize| {
            let probe = self.apply(&body[self.atoms[at] as usize]);
            Level {
                cursor: source.open(probe, self.atoms[at] < self.trigger),
                probe,
            }
        };
        let (mut best, mut place) = (open(source, depth), depth);
        // An atom with nothing left to bind has at most one match.
        if depth + 1 < self.atoms.len() && best.probe.contains(&ANY) {
            let mut least = source.size(&best.cursor);
            for at in depth + 1..self.atoms.len() {
                if least <= 1 {
                    break;
                }
                let level = open(source, at);
                let size = source.size(&level.cursor);
                if size < least {
                    (best, place, least) = (level, at, size);
                }
            }
        }
        self.atoms[depth..=place].rotate_right(1);
        self.levels.push(best);
    }
}
