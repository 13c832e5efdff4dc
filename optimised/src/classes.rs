//! The mapping π and its classes.

use crate::bits::{Bits, grow, heap_bytes};
use crate::ensure;
use bfeq_model::{Const, Fact};
use hashbrown::HashMap;
use std::hint::black_box;

/// Every member points straight at its representative, and the members of a class form a ring.
#[derive(Clone, Default)]
pub(crate) struct Classes {
    /// The constants in classes of two or more. Only their `links` mean anything.
    merged: Bits,
    links: Vec<Link>,
    count: usize,
}

#[derive(Clone, Copy, Default)]
struct Link {
    /// A member's representative, or `ROOT` plus the size of the class.
    up: u32,
    next: u32,
}

const ROOT: u32 = 1 << 31;

/// The bytes of links that are taken to stay in the cache.
const CACHED: usize = 1 << 20;

impl Classes {
    /// The classes of two or more constants.
    pub fn count(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn is_merged(&self, c: Const) -> bool {
        self.merged.contains(c)
    }

    /// Whether each constant of `fact` is alone in its class.
    #[inline]
    pub fn is_plain(&self, fact: Fact) -> bool {
        !fact.into_iter().any(|c| self.is_merged(c))
    }

    /// The constants in classes of two or more.
    pub fn merged(&self) -> impl Iterator<Item = Const> + '_ {
        self.merged.iter()
    }

    #[inline]
    fn link(&self, c: Const) -> Link {
        if self.is_merged(c) {
            self.links[c.index()]
        } else {
            Link {
                up: ROOT + 1,
                next: c.0,
            }
        }
    }

    #[inline]
    pub fn representative(&self, c: Const) -> Const {
        let up = self.link(c).up;
        if up >= ROOT { c } else { Const(up) }
    }

    /// π(fact).
    #[inline]
    pub fn normal(&self, [s, p, o]: Fact) -> Fact {
        [
            self.representative(s),
            self.representative(p),
            self.representative(o),
        ]
    }

    #[inline]
    pub fn size(&self, representative: Const) -> usize {
        (self.link(representative).up - ROOT) as usize
    }

