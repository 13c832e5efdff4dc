//! Algorithms 1 to 7, with the paper's names, order and line numbers.
//!
//! Each line of the paper is a closure, handed to the run `s` with its number:
//!
//! | here | there |
//! |---|---|
//! | `s.line(n, x, …)` | a statement |
//! | `s.test(n, x, …)` | the condition of an **if** |
//! | `s.each(n, …)` | the set of a **for each**, in the order of the schedule |
//! | `s.next(n, …)` | X.next, in the order of the schedule |
//! | `s.call(n, x, …)` | the call of a procedure |
//!
//! All five run the closure and return its value. `x` says what the line is about, for claims,
//! counts and traces, and has no effect on the algorithm.

use crate::Erratum;
use crate::notation::{Dataset, Mapping, Query, Substitution, equality, reflexive, same, voc};
use crate::run::{Function, Run};
use bfeq_model::{Const, Fact};

/// Algorithm 1: B/F≈().
#[rustfmt::skip]
pub fn BF(s: &mut Run, E_minus: &Dataset) {
    s.line(1, (), |s| s.clear());
    s.line(2, (), |s| (s.γ, s.Γ) = (Mapping::default(), s.Π.clone()));
    for F in s.each(3, |_| E_minus.iter().collect()) {
        s.line(4, F, |s| if s.E.delete(F) { s.D.add(s.π.fact(F)); });
    }
    while let Some(F) = s.next(5, |s| &mut s.D) {
        s.call(6, F, |s| checkProvability(s, F));
        for G in s.each(7, |s| s.C.iter().filter(|&G| allDisproved(s, G)).collect()) {
            s.line(7, G, |s| s.S.add(G));
        }
        if s.test(8, F, |s| !allProved(s, F)) {
            if let Some(c) = s.test(9, F, |s| reflexive(F).filter(|&c| s.π.class(c).len() > 1)) {
                for G in s.each(10, |s| s.I.minus(&s.O).mentioning(c)) {
                    s.line(11, G, |s| s.D.add(G));
                }
            }
            for c in s.each(12, |_| voc(F)) {
                s.line(12, same(c, c), |s| s.D.add(same(c, c)));
            }
            for (r, Q, σ) in s.each(13, |s| s.π.program(&s.Π).matchBody(F)) {
                for τ in s.each(14, |s| s.I.minus(&s.O).evaluate(&Q, &[F], &σ)) {
                    s.line(15, (&r, &τ), |s| s.D.add(τ.head(&r)));
                }
            }
            s.line(16, F, |s| s.O.add(F));
        }
    }
    s.call(17, (), propagateChanges);
}

/// Algorithm 2: propagateChanges().
#[rustfmt::skip]
fn propagateChanges(s: &mut Run) {
    for d in s.each(18, |s| s.C.iter().filter_map(reflexive).flat_map(|c| s.π.class(c)).collect()) {
        s.line(19, d, |s| s.π.set(d, s.γ.of(d)));
    }
    for F in s.each(20, |s| s.D.iter().filter(|&F| !s.P.minus(&s.P_hat).contains(F)).collect()) {
        s.line(20, F, |s| s.I.delete(F));
    }
    for F in s.each(21, |s| s.P.minus(&s.P_hat).facts()) {
        s.line(21, F, |s| s.I.add(s.π.fact(F)));
    }
}

/// Algorithm 3: allProved(F) iff F ∉ S and γ(F^π) ⊆ P \ P̂.
#[rustfmt::skip]
fn allProved(s: &Run, F: Fact) -> bool {
    s.function(Function::AllProved, F, |s| {
        !s.S.contains(F) && s.π.expand(F).iter().all(|&G| s.P.minus(&s.P_hat).contains(s.γ.fact(G)))
    })
}

/// Algorithm 3: allDisproved(F) iff γ(F^π) ∩ (P \ P̂) = ∅.
#[rustfmt::skip]
fn allDisproved(s: &Run, F: Fact) -> bool {
    s.function(Function::AllDisproved, F, |s| {
        !s.π.expand(F).iter().any(|&G| s.P.minus(&s.P_hat).contains(s.γ.fact(G)))
    })
}

