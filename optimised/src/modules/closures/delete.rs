//! Closures under deletion.
//!
//! **Doubting.** A pair is lost only with an edge from some `a` to some `b` on each of its paths,
//! and then `p(a, b)` is lost too, or it would bridge the gap. So only the loss of a pair that was
//! an edge has consequences: for the pairs from `a` or before it to `b` or behind it. Of those, it is
//! enough to look at the ones whose end `a` no longer certainly reaches. For take a lost pair, and
//! of its paths one with the fewest such gaps: if `a` still reached the end, there would be a path
//! with fewer. Likewise for the starts and `b`. Searches then say which of these pairs hold, which
//! are lost, and which B/F≈ must check.
//!
//! **Checking and proving.** For those, transitivity gives way to `p(x, z) ← p(x, y) ∧ p(y, z)`
//! where `x` has an edge to `y`. That derives the same facts, with as many instances for a fact as
//! its subject has edges instead of successors.

use super::edges::Edges;
use super::graph::Graph;
use super::pair;
use super::search::Reached;
use crate::bits::ones;
use crate::cost::GaveUp;
use crate::delete::{Deletion, Verdict};
use crate::modules::{Chaining, DeleteModule, Form};
use crate::pattern::ANY;
use bfeq_model::{Const, Fact};
use hashbrown::HashMap;
use smallvec::SmallVec;
use std::cell::RefCell;
use std::rc::Rc;

#[derive(Default)]
pub(in crate::modules) struct Graphs {
    /// For each predicate that was asked about, its graph if it is a closure.
    graphs: RefCell<HashMap<Const, Option<Rc<Graph>>>>,
    /// Kept for its room.
    reached: RefCell<Reached>,
    /// For a predicate and an object, the rows of V that are edges.
    proved_edges: RefCell<HashMap<[Const; 2], SmallVec<[usize; 4]>>>,
}

impl Graphs {
    #[inline]
    fn graph(&self, deletion: &mut Deletion, predicate: Const) -> Option<Rc<Graph>> {
        if !deletion.program.forms().has_closure(predicate) {
            return None;
        }
        if let Some(known) = self.graphs.borrow().get(&predicate) {
            return known.clone();
        }
        // A guard may depend on the closure that it guards. It is then evaluated by the rules.
        self.graphs.borrow_mut().insert(predicate, None);
        let graph = Edges::of(deletion, predicate).map(|it| Rc::new(Graph::new(predicate, it)));
        self.graphs.borrow_mut().insert(predicate, graph.clone());
        graph
    }

    /// The graph of a predicate whose transitive rules are replaced. Linear ones need not be.
    fn transitive_graph(&self, deletion: &mut Deletion, predicate: Const) -> Option<Rc<Graph>> {
        (self.graph(deletion, predicate)).filter(|graph| graph.edges.has_transitive_rule)
    }
}

impl DeleteModule for Graphs {
    fn replaces(&self, deletion: &mut Deletion, form: Form, chaining: Chaining) -> bool {
        match form {
            Form::Transitive(predicate) => self.transitive_graph(deletion, predicate).is_some(),
            Form::Linear(linear) if chaining == Chaining::Doubt => (self
                .graph(deletion, linear.predicate))
            .is_some_and(|graph| !graph.edges.has_transitive_rule),
            _ => false,
        }
    }

    fn doubt(&self, deletion: &mut Deletion, [a, predicate, b]: Fact) -> Result<(), GaveUp> {
        match self.graph(deletion, predicate) {
            Some(graph) if graph.was_edge(deletion, a, b) => {
                doubt_across(&graph, deletion, [a, b], &mut self.reached.borrow_mut())
            }
            _ => Ok(()),
        }
    }

    fn premises(&self, deletion: &mut Deletion, [x, p, z]: Fact, premises: &mut Vec<Fact>) {
        if let Some(graph) = self.transitive_graph(deletion, p) {
            for y in graph.successors(deletion, x) {
                deletion.budget.work += 1;
                if deletion.store.is_stored([y, p, z]) {
                    premises.extend([[y, p, z], [x, p, y]]);
                }
            }
        }
    }

