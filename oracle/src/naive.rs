//! The definitions of Section 2 of the paper, evaluated from scratch after every update.

use crate::hash::QuickHash;
use bfeq_model::{
    Atom, Const, Engine, EngineError, Fact, Pattern, Rewriting, Rule, Term, Update, Var,
};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// The engine that decides what is right: equality is six ordinary rules, and every update applies
/// all rules to all facts until nothing new follows.
///
/// It stores J in full, so a class of n constants costs it at least n³ steps.
///
/// ```
/// use bfeq_model::{Const, Engine, Update};
/// use bfeq_oracle::Naive;
///
/// let [a, b, p] = [1, 2, 3].map(Const);
/// let mut naive = Naive::default();
/// naive.apply(&Update {
///     add: vec![[a, Const::SAME_AS, b], [b, p, b]],
///     ..Update::default()
/// })?;
/// assert!(naive.facts().contains(&[a, p, b]));
/// assert_eq!(naive.rewriting().representative(b), a);
/// # Ok::<(), bfeq_model::EngineError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Naive {
    explicit: BTreeSet<Fact>,
    rules: BTreeSet<Rule>,
    closure: Dataset,
}

impl Naive {
    /// E.
    pub fn explicit(&self) -> &BTreeSet<Fact> {
        &self.explicit
    }

    /// Π.
    pub fn rules(&self) -> &BTreeSet<Rule> {
        &self.rules
    }

    /// J = (Π ∪ Π≈)^∞(E).
    pub fn facts(&self) -> &BTreeSet<Fact> {
        &self.closure.facts
    }

    /// Every substitution under which the body of `rule` is in J, as the variables' values.
    pub fn matches(&self, rule: &Rule) -> Vec<Vec<Const>> {
        let mut all = Vec::new();
        self.closure.evaluate(rule, &mut |values| {
            all.push(values.iter().flatten().copied().collect());
        });
        all
    }

    /// As [`Engine::apply`], which cannot fail here.
    pub(crate) fn change(&mut self, update: &Update) {
        self.change_within(update, usize::MAX);
    }

    /// Applies the update, unless J would get more than `limit` facts. Says whether it did.
    pub(crate) fn change_within(&mut self, update: &Update, limit: usize) -> bool {
        let (mut explicit, mut rules) = (self.explicit.clone(), self.rules.clone());
        for fact in &update.delete {
            explicit.remove(fact);
        }
        for rule in &update.delete_rules {
            rules.remove(rule);
        }
        explicit.extend(&update.add);
        rules.extend(update.add_rules.iter().cloned());

        let axioms = equality_axioms();
        let mut closure = Dataset::default();
        let mut new = explicit.clone();
        while !new.is_empty() {
            if closure.facts.len() + new.len() > limit {
                return false;
            }
            while let Some(fact) = new.pop_first() {
                closure.insert(fact);
            }
            for rule in rules.iter().chain(&axioms) {
                closure.evaluate(rule, &mut |values| {
                    let head = substitute(rule.head(), values);
                    if !closure.by_pattern.contains_key(&head) {
                        new.insert(head.map(|value| value.expect("rules are safe")));
                    }
                });
            }
        }
        *self = Self {
            explicit,
            rules,
            closure,
        };
        true
    }
}

impl Engine for Naive {
    fn apply(&mut self, update: &Update) -> Result<(), EngineError> {
        self.change(update);
        Ok(())
    }

    /// π(c) is the least d with c ≈ d in J, and I = π(J).
    fn rewriting(&self) -> Rewriting {
        let mut representatives = BTreeMap::new();
        for &[c, predicate, d] in self.facts() {
            if predicate == Const::SAME_AS && d < c {
                let least = representatives.entry(c).or_insert(d);
                *least = d.min(*least);
            }
        }
        let pi = |c| *representatives.get(&c).unwrap_or(&c);
        Rewriting {
            facts: self.facts().iter().map(|fact| fact.map(pi)).collect(),
            representatives,
        }
    }
}

/// Π≈: the replacement rules (≈1) to (≈3), then the three reflexivity rules (≈4).
pub(crate) fn equality_axioms() -> [Rule; 6] {
    let [s, p, o, x] = [0, 1, 2, 3].map(|number| Term::Var(Var(number)));
    let same = Term::Const(Const::SAME_AS);
    [
        ([x, p, o], vec![[s, p, o], [s, same, x]]),
        ([s, x, o], vec![[s, p, o], [p, same, x]]),
        ([s, p, x], vec![[s, p, o], [o, same, x]]),
        ([s, same, s], vec![[s, p, o]]),
        ([p, same, p], vec![[s, p, o]]),
        ([o, same, o], vec![[s, p, o]]),
    ]
    .map(|(head, body)| Rule::new(head, body).expect("the axioms are safe"))
}

/// The value of each variable of a rule, if it has one yet.
pub(crate) type Values = [Option<Const>];

/// The atom with the values put in.
pub(crate) fn substitute(atom: &Atom, values: &Values) -> Pattern {
    atom.map(|term| match term {
        Term::Const(constant) => Some(constant),
        Term::Var(var) => values[var.index()],
    })
}

/// A set of facts, each also filed under the eight patterns that it matches.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dataset {
    facts: BTreeSet<Fact>,
    by_pattern: HashMap<Pattern, Vec<Fact>, QuickHash>,
}

impl Dataset {
    pub(crate) fn insert(&mut self, fact: Fact) {
        if self.facts.insert(fact) {
            for mask in 0..8 {
                let pattern = [0, 1, 2].map(|i| (mask >> i & 1 == 1).then_some(fact[i]));
                self.by_pattern.entry(pattern).or_default().push(fact);
            }
        }
    }

    /// Calls `found` with each substitution under which the body of `rule` is in this set.
    pub(crate) fn evaluate(&self, rule: &Rule, found: &mut dyn FnMut(&Values)) {
        self.extend(rule.body(), &mut vec![None; rule.variables()], found);
    }

    fn extend(&self, atoms: &[Atom], values: &mut Values, found: &mut dyn FnMut(&Values)) {
        let Some((atom, rest)) = atoms.split_first() else {
            return found(values);
        };
        let pattern = substitute(atom, values);
        for fact in self.by_pattern.get(&pattern).into_iter().flatten() {
            assign(atom, fact.map(Some), values);
            // A variable that the atom repeats has kept only the last of its values.
            if substitute(atom, values) == fact.map(Some) {
                self.extend(rest, values, found);
            }
        }
        assign(atom, pattern, values);
    }
}

/// Gives each variable of the atom the value at its position.
fn assign(atom: &Atom, pattern: Pattern, values: &mut Values) {
    for (term, value) in atom.iter().zip(pattern) {
        if let Term::Var(var) = term {
            values[var.index()] = value;
        }
    }
}