/// Algorithm 4: checkProvability(F).
#[rustfmt::skip]
fn checkProvability(s: &mut Run, F: Fact) {
    if s.line(22, F, |s| !s.C.add(F)) { return; }
    s.call(23, (), saturate);
    if s.test(24, F, |s| allProved(s, F)) { return; }
    if let Some(c) = s.test(25, F, |_| reflexive(F)) {
        for G in s.each(26, |s| s.I.minus(&s.S).mentioning(c)) {
            s.call(27, G, |s| checkProvability(s, G));
            if s.test(28, F, |s| allProved(s, F)) { return; }
        }
    }
    for c in s.each(29, |s| {
        voc(F).into_iter().filter(|&c| !s.S.contains(same(c, c)) && s.π.class(c).len() > 1).collect()
    }) {
        s.call(30, same(c, c), |s| checkProvability(s, same(c, c)));
        if s.test(31, F, |s| allProved(s, F)) { return; }
    }
    for (r, Q, σ) in s.each(32, |s| s.π.program(&s.Π).matchHead(F)) {
        for G in s.each(33, |s| {
            s.I.minus(&s.S).evaluate(&Q, &[], &σ).iter().flat_map(|τ| τ.body(&r)).collect()
        }) {
            s.call(34, G, |s| checkProvability(s, G));
            if s.test(35, F, |s| allProved(s, F)) { return; }
        }
    }
}

/// Algorithm 5: saturate().
#[rustfmt::skip]
pub fn saturate(s: &mut Run) {
    while let Some(F) = s.next(36, |s| &mut s.C) {
        if let Some(c) = s.test(37, F, |_| reflexive(F)) {
            for d in s.each(38, |s| s.E.voc().into_iter().filter(|&d| s.π.of(d) == c).collect()) {
                s.line(39, d, |s| s.P.add(same(s.γ.of(d), s.γ.of(d))));
            }
        }
        for G in s.each(40, |s| {
            s.π.expand(F).into_iter().filter(|&G| s.E.contains(G) || s.Y.contains(G)).collect()
        }) {
            s.line(40, G, |s| s.P.add(s.γ.fact(G)));
        }
    }
    while let Some(F) = s.next(41, |s| &mut s.P) {
        // F is in P, because `next` returned it, and V.add(F) fails if F is in V.
        if s.line(42, F, |s| !s.P_hat.contains(F) && s.V.add(F)) {
            let mut G = F;
            s.line(43, F, |s| G = s.γ.fact(F));
            if s.test(44, F, |_| F != G) {
                s.line(44, F, |s| { s.P_hat.add(F); s.P.add(G); });
            } else if let Some((a, b)) = s.test(45, F, |_| equality(F).filter(|(a, b)| a != b)) {
                s.call(45, F, |s| rewrite(s, a, b));
            } else if s.test(46, F, |_| true) {
                for c in s.each(47, |_| voc(G)) {
                    s.call(47, same(c, c), |s| prove(s, same(c, c)));
                }
                for (r, Q, σ) in s.each(48, |s| s.Γ.matchBody(G)) {
                    for τ in s.each(49, |s| s.V.minus(&s.P_hat).evaluate(&Q, &[G], &σ)) {
                        s.call(50, (&r, &τ), |s| prove(s, τ.head(&r)));
                    }
                }
            }
        }
    }
}

/// Algorithm 6: rewrite(a, b).
#[rustfmt::skip]
fn rewrite(s: &mut Run, a: Const, b: Const) {
    let (mut c, mut d) = (a, b);
    s.line(51, (), |_| (c, d) = (a.min(b), a.max(b)));
    s.line(52, d, |s| s.γ.mergeInto(d, c));
    for F in s.each(53, |s| s.P.minus(&s.P_hat).mentioning(d)) {
        s.line(54, F, |s| { s.P_hat.add(F); s.P.add(s.γ.fact(F)); });
    }
    for r in s.each(55, |s| s.Γ.iter().filter(|&r| *r != s.γ.rule(r)).cloned().collect()) {
        let r_new = s.γ.rule(&r);
        let known = s.line(56, &r, |s| !s.Γ.replace(&r, &r_new));
        // The one departure from the printed algorithm: see docs/errata.md.
        if known && !s.as_printed(Erratum::MergedRules) { continue; }
        let Q = Query::body(&r_new);
        for τ in s.each(57, |s| s.V.minus(&s.P_hat).evaluate(&Q, &[], &Substitution::EMPTY)) {
            s.call(58, (&r_new, &τ), |s| prove(s, τ.head(&r_new)));
        }
    }
}

/// Algorithm 7: prove(F).
#[rustfmt::skip]
fn prove(s: &mut Run, F: Fact) {
    s.line(59, F, |s| if s.all_checked || s.C.contains(s.π.fact(F)) { s.P.add(F) } else { s.Y.add(F) });
}
