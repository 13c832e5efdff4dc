//! Making a failing case small.

use bfeq_model::{Case, Const, Fact, Rule, Step, Term};
use std::collections::BTreeSet;

/// Shrinks a case for which `fails` holds to a local minimum for which it still does.
///
/// In the result, no single step, rule, fact or body atom can be dropped, no two steps joined and
/// no constant replaced by another without the failure going away.
///
/// `Expect` steps are dropped first, since every other change would make them wrong. If the
/// failure needs one of them, the case is shrunk no further. To keep within a
/// [`Profile`](crate::Profile), let `fails` ask [`admits`](crate::Profile::admits) first.
///
/// ```
/// use bfeq_model::{Case, Step};
/// use bfeq_oracle::{Profile, shrink};
///
/// let adds = |case: &Case| case.steps.iter().any(|s| matches!(s, Step::Add(f) if !f.is_empty()));
/// let small = shrink(&Profile::default().case(1), adds);
/// assert!(small.rules.is_empty());
/// assert!(matches!(&small.steps[..], [Step::Add(facts)] if facts.len() == 1));
/// ```
pub fn shrink(case: &Case, mut fails: impl FnMut(&Case) -> bool) -> Case {
    let mut best = case.clone();
    best.steps.retain(|step| !matches!(step, Step::Expect(_)));
    if best != *case && !fails(&best) {
        return case.clone();
    }
    // Cheap and drastic changes come first. Each change makes the case smaller, so this ends.
    let passes: [fn(&Case) -> Vec<Case>; 9] = [
        prefixes,
        without_a_step,
        without_a_rule,
        without_a_fact,
        with_steps_joined,
        without_an_occurrence,
        without_an_atom,
        with_a_constant_replaced,
        without_unused_terms,
    ];
    loop {
        let before = best.clone();
        for pass in passes {
            // After a success, go on from the same place: the earlier changes have just failed.
            let mut tried = 0;
            while let Some((skipped, smaller)) = (pass(&best).into_iter().skip(tried).enumerate())
                .find(|(_, candidate)| fails(candidate))
            {
                tried += skipped;
                best = smaller;
            }
        }
        if best == before {
            return best;
        }
    }
}

fn edited(case: &Case, edit: impl FnOnce(&mut Case)) -> Case {
    let mut case = case.clone();
    edit(&mut case);
    case
}

fn rule_lists(case: &mut Case) -> impl Iterator<Item = &mut Vec<Rule>> {
    let in_steps = case.steps.iter_mut().filter_map(|step| match step {
        Step::AddRules(rules) | Step::DeleteRules(rules) => Some(rules),
        _ => None,
    });
    [&mut case.rules].into_iter().chain(in_steps)
}

fn fact_lists(case: &mut Case) -> impl Iterator<Item = &mut Vec<Fact>> {
    case.steps.iter_mut().filter_map(|step| match step {
        Step::Add(facts) | Step::Delete(facts) => Some(facts),
        _ => None,
    })
}

fn rules(case: &Case) -> BTreeSet<Rule> {
    rule_lists(&mut case.clone())
        .flat_map(std::mem::take)
        .collect()
}

fn facts(case: &Case) -> BTreeSet<Fact> {
    fact_lists(&mut case.clone())
        .flat_map(std::mem::take)
        .collect()
}

/// The constants in use, and `owl:sameAs`.
fn constants(case: &Case) -> Vec<Const> {
    let mut used: BTreeSet<_> = facts(case).into_iter().flatten().collect();
    used.extend(rules(case).iter().flat_map(Rule::constants));
    used.insert(Const::SAME_AS);
    used.into_iter().collect()
}

fn map_constants(case: &mut Case, image: impl Fn(Const) -> Const) {
    for rule in rule_lists(case).flatten() {
        *rule = rule.map_constants(&image);
    }
    for fact in fact_lists(case).flatten() {
        *fact = fact.map(&image);
    }
}

fn prefixes(case: &Case) -> Vec<Case> {
    let prefix = |length| edited(case, |case| case.steps.truncate(length));
    (0..case.steps.len()).map(prefix).collect()
}

fn without_a_step(case: &Case) -> Vec<Case> {
    let without = |index| edited(case, |case| drop(case.steps.remove(index)));
    (0..case.steps.len()).map(without).collect()
}

