//! Random rules: the shapes that ontologies give, variations on earlier rules, and any at all.

use super::Generator;
use bfeq_model::{Atom, Const, Rule, Term, Var};

const X: Term = Term::Var(Var(0));
const Y: Term = Term::Var(Var(1));
const Z: Term = Term::Var(Var(2));
const W: Term = Term::Var(Var(3));
const V: Term = Term::Var(Var(4));
const SAME: Term = Term::Const(Const::SAME_AS);

/// A head and a body. The head may have variables that the body lacks.
type Draft = (Atom, Vec<Atom>);

impl Generator<'_, '_> {
    /// One rule, or a few that belong together.
    pub(super) fn rule_group(&mut self) -> Vec<Rule> {
        let earlier = self.choices.any(&self.rules);
        let drafts = match (self.choices.below(24), earlier) {
            (0..=6, _) => vec![self.key()],
            (7..=11, _) => self.closure(),
            (12 | 13, _) => {
                let (from, to) = (self.relation(), self.relation());
                vec![self.link(from, to)]
            }
            (14, _) if !self.profile.constant_predicates => vec![self.schema_rule()],
            (15..=18, Some(earlier)) => vec![self.twin(&earlier)],
            (19..=21, Some(earlier)) => vec![(*earlier.head(), self.any_body())],
            _ => vec![(self.any_atom(), self.any_body())],
        };
        let mut rules = Vec::new();
        for (head, mut body) in drafts {
            if body.len() < 4 && self.choices.one_in(14) {
                let fact = [self.node(), self.predicate(), self.node()];
                self.planted.push(fact);
                body.push(fact.map(Term::Const));
                self.choices.shuffle(&mut body);
            }
            let rule = self.make_safe(head, body);
            if head[1] == SAME && !self.choices.one_in(4) {
                let premises = self.instance(&rule);
                self.planted.extend(premises);
            }
            rules.push(rule);
        }
        self.rules.extend(rules.iter().cloned());
        rules
    }

    /// Replaces each variable that is only in the head with a subject or object of the body.
    fn make_safe(&mut self, head: Atom, body: Vec<Atom>) -> Rule {
        let head = head.map(|term| match term {
            Term::Var(_) if !body.as_flattened().contains(&term) => {
                self.choices.pick(&body)[self.choices.pick(&[0, 2])]
            }
            _ => term,
        });
        Rule::new(head, body).expect("the head has only variables of the body")
    }

    fn property(&mut self) -> Term {
        Term::Const(self.predicate())
    }

    /// A predicate, which may be equality.
    fn relation(&mut self) -> Term {
        if self.choices.one_in(6) {
            SAME
        } else {
            self.property()
        }
    }

    fn key(&mut self) -> Draft {
        let (p, q) = (self.property(), self.property());
        let body = match self.choices.below(6) {
            0 | 1 => vec![[X, p, Z], [Y, p, Z]],
            2 | 3 => vec![[Z, p, X], [Z, p, Y]],
            4 => vec![[X, q, Term::Const(self.node())], [X, p, Z], [Y, p, Z]],
            _ => vec![[X, p, Z], [Y, p, Z], [X, q, W], [Y, q, W]],
        };
        ([X, SAME, Y], body)
    }

    /// A transitive predicate, perhaps symmetric too, and rules that feed and read it.
    fn closure(&mut self) -> Vec<Draft> {
        let p = self.property();
        let mut body = vec![[X, p, Y], [Y, p, Z]];
        self.choices.shuffle(&mut body);
        let mut drafts = vec![([X, p, Z], body)];
        if self.choices.one_in(2) {
            drafts.push(([Y, p, X], vec![[X, p, Y]]));
        }
        if self.choices.one_in(2) {
            let from = self.relation();
            drafts.push(self.link(from, p));
        }
        if self.choices.one_in(2) {
            let to = self.relation();
            drafts.push(self.link(p, to));
        }
        self.choices.shuffle(&mut drafts);
        drafts
    }

    /// A rule that reads one predicate and derives another.
    fn link(&mut self, from: Term, to: Term) -> Draft {
        let other = self.property();
        let (c, d) = (Term::Const(self.node()), Term::Const(self.node()));
        match self.choices.below(10) {
            0 | 1 => ([X, to, Y], vec![[X, from, Y]]),
            2 => ([Y, to, X], vec![[X, from, Y]]),
            3 => ([X, to, c], vec![[X, from, d]]),
            4 => ([X, to, c], vec![[X, from, X]]),
            5 => ([X, to, Y], vec![[X, from, Y], [Y, other, c]]),
            6 | 7 => ([X, to, Z], vec![[X, from, Y], [Y, other, Z]]),
            8 => ([X, to, W], vec![[X, other, Y], [Y, from, Z], [Z, other, W]]),
            _ => {
                let body = vec![[X, from, Y], [Y, other, Z], [Z, from, W], [W, other, V]];
                ([X, to, V], body)
            }
        }
    }

    /// A rule about whichever predicates the data names, as in RDFS and OWL.
    fn schema_rule(&mut self) -> Draft {
        let (is, kind) = (self.property(), self.node());
        let declared = [W, is, Term::Const(kind)];
        match self.choices.below(4) {
            0 => ([X, Z, Y], vec![[W, is, Z], [X, W, Y]]),
            1 => ([X, SAME, Y], vec![declared, [X, W, Z], [Y, W, Z]]),
            2 => ([X, W, Z], vec![declared, [X, W, Y], [Y, W, Z]]),
            _ => ([Y, W, X], vec![declared, [X, W, Y]]),
        }
    }

    /// The rule with one constant changed, and an equality that makes the two rules one.
    fn twin(&mut self, rule: &Rule) -> Draft {
        let mut constants: Vec<_> = rule.constants().collect();
        constants.retain(|&constant| constant != Const::SAME_AS);
        let Some(old) = self.choices.any(&constants) else {
            return (*rule.head(), self.any_body());
        };
        let new = if self.vocabulary.predicates.contains(&old) {
            self.predicate()
        } else {
            self.node()
        };
        self.planted.push([old, Const::SAME_AS, new]);
        let twin = rule.map_constants(|constant| if constant == old { new } else { constant });
        (*twin.head(), twin.body().to_vec())
    }

    fn any_body(&mut self) -> Vec<Atom> {
        let atoms = self.choices.pick(&[1, 1, 1, 2, 2, 2, 3, 3, 4]);
        (0..atoms).map(|_| self.any_atom()).collect()
    }

    fn any_atom(&mut self) -> Atom {
        let predicate = if !self.profile.constant_predicates && self.choices.one_in(7) {
            self.choices.pick(&[W, W, W, X])
        } else {
            self.relation()
        };
        [self.any_term(), predicate, self.any_term()]
    }

    fn any_term(&mut self) -> Term {
        if self.choices.one_in(4) {
            Term::Const(self.node())
        } else {
            self.choices.pick(&[X, X, X, Y, Y, Y, Z, Z, W])
        }
    }
}
