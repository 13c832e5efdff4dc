//! Cases that the generators hardly ever make. Each tells a mutant of `optimised` from the real code,
//! and the oracle gives its answers.
//!
//! Several depend on the order in which the engine goes through rules and terms.

use bfeq_harness::{checks, verify};

const EQUATE: &str = "[?x, owl:sameAs, ?y] :- [?x, :S, ?y] .";
const KEY: &str = "[?x, owl:sameAs, ?y] :- [?x, :K, ?z], [?y, :K, ?z] .";
const TRANSITIVE: &str = "[?x, :P, ?z] :- [?x, :P, ?y], [?y, :P, ?z] .";

/// A step that gives `term` so many facts that it wins the merges to come.
fn weigh(term: &str) -> String {
    let facts = (0..24).map(|number| format!("{term} :U :u{number} ."));
    format!("add\n{}", Vec::from_iter(facts).join("\n"))
}

fn check(rules: &[&str], steps: &[&str]) {
    let text = format!("rules\n{}\n{}", rules.join("\n"), steps.join("\n"));
    let mut checks = [checks::optimised_quickly(), checks::optimised_derivations()].concat();
    checks.retain(|check| check.name.contains("Incremental") && check.name.contains("threads=1"));
    assert_eq!(checks.len(), 8);
    verify(&crate::case(&text), &checks);
}

#[test]
fn a_derived_equality_is_all_that_is_new() {
    let rules = ["[:a, owl:sameAs, :b] :- [?x, :R, ?y] ."];
    let steps = ["add\n:e :T :e .", "add\n:c :R :d ."];
    check(&rules, &steps);
}

/// All four facts are explicit, so nothing asks whether `a` and `b` are still equal.
#[test]
fn a_class_that_was_never_doubted_keeps_its_facts() {
    let rules = [EQUATE];
    let steps = [
        "add\n:a :S :b . :c owl:sameAs :d . :a :R :c . :b :R :c . :a :R :d .",
        ":b :R :d .",
        "delete\n:c owl:sameAs :d .",
    ];
    check(&rules, &steps);
}

#[test]
fn a_class_that_was_never_doubted_keeps_its_inert_facts() {
    let rules = [EQUATE];
    let steps = [
        "add\n:a :S :b . :c owl:sameAs :d . :a :R :c . :b :R :d .",
        "delete\n:c owl:sameAs :d .",
    ];
    check(&rules, &steps);
}

/// `p T x` is searched while `a P a` is open. It then follows from `q T x` and `p ≈ q`.
#[test]
fn a_fact_is_proved_in_part_after_its_search_has_ended() {
    let rules = [
        EQUATE,
        "[:q, :T, :x] :- [:a, :P, :a] .",
        "[:a, :P, :a] :- [?y, :Q, :x] .",
        "[:a, :P, :a] :- [?y, :T, :x] .",
    ];
    let steps = [
        &weigh(":p"),
        "add\n:p :S :q . :a :P :a . :a :Q :x . :p :T :x .",
        "delete\n:a :P :a . :p :T :x .",
    ];
    check(&rules, &steps);
}

#[test]
fn an_edge_is_judged_while_its_premise_is_assumed_lost() {
    let rules = [
        TRANSITIVE,
        "[:p, :P, :q] :- [:a, :G, :a] .",
        "[:a, :G, :a] :- [?x, :H, ?y] .",
        "[:a, :G, :a] :- [:p, :P, :r] .",
    ];
    let steps = [
        "add\n:a :G :a . :u :H :v . :q :P :r . :p :P :r .",
        "delete\n:a :G :a . :p :P :r .",
    ];
    check(&rules, &steps);
}

