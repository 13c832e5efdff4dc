//! Symmetric-transitive predicates under deletion, a clique at a time.
//!
//! The facts of I with such a predicate form cliques. The explicit edges that remain divide a
//! clique into *parts*, and every pair within a part still holds. If no rule outside the module
//! derives one of the other pairs, the clique is *sealed*: those pairs are lost, and nothing needs
//! to be chained. Otherwise the rules of `closure` decide about them.

use super::{Deletion, GaveUp};
use crate::index::{EXPLICIT, STORED};
use crate::partition::Partition;
use bfeq_model::{Const, Fact};
use hashbrown::HashMap;
use std::rc::Rc;

#[derive(Default)]
pub(super) struct Cliques {
    /// By node and predicate.
    places: HashMap<(Const, Const), Place>,
    cliques: Vec<Clique>,
}

#[derive(Clone, Copy)]
struct Place {
    clique: u32,
    /// `None` for a node without an edge, which has lost even its loop.
    part: Option<u32>,
}

/// The nodes of a clique, sorted by part.
type Nodes = [(Option<u32>, Const)];

struct Clique {
    sealed: bool,
    /// Taken when the pairs between parts are doubted.
    nodes: Option<Rc<Nodes>>,
}

impl Cliques {
    /// Whether `fact` lies in a clique that has been found to be sealed.
    pub fn is_sealed(&self, [x, p, _]: Fact) -> bool {
        let place = self.places.get(&(x, p));
        place.is_some_and(|place| self.cliques[place.clique as usize].sealed)
    }
}

/// The pairs that lie within no part.
fn pairs_between(nodes: &Nodes, p: Const) -> impl Iterator<Item = Fact> + '_ {
    nodes.iter().flat_map(move |&(part, x)| {
        let start = nodes.partition_point(|node| node.0 < part);
        let end = part.map_or(start, |_| nodes.partition_point(|node| node.0 <= part));
        let others = nodes[..start].iter().chain(&nodes[end..]);
        others.map(move |&(_, y)| [x, p, y])
    })
}

impl<const LISTEN: bool> Deletion<'_, LISTEN> {
    /// Whether the explicit edges alone show that all which `fact` represents still holds.
    pub(super) fn is_within_part(&mut self, [x, p, y]: Fact) -> Result<bool, GaveUp> {
        let part = self.place(x, p)?.part;
        Ok(part.is_some() && part == self.place(y, p)?.part)
    }

    /// If the clique of `fact` is sealed, doubts all that it loses, and returns true.
    pub(super) fn doubt_in_clique(&mut self, [x, p, _]: Fact) -> Result<bool, GaveUp> {
        let number = self.place(x, p)?.clique;
        let clique = &mut self.cliques.cliques[number as usize];
        if !clique.sealed {
            return Ok(false);
        }
        if let Some(nodes) = clique.nodes.take() {
            pairs_between(&nodes, p).try_for_each(|pair| self.doubt_and_count(pair))?;
        }
        Ok(true)
    }

    #[inline]
    fn place(&mut self, node: Const, p: Const) -> Result<Place, GaveUp> {
        if let Some(place) = self.cliques.places.get(&(node, p)) {
            return Ok(*place);
        }
        self.survey(node, p)?;
        Ok(self.cliques.places[&(node, p)])
    }

    /// Divides the clique of `node` into parts.
    fn survey(&mut self, node: Const, p: Const) -> Result<(), GaveUp> {
        let (store, classes) = (self.store, self.classes);
        let nodes: Vec<Const> = (store.edges(node, p, false))
            .filter(|entry| entry.flags() & STORED != 0)
            .map(|entry| entry.other())
            .collect();
        // A node that may split is left to the rules, with its edges.
        let whole: Vec<bool> = nodes
            .iter()
            .map(|c| self.gamma.count_blocks(*c) == 1)
            .collect();
        let (mut parts, mut has_edge) = (Partition::new(nodes.len()), vec![false; nodes.len()]);
        for (from, &node) in nodes.iter().enumerate().filter(|(at, _)| whole[*at]) {
            for member in classes.members(node) {
                let entries = store.edges(member, p, false);
                for edge in entries.filter(|entry| entry.flags() & EXPLICIT != 0) {
                    let end = classes.representative(edge.other());
                    let to = nodes.partition_point(|node| *node < end);
                    if whole[to] {
                        parts.join(from, to);
                        (has_edge[from], has_edge[to]) = (true, true);
                    }
                }
            }
            self.extra_work += 1 + nodes.len() as u64 / 64;
            self.check_budget()?;
        }

        let part = |at: usize| has_edge[at].then(|| parts.find(at) as u32);
        let mut nodes: Vec<_> = (0..nodes.len()).map(part).zip(nodes).collect();
        nodes.sort_unstable();
        let mut sealed = !whole.contains(&false);
        for pair in pairs_between(&nodes, p) {
            sealed = sealed && !self.is_derived_outside(pair);
            if !sealed {
                break;
            }
            self.extra_work += 1;
            self.check_budget()?;
        }
        let Cliques { places, cliques } = &mut self.cliques;
        let clique = cliques.len() as u32;
        places.extend(
            nodes
                .iter()
                .map(|&(part, node)| ((node, p), Place { clique, part })),
        );
        cliques.push(Clique {
            sealed,
            nodes: sealed.then(|| nodes.into()),
        });
        Ok(())
    }
}
