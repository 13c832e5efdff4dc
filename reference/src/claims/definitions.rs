//! The definitions of Section 2, from which the claims get their expected values.
//!
//! They share no code with the algorithms, and use the standard library's sets, not `im`'s.

use bfeq_model::{Atom, Const, Fact, Rewriting, Rule, Term, Var};
use std::collections::{BTreeMap, BTreeSet};

/// A dataset.
pub type Facts = BTreeSet<Fact>;

/// A mapping of constants, without the pairs that map a constant to itself.
pub type Map = BTreeMap<Const, Const>;

/// A rule under a substitution: one step of a derivation tree.
pub struct Instance {
    pub head: Fact,
    pub body: Vec<Fact>,
    /// Whether it replaces a constant by itself, which assumption (∗) rules out.
    pub trivial: bool,
}

/// (Π ∪ Π≈)^∞(E), and every instance of Π ∪ Π≈ whose body lies in it.
pub fn materialise(Π: &[Rule], E: &Facts) -> (Facts, Vec<Instance>) {
    let (replacement, reflexivity) = equality_rules();
    let mut J = E.clone();
    loop {
        let mut steps = Vec::new();
        for r in Π.iter().chain(&reflexivity) {
            steps.extend(instances(r, &J));
        }
        for mut step in replacement.iter().flat_map(|r| instances(r, &J)) {
            step.trivial = step.head == step.body[0];
            steps.push(step);
        }
        let before = J.len();
        J.extend(steps.iter().map(|step| step.head));
        if J.len() == before {
            return (J, steps);
        }
    }
}

/// Π≈: the rules (≈₁) to (≈₃), and the three rules (≈₄).
fn equality_rules() -> ([Rule; 3], [Rule; 3]) {
    let x: Atom = [0, 1, 2].map(|i| Term::Var(Var(i)));
    let (x_new, same) = (Term::Var(Var(3)), Term::Const(Const::SAME_AS));
    let rule = |head, body| Rule::new(head, body).expect("the axioms are safe");
    let replacement = [0, 1, 2].map(|i| {
        let mut head = x;
        head[i] = x_new;
        rule(head, vec![x, [x[i], same, x_new]])
    });
    (replacement, x.map(|x_i| rule([x_i, same, x_i], vec![x])))
}

/// The instances of `r` whose body lies in U.
fn instances(r: &Rule, U: &Facts) -> Vec<Instance> {
    // Variables are numbered as the body first mentions them, so a substitution is a growing list.
    let value = |t: Term, σ: &[Const]| match t {
        Term::Const(c) => Some(c),
        Term::Var(x) => σ.get(x.index()).copied(),
    };
    let mut substitutions = vec![Vec::new()];
    for B in r.body() {
        let mut longer = Vec::new();
        for σ in &substitutions {
            // Every match lies between the least and the greatest way to fill in the unknowns.
            let bound = |unknown| B.map(|t| value(t, σ).unwrap_or(Const(unknown)));
            for F in U.range(bound(0)..=bound(u32::MAX)) {
                let mut τ = σ.clone();
                let fits = B.iter().zip(*F).all(|(&t, c)| {
                    let known = value(t, &τ);
                    τ.extend(known.is_none().then_some(c));
                    known.is_none_or(|known| known == c)
                });
                longer.extend(fits.then_some(τ));
            }
        }
        substitutions = longer;
    }
    let ground = |B: &Atom, σ: &[Const]| B.map(|t| value(t, σ).expect("rules are safe"));
    let instance = |σ: &Vec<Const>| Instance {
        head: ground(r.head(), σ),
        body: r.body().iter().map(|B| ground(B, σ)).collect(),
        trivial: false,
    };
    substitutions.iter().map(instance).collect()
}

/// The rewriting (π, I) of U: π(c) = min E_c(U), and I = π(U).
pub fn rewriting(U: &Facts) -> Rewriting {
    let π = least_equals(U);
    Rewriting {
        facts: U.iter().map(|&F| image(&π, F)).collect(),
        representatives: π,
    }
}

/// The mapping of each c to min E_c(U), where E_c(U) = {c} ∪ {d | c ≈ d ∈ U}.
pub fn least_equals(U: &Facts) -> Map {
    let mut π = Map::new();
    for &[c, p, d] in U {
        if p == Const::SAME_AS && d < *π.get(&c).unwrap_or(&c) {
            π.insert(c, d);
        }
    }
    π
}

/// π(F).
pub fn image(π: &Map, F: Fact) -> Fact {
    F.map(|c| *π.get(&c).unwrap_or(&c))
}

/// U^π = { F | π(F) ∈ U }.
pub fn expand(U: impl IntoIterator<Item = Fact>, π: &Map) -> Facts {
    let class = |c: Const| {
        let others = π.iter().filter(move |(_, to)| **to == c).map(|(d, _)| *d);
        others.chain((!π.contains_key(&c)).then_some(c))
    };
    let mut facts = Facts::new();
    for [s, p, o] in U {
        for s in class(s) {
            for p in class(p) {
                facts.extend(class(o).map(|o| [s, p, o]));
            }
        }
    }
    facts
}
