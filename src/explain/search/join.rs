//! Matching a rule's body, one match at a time and without recursion.

use bfeq_model::{Atom, Const, Fact, Pattern, Rule, Term};

/// Facts to match, each with a tag.
pub(super) type Candidates<'a, T> = Box<dyn Iterator<Item = (Fact, T)> + 'a>;

/// Where the facts for each body atom come from.
pub(super) trait Source<'a> {
    type Tag: Copy;

    /// What stands in the facts for a constant of the rule.
    fn image(&self, constant: Const) -> Const;

    /// About how many candidates there are.
    fn estimate(&self, atom: usize, pattern: Pattern) -> usize;

    /// At least the facts that match `pattern`.
    fn candidates(&self, atom: usize, pattern: Pattern) -> Candidates<'a, Self::Tag>;
}

pub(super) struct Join<'a, 'r, S: Source<'a>> {
    rule: &'r Rule,
    source: S,
    /// Each variable's value.
    values: Vec<Option<Const>>,
    /// The variables that have a value, in the order in which they got it.
    trail: Vec<usize>,
    /// The body's atoms, those of `levels` first.
    order: Vec<usize>,
    levels: Vec<Level<'a, S::Tag>>,
    started: bool,
}

struct Level<'a, T> {
    candidates: Candidates<'a, T>,
    chosen: Option<T>,
    /// The length of the trail before this level.
    mark: usize,
}

impl<'a, 'r, S: Source<'a>> Join<'a, 'r, S> {
    pub(super) fn new(rule: &'r Rule, source: S) -> Self {
        Self {
            rule,
            source,
            values: vec![None; rule.variables()],
            trail: Vec::new(),
            order: (0..rule.body().len()).collect(),
            levels: Vec::new(),
            started: false,
        }
    }

    /// Keeps to the matches that derive `head`.
    pub(super) fn deriving(mut self, head: Fact) -> Self {
        self.started = !self.unify(self.rule.head(), head);
        self
    }

    /// Passes over the further matches that surely have the head of the last one.
    pub(super) fn skip_same_head(&mut self) {
        let in_head = |&var: &usize| {
            let mut head = self.rule.head().iter();
            head.any(|term| matches!(term, Term::Var(v) if v.index() == var))
        };
        let needed = self.trail.iter().rposition(in_head).map_or(0, |at| at + 1);
        let levels = self.levels.iter().take_while(|level| level.mark < needed);
        self.levels.truncate(levels.count());
    }

    fn unify(&mut self, atom: &Atom, fact: Fact) -> bool {
        atom.iter().zip(fact).all(|(term, value)| match *term {
            Term::Const(constant) => self.source.image(constant) == value,
            Term::Var(var) => {
                if self.values[var.index()].is_none() {
                    self.trail.push(var.index());
                }
                *self.values[var.index()].get_or_insert(value) == value
            }
        })
    }

    fn pattern(&self, atom: usize) -> Pattern {
        self.rule.body()[atom].map(|term| match term {
            Term::Const(constant) => Some(self.source.image(constant)),
            Term::Var(var) => self.values[var.index()],
        })
    }

    /// Opens a level for the remaining atom with the fewest candidates.
    fn descend(&mut self) {
        let depth = self.levels.len();
        let mut best = (usize::MAX, depth);
        for (at, &atom) in self.order.iter().enumerate().skip(depth) {
            best = best.min((self.source.estimate(atom, self.pattern(atom)), at));
            if best.0 <= 1 {
                break;
            }
        }
        self.order.swap(depth, best.1);
        let atom = self.order[depth];
        self.levels.push(Level {
            candidates: self.source.candidates(atom, self.pattern(atom)),
            chosen: None,
            mark: self.trail.len(),
        });
    }
}

/// Each match is the tags of its facts, in the order of the body.
impl<'a, S: Source<'a>> Iterator for Join<'a, '_, S> {
    type Item = Vec<S::Tag>;

    fn next(&mut self) -> Option<Self::Item> {
        if !std::mem::replace(&mut self.started, true) {
            self.descend();
        }
        loop {
            let depth = self.levels.len().checked_sub(1)?;
            let level = &mut self.levels[depth];
            for var in self.trail.drain(level.mark..) {
                self.values[var] = None;
            }
            let Some((fact, tag)) = level.candidates.next() else {
                self.levels.pop();
                continue;
            };
            level.chosen = Some(tag);
            if !self.unify(&self.rule.body()[self.order[depth]], fact) {
                continue;
            }
            if depth + 1 < self.order.len() {
                self.descend();
                continue;
            }
            let mut tags = vec![tag; self.order.len()];
            for (level, &atom) in self.levels.iter().zip(&self.order) {
                tags[atom] = level.chosen?;
            }
            return Some(tags);
        }
    }
}
