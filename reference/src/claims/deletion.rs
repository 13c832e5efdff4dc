//! The properties of a deletion. Each returns a witness against it, or `None` if it holds.

use super::definitions::{
    Facts, Instance, Map, expand, image, least_equals, materialise, rewriting,
};
use crate::Erratum;
use crate::notation::Dataset;
use crate::variables::Variables;
use bfeq_model::{Const, Fact, Rewriting};
use std::collections::BTreeMap;

/// Where an update must end: E′, J′ and (π′, I′).
pub struct Goal {
    E: Facts,
    J: Facts,
    /// The instances of Π ∪ Π≈ with their bodies in J′: the steps of all derivation trees from E′.
    steps: Vec<Instance>,
    rewriting: Rewriting,
}

impl Goal {
    pub fn new(s: &Variables, E: Facts) -> Self {
        let (J, steps) = materialise(&Vec::from_iter(s.Π.iter().cloned()), &E);
        let rewriting = rewriting(&J);
        Self {
            E,
            J,
            steps,
            rewriting,
        }
    }

    /// Claim 6: π = π′.
    pub fn π_is_reached(&self, s: &Variables) -> Option<Fact> {
        mappings_differ(&s.π.moved().collect(), &self.rewriting.representatives)
    }

    /// Claim 6: I = I′.
    pub fn I_is_reached(&self, s: &Variables) -> Option<Fact> {
        sets_differ(&s.I.iter().collect(), &self.rewriting.facts)
    }

    /// Theorem 1(1).
    pub fn is_reached(&self, s: &Variables) -> Option<Fact> {
        let E = sets_differ(&s.E.iter().collect(), &self.E);
        self.π_is_reached(s).or(self.I_is_reached(s)).or(E)
    }
}

/// The sets that the appendix fixes for one deletion. π and I are those from before it.
pub struct Deletion {
    pub goal: Goal,
    π: Map,
    I: Facts,
    /// J \ J′.
    lost: Facts,
    /// K ∪ E′.
    leaves: Facts,
    /// L, as of the last call of `saturate`.
    L: Facts,
    /// For each G ∈ I, π of the children of the root of each derivation tree of a fact in G^π.
    children: BTreeMap<Fact, Facts>,
    /// The arguments and the result of the last computation of (P \ P̂)^γ.
    proved: (Version, Facts),
    /// The version of the variables of which Claim 4(1) to 4(5) were last asserted.
    asserted: Option<(Version, [usize; 3])>,
}

/// Tells the states of P, P̂ and γ apart: sets only grow, so their sizes will do.
type Version = (usize, usize, Map);

fn version(s: &Variables) -> Version {
    (s.P.len(), s.P_hat.len(), s.γ.moved().collect())
}

impl Deletion {
    pub fn new(s: &Variables, E_minus: &Dataset, as_printed: &[Erratum]) -> Self {
        let E: Facts = s.E.iter().collect();
        let goal = Goal::new(s, &E - &E_minus.iter().collect());
        let π: Map = s.π.moved().collect();
        // The update before this one asserted that (π, I) is the rewriting of J.
        let J = expand(s.I.iter(), &π);

        let printed = as_printed.contains(&Erratum::VocabularyOfK);
        let vocabulary = if printed { &E } else { &goal.E }.iter().flatten();
        let K: Facts = vocabulary.map(|&d| [d, Const::SAME_AS, d]).collect();

        let printed = as_printed.contains(&Erratum::TrivialReplacements);
        let mut children = BTreeMap::<Fact, Facts>::new();
        for step in goal.steps.iter().filter(|step| printed || !step.trivial) {
            let body = step.body.iter().map(|&F| image(&π, F));
            children
                .entry(image(&π, step.head))
                .or_default()
                .extend(body);
        }

        Self {
            I: s.I.iter().collect(),
            lost: &J - &goal.J,
            leaves: &K | &goal.E,
            L: Facts::new(),
            children,
            proved: Default::default(),
            asserted: None,
            goal,
            π,
        }
    }

    /// Whether any set that Claim 4(1) to 4(5) speak of has changed since the last call.
    pub fn has_changed(&mut self, s: &Variables) -> bool {
        let now = (version(s), [s.C.len(), s.S.len(), s.O.len()]);
        self.asserted.replace(now) != self.asserted
    }

    /// Brings L up to date: the facts with a derivation from K ∪ E′ that stays within C^π.
    /// C only grows, so L does too.
    pub fn extend_L(&mut self, s: &Variables) {
        let (checked, L) = (expand(s.C.iter(), &self.π), &mut self.L);
        L.extend(self.leaves.intersection(&checked));
        loop {
            let before = L.len();
            for step in &self.goal.steps {
                if checked.contains(&step.head) && step.body.iter().all(|F| L.contains(F)) {
                    L.insert(step.head);
                }
            }
            if L.len() == before {
                return;
            }
        }
    }

    /// Claim 1(1): γ(c) = min E_c(L).
    pub fn γ_represents_L(&self, s: &Variables) -> Option<Fact> {
        mappings_differ(&s.γ.moved().collect(), &least_equals(&self.L))
    }

    /// Claim 1(2): P \ P̂ = γ(L).
    pub fn P_represents_L(&self, s: &Variables) -> Option<Fact> {
        let γ = s.γ.moved().collect();
        sets_differ(&current(s), &self.L.iter().map(|&F| image(&γ, F)).collect())
    }