    fn prove(&self, deletion: &mut Deletion, at: usize) {
        let row = &deletion.proved.rows()[at];
        let ([x, p, y], [from, predicate, to]) = (row.fact, deletion.marks[row.mark].fact);
        let Some(graph) = self.transitive_graph(deletion, predicate) else {
            return;
        };
        let mut proved_edges = self.proved_edges.borrow_mut();
        let into = proved_edges.get(&[p, x]).into_iter().flatten();
        let into = into
            .map(|at| &deletion.proved.rows()[*at])
            .filter(|row| !row.outdated);
        let mut heads: SmallVec<[Fact; 16]> = into.map(|row| [row.fact[0], p, y]).collect();
        if graph.was_edge(deletion, from, to) {
            proved_edges.entry([p, y]).or_default().push(at);
            heads.extend(
                deletion
                    .proved
                    .matching([y, p, ANY])
                    .map(|[_, _, z]| [x, p, z]),
            );
        }
        deletion.tally.count += heads.len() as u64;
        heads.into_iter().for_each(|head| deletion.prove(head));
    }

    fn evaluate(&self, deletion: &mut Deletion, [x, predicate, z]: Fact) -> Option<Verdict> {
        Some(self.graph(deletion, predicate)?.connects(deletion, x, z))
    }
}

/// Doubts the pairs that may have needed the edge between these `ends`.
fn doubt_across(
    graph: &Graph,
    deletion: &mut Deletion,
    ends: [Const; 2],
    reached: &mut Reached,
) -> Result<(), GaveUp> {
    let (store, predicate) = (deletion.store, graph.predicate);
    let thresholds = &deletion.state.thresholds;
    let lanes = thresholds.lanes;
    // The starts and the ends of those pairs. A search from the second side goes backwards.
    let mut sides = [0, 1].map(|side| {
        let beyond = store.neighbours(ends[side], predicate, side == 0);
        Vec::from_iter(
            beyond
                .filter(|node| *node != ends[side])
                .chain([ends[side]]),
        )
    });
    deletion.budget.work += (sides[0].len() + sides[1].len()) as u64 / 8;

    let near = usize::from(graph.prefers_inverse(deletion, ends[0], ends[1]));
    reached.search(graph, deletion, &[ends[near]], near == 1)?;
    sides[1 - near].retain(|node| reached.masks(graph, *node).certain == 0);

    // A batch of searches costs about as much as its broadest, which may be that from one hub.
    let far = 1 - near;
    let cost = |deletion: &Deletion, nodes: &[Const], side: usize| {
        let breadths = nodes
            .iter()
            .map(|node| graph.breadth(deletion, *node, side == 1));
        nodes.len().div_ceil(lanes) * breadths.max().unwrap_or(0)
    };
    let (mut from, far_cost) = (far, cost(deletion, &sides[far], far));
    // Asking about every near node is itself as costly as a search through a few times as many.
    if far_cost > thresholds.steps_per_question * sides[near].len() {
        // A hub, such as the class below all others, mostly has an edge of its own across the gap.
        let usual = thresholds.hub * graph.breadth(deletion, ends[near], near == 1);
        sides[near].retain(|&node| {
            let [x, _, y] = pair(node, predicate, ends[far], near == 1);
            graph.breadth(deletion, node, near == 1) <= usual
                || graph.judge_edge(deletion, x, y) != Verdict::Holds
        });
        if cost(deletion, &sides[near], near) <= far_cost {
            from = near;
        }
    }

    for starts in sides[from].chunks(lanes) {
        reached.search(graph, deletion, starts, from == 1)?;
        for &node in &sides[1 - from] {
            let masks = reached.masks(graph, node);
            for lane in ones(!masks.certain & u64::MAX >> (64 - starts.len())) {
                let fact = pair(starts[lane], predicate, node, from == 1);
                // Linear rules have not closed the facts of the predicate that have just left E.
                if graph.edges.has_transitive_rule || store.is_stored(fact) {
                    if masks.possible >> lane & 1 == 0 {
                        deletion.disprove(fact);
                    }
                    deletion.doubt_and_count(fact)?;
                }
            }
        }
    }
    Ok(())
}
