//! Datalog over RDF with `owl:sameAs`, kept up to date as facts and rules come and go.
//!
//! A [`Reasoner`] stores equal terms once, and applies deletions incrementally even when they split
//! a class of equal terms. The algorithm is B/F≈, from Motik, Nenov, Piro and Horrocks, "Combining
//! Rewriting and Incremental Materialisation Maintenance for Datalog Programs with Equality"
//! (IJCAI 2015).
//!
//! ```
//! use bfeq::Reasoner;
//! use bfeq::oxrdf::{LiteralRef, NamedNodeRef, TripleRef};
//!
//! let ann = NamedNodeRef::new("http://example.org/ann")?;
//! let bob = NamedNodeRef::new("http://example.org/bob")?;
//! let phone = NamedNodeRef::new("http://example.org/phone")?;
//! let number = LiteralRef::new_simple_literal("555 0142");
//!
//! let mut reasoner = Reasoner::new();
//! reasoner.add_rules(
//!     "PREFIX : <http://example.org/>
//!      owl:sameAs[?x, ?y] :- :phone[?x, ?n], :phone[?y, ?n] .",
//! )?;
//! reasoner.add([TripleRef::new(ann, phone, number), TripleRef::new(bob, phone, number)])?;
//! assert_eq!(reasoner.representative(bob), ann.into());
//!
//! reasoner.delete([TripleRef::new(bob, phone, number)])?;
//! assert_eq!(reasoner.members(ann), [ann.into()]);
//! assert_eq!(reasoner.changes().classes_split(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | load files, or mix additions and deletions | [`Batch`] |
//! | keep sources apart, and withdraw or replace one | [`Batch::add_rdf_to`], [`Batch::replace_graph`], [`Batch::clear_graph`] |
//! | look facts up | [`Reasoner::matching`], [`Reasoner::contains`] |
//! | see what an update did | [`Report`], [`Changes`] |
//! | apply an ontology, and find contradictions | [`Options::owl_rl`], [`Reasoner::clashes`] |
//! | ask why a fact holds | [`Reasoner::explain`] |
//! | use SPARQL | [`Reasoner::query`], [`Reasoner::update`] |
//! | write RDF | [`Reasoner::write`] |
//! | have a result checked by a verified program | [`Reasoner::write_certificate`] |

// The command uses the library by its name, as any program does.
#[cfg(feature = "cli")]
extern crate self as bfeq;

mod backend;
mod batch;
mod certificate;
mod changes;
mod clash;
#[cfg(feature = "cli")]
#[doc(hidden)]
#[expect(
    clippy::field_reassign_with_default,
    reason = "it sets options as any program must"
)]
pub mod cli;
mod edit;
mod error;
mod expand;
mod explain;
mod extended;
mod graphs;
mod history;
mod options;
mod prefixes;
mod progress;
mod reasoner;
mod snapshot;
mod source;
mod sparql;
mod spellings;
#[cfg(feature = "server")]
mod store;
mod transaction;
mod update;
mod view;

pub use batch::Batch;
pub use bfeq_formats::RdfFormat;
pub use bfeq_optimised::Strategy;
pub use changes::Changes;
pub use clash::Clash;
pub use error::{Error, ErrorKind};
pub use explain::{Explanation, ExplanationFormat};
pub use options::{Engine, Options};
pub use oxrdf;
pub use progress::Progress;
pub use reasoner::{Counts, Reasoner};
pub use source::Source;
pub use sparql::{AnswerFormat, Answers, Cancel, Query, QueryOptions, Update};
#[cfg(feature = "server")]
pub use store::{Disk, Store};
#[doc(hidden)]
pub use transaction::Savepoint;
pub use update::Report;
pub use view::View;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