fn without_a_rule(case: &Case) -> Vec<Case> {
    let without = |rule| {
        edited(case, |case| {
            rule_lists(case).for_each(|list| list.retain(|other| *other != rule))
        })
    };
    rules(case).into_iter().map(without).collect()
}

fn without_a_fact(case: &Case) -> Vec<Case> {
    let without = |fact| {
        edited(case, |case| {
            fact_lists(case).for_each(|list| list.retain(|other| *other != fact))
        })
    };
    facts(case).into_iter().map(without).collect()
}

/// Moves a step into an earlier one of its kind, or added rules into the program.
fn with_steps_joined(case: &Case) -> Vec<Case> {
    let mut smaller = Vec::new();
    for later in 0..case.steps.len() {
        for earlier in 0..=later {
            let mut case = case.clone();
            match (
                case.steps.remove(later),
                case.steps[..later].get_mut(earlier),
            ) {
                (Step::Add(more), Some(Step::Add(facts)))
                | (Step::Delete(more), Some(Step::Delete(facts))) => facts.extend(more),
                (Step::AddRules(more), Some(Step::AddRules(rules)))
                | (Step::DeleteRules(more), Some(Step::DeleteRules(rules))) => rules.extend(more),
                (Step::AddRules(more), None) => case.rules.extend(more),
                _ => continue,
            }
            smaller.push(case);
        }
    }
    smaller
}

/// Drops a fact or a rule from one list, though other lists keep it.
fn without_an_occurrence(case: &Case) -> Vec<Case> {
    fn remove<'a, T: 'a>(
        lists: impl Iterator<Item = &'a mut Vec<T>>,
        mut index: usize,
    ) -> Option<T> {
        for list in lists {
            if index < list.len() {
                return Some(list.remove(index));
            }
            index -= list.len();
        }
        None
    }
    let no_fact = (0..).map_while(|index| {
        let mut case = case.clone();
        remove(fact_lists(&mut case), index).map(|_| case)
    });
    let no_rule = (0..).map_while(|index| {
        let mut case = case.clone();
        remove(rule_lists(&mut case), index).map(|_| case)
    });
    no_fact.chain(no_rule).collect()
}

/// Drops a body atom. A variable that the head loses by that becomes each constant in turn.
fn without_an_atom(case: &Case) -> Vec<Case> {
    let constants = constants(case);
    let mut smaller = Vec::new();
    for rule in rules(case) {
        let mut shorter = BTreeSet::new();
        for index in 0..rule.body().len() {
            let mut body = rule.body().to_vec();
            body.remove(index);
            for &constant in &constants {
                let head = rule.head().map(|term| match term {
                    Term::Var(_) if !body.as_flattened().contains(&term) => Term::Const(constant),
                    _ => term,
                });
                shorter.extend(Rule::new(head, body.clone()));
            }
        }
        smaller.extend(shorter.iter().map(|shorter| {
            edited(case, |case| {
                for old in rule_lists(case).flatten().filter(|old| **old == rule) {
                    old.clone_from(shorter);
                }
            })
        }));
    }
    smaller
}

/// Replaces a constant by a lesser one. Cases are easier to read if `owl:sameAs` gets no new role.
fn with_a_constant_replaced(case: &Case) -> Vec<Case> {
    let constants = &constants(case)[1..];
    let mut smaller = Vec::new();
    for (index, &old) in constants.iter().enumerate().rev() {
        for &new in &constants[..index] {
            let image = |constant| if constant == old { new } else { constant };
            smaller.push(edited(case, |case| map_constants(case, image)));
        }
    }
    smaller
}

pub(crate) fn without_unused_terms(case: &Case) -> Vec<Case> {
    let used = constants(case);
    let terms: Option<Vec<_>> = used
        .iter()
        .map(|c| case.terms.get(c.index()).cloned())
        .collect();
    let Some(terms) = terms.filter(|terms| terms.len() < case.terms.len()) else {
        return Vec::new();
    };
    vec![edited(case, |case| {
        case.terms = terms;
        map_constants(case, |old| Const(used.partition_point(|&c| c < old) as u32));
    })]
}