    /// The class of `c`, starting with `c`.
    #[inline]
    pub fn members(&self, c: Const) -> impl Iterator<Item = Const> + Clone + '_ {
        std::iter::successors(Some(c), move |member| {
            Some(Const(self.link(*member).next)).filter(|next| *next != c)
        })
    }

    /// Makes room for merging the constants below `end`.
    pub fn reserve(&mut self, end: usize) {
        grow(&mut self.links, end);
    }

    /// Reads what merging these constants needs into the cache, with no read waiting for another.
    pub fn prefetch(&self, constants: impl Iterator<Item = Const> + Clone) {
        let links = constants.filter_map(|c| self.links.get(c.index()));
        black_box(links.clone().fold(0, |bits, link| bits | link.up));
        let roots = links.filter_map(|link| self.links.get((link.up % ROOT) as usize));
        black_box(roots.fold(0, |bits, link| bits | link.up));
    }

    /// Reads ahead the representatives of these pairs. There is no branch that could be mispredicted.
    pub fn prefetch_links(&self, pairs: impl Iterator<Item = [Const; 2]>) {
        if size_of_val(&self.links[..]) < CACHED {
            return;
        }
        let last = self.links.len() - 1;
        let up = |c: Const| self.links[c.index().min(last)].up;
        black_box(pairs.fold(0, |bits, [a, b]| bits | up(a) | up(b)));
    }

    #[inline]
    fn set(&mut self, c: Const, link: Link) {
        self.merged.include(c);
        grow(&mut self.links, c.index() + 1);
        self.links[c.index()] = link;
    }

    /// Joins the classes of two representatives. Calls `moved` with each member of the loser's.
    pub fn merge(&mut self, winner: Const, loser: Const, mut moved: impl FnMut(Const)) {
        let (kept, lost) = (self.link(winner), self.link(loser));
        self.count = self.count + 1
            - usize::from(self.is_merged(winner))
            - usize::from(self.is_merged(loser));
        self.set(
            winner,
            Link {
                up: kept.up + (lost.up - ROOT),
                next: lost.next,
            },
        );
        self.set(
            loser,
            Link {
                up: winner.0,
                next: kept.next,
            },
        );
        let mut member = Const(lost.next);
        while member != loser {
            moved(member);
            let link = &mut self.links[member.index()];
            link.up = winner.0;
            member = Const(link.next);
        }
        moved(loser);
    }

    /// Gives constants other representatives. The mapping that results must be idempotent.
    pub fn reassign(&mut self, moves: &[(Const, Const)]) {
        let new: HashMap<Const, Const> = moves.iter().copied().collect();
        let mut touched: Vec<Const> = moves
            .iter()
            .flat_map(|&(c, to)| [c, to].map(|c| self.representative(c)))
            .collect();
        touched.sort_unstable();
        touched.dedup();
        let mut pairs = Vec::new();
        for old in touched {
            self.count -= usize::from(self.is_merged(old));
            pairs.extend(self.members(old).map(|c| (c, *new.get(&c).unwrap_or(&old))));
        }
        for (c, _) in &pairs {
            self.merged.remove(*c);
        }
        for (c, representative) in pairs {
            if c != representative {
                self.merge(representative, c, |_| {});
            }
        }
    }

    pub fn heap_bytes(&self) -> usize {
        self.merged.heap_bytes() + heap_bytes(&self.links)
    }

    pub fn validate(&self) -> Result<(), String> {
        ensure!(
            self.representative(Const::SAME_AS) == Const::SAME_AS,
            "owl:sameAs has another representative"
        );
        let (mut count, mut members) = (0, 0);
        for c in self.merged().filter(|c| self.representative(*c) == *c) {
            let size = self.size(c);
            let ring = self.members(c).take(size + 1);
            ensure!(
                size > 1 && ring.clone().count() == size,
                "the class of {c:?} has the wrong size"
            );
            ensure!(
                ring.clone().all(|member| self.representative(member) == c),
                "the ring of {c:?} holds a stranger"
            );
            count += 1;
            members += size;
        }
        ensure!(count == self.count, "the number of classes is wrong");
        ensure!(
            members == self.merged().count(),
            "a merged constant is in no ring"
        );
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What `validate` says of {1, 2, 3} and {4, 5} after `damage`.
    fn complaint(damage: impl FnOnce(&mut Classes)) -> String {
        let mut classes = Classes::default();
        for (winner, loser) in [(1, 2), (1, 3), (4, 5)] {
            classes.merge(Const(winner), Const(loser), |_| {});
        }
        classes.validate().unwrap();
        damage(&mut classes);
        classes.validate().unwrap_err()
    }

    #[test]
    fn validation_notices_each_kind_of_damage() {
        let alone = |up| Link { up, next: 6 };
        let merged = complaint(|it| it.merge(Const(1), Const::SAME_AS, |_| {}));
        assert!(merged.contains("another representative"));
        assert!(complaint(|it| it.links[1].up += 1).contains("wrong size"));
        assert!(complaint(|it| it.links[1].up -= 1).contains("wrong size"));
        assert!(complaint(|it| it.set(Const(6), alone(ROOT + 1))).contains("wrong size"));
        assert!(complaint(|it| it.links[2].up = 4).contains("a stranger"));
        assert!(complaint(|it| it.count += 1).contains("number of classes"));
        assert!(complaint(|it| it.set(Const(6), alone(1))).contains("in no ring"));
    }

    #[test]
    fn the_links_count_as_memory() {
        let mut classes = Classes::default();
        classes.merge(Const(1), Const(999), |_| {});
        assert!(classes.heap_bytes() >= 1000 * size_of::<Link>() + 1000 / 8);
    }
}