    /// The right-hand side of Claim 2(1): F ∉ S and F^π ⊆ (P \ P̂)^γ.
    pub fn all_proved(&mut self, F: Fact, s: &Variables) -> bool {
        !s.S.contains(F) && expand([F], &self.π).is_subset(self.proved(s))
    }

    /// The right-hand side of Claim 2(2): F^π ∩ (P \ P̂)^γ = ∅.
    pub fn all_disproved(&mut self, F: Fact, s: &Variables) -> bool {
        expand([F], &self.π).is_disjoint(self.proved(s))
    }

    /// (◊) for each G of `facts`: G^π ⊆ (P \ P̂)^γ, or C holds π of each child of the root of each
    /// derivation tree from E′ of a fact in G^π.
    pub fn lozenge(
        &mut self,
        facts: impl IntoIterator<Item = Fact>,
        s: &Variables,
    ) -> Option<Fact> {
        facts.into_iter().find(|&G| {
            let mut children = self.children.get(&G).into_iter().flatten();
            let all_in_C = children.all(|&child| s.C.contains(child));
            !(all_in_C || expand([G], &self.π).is_subset(self.proved(s)))
        })
    }

    /// Claim 4(2): (P \ P̂)^γ = C^π ∩ J′.
    pub fn proved_is_checked_and_true(&mut self, s: &Variables) -> Option<Fact> {
        sets_differ(&self.still_true(&s.C), self.proved(s))
    }

    /// Claim 4(3): γ(c) = min E_c(C^π ∩ J′).
    pub fn γ_represents_checked_and_true(&self, s: &Variables) -> Option<Fact> {
        mappings_differ(
            &s.γ.moved().collect(),
            &least_equals(&self.still_true(&s.C)),
        )
    }

    /// Claim 4(4): S^π ∩ J′ = ∅.
    pub fn disproved_are_false(&self, s: &Variables) -> Option<Fact> {
        self.still_true(&s.S).pop_first()
    }

    /// Claim 4(5): F^π ⊈ J′ for each F ∈ O.
    pub fn processed_lose_a_fact(&self, s: &Variables) -> Option<Fact> {
        s.O.iter()
            .find(|&F| expand([F], &self.π).is_subset(&self.goal.J))
    }

    /// Claim 5(1): π(F) ∈ D for each F ∈ J \ J′.
    pub fn lost_facts_are_doubtful(&self, s: &Variables) -> Option<Fact> {
        let mut lost = self.lost.iter().copied();
        lost.find(|&F| !s.D.contains(image(&self.π, F)))
    }

    /// Claim 5(2): for each a ≈ b ∈ J \ J′ with a ≠ b, D holds each G ∈ I with π(a) ∈ voc(G).
    /// The paper says this only of those with G^π ⊈ J′, but Claim 6 needs it of all.
    pub fn split_facts_are_doubtful(&self, s: &Variables) -> Option<Fact> {
        let equalities = self
            .lost
            .iter()
            .filter(|[a, p, b]| *p == Const::SAME_AS && a != b);
        let split: Vec<Const> = equalities.map(|&F| image(&self.π, F)[0]).collect();
        let mut affected = self
            .I
            .iter()
            .copied()
            .filter(|G| G.iter().any(|c| split.contains(c)));
        affected.find(|&G| !s.D.contains(G))
    }

    /// In the proof of Claim 6: I \ I′ = D \ (P \ P̂).
    pub fn deleted_facts(&self, s: &Variables) -> Option<Fact> {
        let D: Facts = s.D.iter().collect();
        sets_differ(&(&self.I - &self.goal.rewriting.facts), &(&D - &current(s)))
    }

    /// In the proof of Claim 6: I′ = [I \ (I \ I′)] ∪ π′(P \ P̂).
    pub fn added_facts(&self, s: &Variables) -> Option<Fact> {
        let Rewriting {
            representatives: π_new,
            facts: I_new,
        } = &self.goal.rewriting;
        let mut facts = &self.I - &(&self.I - I_new);
        facts.extend(current(s).into_iter().map(|F| image(π_new, F)));
        sets_differ(I_new, &facts)
    }

    /// (P \ P̂)^γ.
    fn proved(&mut self, s: &Variables) -> &Facts {
        let now = version(s);
        if self.proved.0 != now {
            let facts = expand(current(s), &now.2);
            self.proved = (now, facts);
        }
        &self.proved.1
    }

    /// X^π ∩ J′.
    fn still_true(&self, X: &Dataset) -> Facts {
        &expand(X.iter(), &self.π) & &self.goal.J
    }
}

/// Claim 4(6): D ⊆ C.
pub fn doubtful_are_checked(s: &Variables) -> Option<Fact> {
    s.D.iter().find(|&F| !s.C.contains(F))
}

/// P \ P̂.
fn current(s: &Variables) -> Facts {
    &s.P.iter().collect::<Facts>() - &s.P_hat.iter().collect()
}

/// A fact that only one of the sets has.
fn sets_differ(left: &Facts, right: &Facts) -> Option<Fact> {
    left.symmetric_difference(right).next().copied()
}

/// A fact `c ≈ d` such that only one of the mappings takes c to d.
fn mappings_differ(left: &Map, right: &Map) -> Option<Fact> {
    let facts = |π: &Map| π.iter().map(|(&c, &d)| [c, Const::SAME_AS, d]).collect();
    sets_differ(&facts(left), &facts(right))
}
