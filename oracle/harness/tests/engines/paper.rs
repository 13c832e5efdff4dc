//! The example of Section 3.1, with the answers that the paper prints.

use bfeq_harness::canonical;
use bfeq_model::{Const, Engine, Rewriting};
use bfeq_optimised::{Optimised, Options, Strategy};
use bfeq_oracle::{Naive, expand};
use bfeq_reference::Reference;

pub const EXAMPLE: &str = "
rules
  [?y1, owl:sameAs, ?y2] :- [?y1, :R, ?x], [?y2, :R, ?x] .
  [?y1, owl:sameAs, ?y2] :- [?x, :R, ?y1], [?x, :R, ?y2] .
add
  :a :R :b .
  :c :R :d .
  :a :R :d .
delete
  :a :R :d .
";

fn gives_the_papers_answers(mut engine: impl Engine) {
    let case = crate::case(EXAMPLE);
    let [same, r, a, b, c, d] = [0, 1, 2, 3, 4, 5].map(Const);
    assert_eq!(
        case.terms[1..3],
        ["<http://example.org/R>", "<http://example.org/a>"]
    );
    engine.apply(&case.program()).unwrap();

    engine.apply(&case.steps[0].update().unwrap()).unwrap();
    let mut wanted = Rewriting {
        representatives: [(c, a), (d, b)].into(),
        facts: [
            [a, r, b],
            [a, same, a],
            [r, same, r],
            [b, same, b],
            [same; 3],
        ]
        .into(),
    };
    assert_eq!(canonical(&engine.rewriting()), wanted);
    assert_eq!(expand(&engine.rewriting()).len(), 14);

    engine.apply(&case.steps[1].update().unwrap()).unwrap();
    wanted.representatives.clear();
    wanted.facts.extend([[c, r, d], [c, same, c], [d, same, d]]);
    assert_eq!(engine.rewriting(), wanted);
}

#[test]
fn naive() {
    gives_the_papers_answers(Naive::default());
}

#[test]
fn reference() {
    gives_the_papers_answers(Reference::default());
}

#[test]
fn optimised() {
    for strategy in [Strategy::Incremental, Strategy::Auto, Strategy::Recompute] {
        let mut options = Options::default();
        options.strategy = strategy;
        gives_the_papers_answers(Optimised::new(options));
    }
}
