//! Finding the rules of Π that mention a constant.

use crate::bits::{Bits, grow};
use bfeq_model::{Const, Rule};

const END: u32 = u32::MAX;

/// The constants whose first nodes are stored together.
const PAGE: usize = 64;

/// A list of rules for each constant, linked both ways so that a rule leaves it in constant time.
#[derive(Clone, Default)]
pub(super) struct Mentions {
    /// voc(Π).
    any: Bits,
    /// The first node of each constant, in pages.
    heads: Vec<Option<Box<[u32; PAGE]>>>,
    /// By rule, the node of its last constant.
    last: Vec<u32>,
    nodes: Vec<Node>,
    free: Vec<u32>,
}

/// A constant in a rule.
#[derive(Clone, Copy)]
struct Node {
    constant: Const,
    rule: u32,
    previous: u32,
    next: u32,
    /// The node of the rule's previous constant.
    sibling: u32,
}

fn head(heads: &mut Vec<Option<Box<[u32; PAGE]>>>, c: Const) -> &mut u32 {
    grow(heads, c.index() / PAGE + 1);
    let page = heads[c.index() / PAGE].get_or_insert_with(|| Box::new([END; PAGE]));
    &mut page[c.index() % PAGE]
}

impl Mentions {
    #[inline]
    pub fn contains(&self, c: Const) -> bool {
        self.any.contains(c)
    }

    pub fn constants(&self) -> impl Iterator<Item = Const> + '_ {
        self.any.iter()
    }

    /// The rules that mention `c`, each once.
    pub fn rules_with(&self, c: Const) -> impl Iterator<Item = u32> + '_ {
        let node = |at: u32| self.nodes.get(at as usize);
        let page = self.heads.get(c.index() / PAGE).and_then(Option::as_ref);
        let first = page.and_then(|page| node(page[c.index() % PAGE]));
        std::iter::successors(first, move |before| node(before.next)).map(|node| node.rule)
    }

    /// Makes room for `more` rules of a common size.
    pub fn reserve(&mut self, more: usize) {
        self.nodes
            .reserve((3 * more).saturating_sub(self.free.len()));
    }

    pub fn insert(&mut self, id: u32, rule: &Rule) {
        let mut sibling = END;
        for constant in rule.constants() {
            let head = head(&mut self.heads, constant);
            let at = self.free.last().copied().unwrap_or(self.nodes.len() as u32);
            match self.nodes.get_mut(*head as usize) {
                Some(first) if first.rule == id => continue,
                Some(first) => first.previous = at,
                None => self.any.include(constant),
            }
            let node = Node {
                constant,
                rule: id,
                previous: END,
                next: std::mem::replace(head, at),
                sibling: std::mem::replace(&mut sibling, at),
            };
            match self.free.pop() {
                Some(_) => self.nodes[at as usize] = node,
                None => self.nodes.push(node),
            }
        }
        grow(&mut self.last, id as usize + 1);
        self.last[id as usize] = sibling;
    }

    pub fn remove(&mut self, id: u32) {
        let mut at = self.last[id as usize];
        while let Some(&node) = self.nodes.get(at as usize) {
            if let Some(next) = self.nodes.get_mut(node.next as usize) {
                next.previous = node.previous;
            }
            if let Some(previous) = self.nodes.get_mut(node.previous as usize) {
                previous.next = node.next;
            } else {
                *head(&mut self.heads, node.constant) = node.next;
                if node.next == END {
                    self.any.remove(node.constant);
                }
            }
            self.free.push(at);
            at = node.sibling;
        }
    }
}