#[test]
fn keys_rest_on_keys_deeper_than_a_division_goes() {
    let rules = [KEY];
    let steps = [
        "add\n:a0 :K :a1 . :b0 :K :b1 . :a1 :K :a2 . :b1 :K :b2 . :a2 :K :a3 .",
        ":b2 :K :b3 . :a3 :K :a4 . :b3 :K :b4 . :a4 :K :v . :b4 :K :v .",
        ":a0 owl:sameAs :b0 .",
        "delete\n:a0 owl:sameAs :b0 .",
    ];
    check(&rules, &steps);
}

#[test]
fn a_class_rests_on_a_mention_of_a_member_that_is_not_its_representative() {
    let rules = ["[:a, owl:sameAs, :b] :- [:b, owl:sameAs, :b] ."];
    let steps = [&weigh(":a"), "add\n:b :P :v .", "delete\n:b :P :v ."];
    check(&rules, &steps);
}

#[test]
fn a_rule_that_bulk_keys_rewrite_derives_another_key() {
    let rules = [KEY, "[?x, :K, :v] :- [?x, :T, :b] ."];
    let steps = [
        &weigh(":a"),
        "add\n:m :T :a .",
        "add\n:a :K :w . :b :K :w . :n :K :v . :c :K :w1 . :d :K :w2 .",
        ":e :K :w3 .",
    ];
    check(&rules, &steps);
}

#[test]
fn bulk_keys_make_a_predicate_an_equality() {
    let rules = [KEY];
    let steps = [
        "add\n:m :T :a .",
        "add\n:R :K :w . owl:sameAs :K :w . :u :R :v . :p :K :u . :q :K :v .",
        ":c :K :w1 .",
    ];
    check(&rules, &steps);
}

#[test]
fn a_closure_parts_from_its_representative() {
    let rules = [TRANSITIVE, "[?y, :P, ?x] :- [?x, :P, ?y] ."];
    let steps = [
        &weigh(":R"),
        "add\n:R owl:sameAs :P . :a :P :b . :b :P :c .",
        "delete\n:R owl:sameAs :P .",
        "add\n:c :P :d .",
        "delete\n:b :P :c .",
    ];
    check(&rules, &steps);
}

#[test]
fn a_rule_of_gamma_is_rewritten_after_its_premise_is_proved() {
    let rules = [EQUATE, "[?x, :Q, :z] :- [?x, :R, :b] ."];
    let steps = [
        &weigh(":a"),
        "add\n:a :S :b . :m :R :a . :m :Q :z .",
        "delete\n:m :Q :z .",
    ];
    check(&rules, &steps);
}

#[test]
fn a_rule_of_gamma_is_rewritten_to_one_that_has_fired() {
    let rules = [
        EQUATE,
        "[?x, :Q, :z] :- [?x, :R, :a] .",
        "[?x, :Q, :z] :- [?x, :R, :b] .",
    ];
    let steps = [
        &weigh(":b"),
        "add\n:b :S :a . :m :R :b . :m :Q :z .",
        "delete\n:m :Q :z .",
    ];
    check(&rules, &steps);
}

#[test]
fn a_rule_of_gamma_mentions_two_members_of_a_block() {
    let rules = [
        EQUATE,
        "[?x, :Q, :c] :- [?x, :R, :b] .",
        "[?x, :T, :c] :- [?x, :R, :b] .",
    ];
    let steps = [
        &weigh(":a"),
        "add\n:a :S :b . :b owl:sameAs :c . :m :R :a . :m :Q :a .",
        "delete\n:m :Q :a .",
    ];
    check(&rules, &steps);
}

#[test]
fn a_rule_that_waits_to_be_evaluated_is_rewritten_away() {
    let rules = [
        "[?z, :R, ?y] :- [?x, :R, ?y], [?z, :R, ?x], [:a, :R, :a] .",
        "[owl:sameAs, owl:sameAs, ?y] :- [?x, :R, ?y] .",
        "[?z, :R, ?y] :- [?x, :R, ?y], [?z, :R, ?x], [:a, :R, :R] .",
    ];
    check(&rules, &["add\n:a :R :R ."]);
}
