//! Taking updates back.
//!
//! There is one way back: the inverse of what was done is applied as an ordinary update.

use crate::edit::Edit;
use crate::prefixes::SavedPrefixes;
use crate::{Cancel, Reasoner, Report};
use bfeq_model::EngineError;
use bfeq_owl::Refusal;
use std::borrow::Cow;
use std::panic::{self, AssertUnwindSafe};

/// Where a transaction began.
#[derive(Debug)]
pub struct Savepoint {
    is_outermost: bool,
    edits: usize,
    prefixes: SavedPrefixes,
}

impl Reasoner {
    /// Runs `work`, and takes back all its updates if it fails or panics.
    ///
    /// Afterwards [`changes`](Self::changes) covers all of them. Transactions may be nested.
    ///
    /// ```
    /// let mut reasoner = bfeq::Reasoner::new();
    /// let result = reasoner.transaction(|reasoner| {
    ///     reasoner.add_rules("owl:sameAs[<urn:a>, <urn:b>] .")?;
    ///     reasoner.add_rules("this is no rule")
    /// });
    /// assert!(result.is_err());
    /// assert_eq!(reasoner.counts().explicit, 0);
    /// ```
    pub fn transaction<T, E>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let savepoint = self.savepoint();
        // Nothing sees the reasoner between the panic and its repair below.
        let result = panic::catch_unwind(AssertUnwindSafe(|| work(self)));
        self.end_transaction(savepoint, matches!(result, Ok(Ok(_))));
        result.unwrap_or_else(|payload| panic::resume_unwind(payload))
    }

    /// Starts a transaction, for callers that cannot pass a closure.
    #[doc(hidden)]
    pub fn savepoint(&mut self) -> Savepoint {
        self.begin();
        Savepoint {
            is_outermost: self.transaction.is_none(),
            edits: self.transaction.get_or_insert_default().len(),
            prefixes: self.save_prefixes(),
        }
    }

    /// Ends the innermost transaction, which began at `savepoint`, and keeps its updates or not.
    #[doc(hidden)]
    pub fn end_transaction(&mut self, savepoint: Savepoint, keep: bool) {
        let mut edits = self.transaction.take().unwrap_or_default();
        if !keep && edits.len() > savepoint.edits {
            let inverse = Edit::net(&edits.split_off(savepoint.edits)).inverse();
            let undone = self.without_limit(|reasoner| reasoner.apply(inverse, Report::default()));
            undone.expect("without a limit, an engine can return to an earlier state");
        }
        if !keep {
            self.restore_prefixes(savepoint.prefixes);
        }
        self.transaction = (!savepoint.is_outermost).then_some(edits);
    }

    /// Gives the updates to come a switch. Once it is used they end with
    /// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled), and change nothing.
    #[doc(hidden)]
    pub fn set_cancel(&mut self, cancel: Option<Cancel>) {
        self.engine
            .set_cancel(cancel.clone().map(|cancel| cancel.0));
        self.cancel = cancel;
    }

    /// What the open transaction has done so far, as one edit whose every item has an effect.
    #[cfg_attr(not(feature = "server"), expect(dead_code))]
    pub(crate) fn uncommitted(&self) -> Cow<'_, Edit> {
        match self.transaction.as_deref().unwrap_or_default() {
            [edit] => Cow::Borrowed(edit),
            edits => Cow::Owned(Edit::net(edits)),
        }
    }

    /// Takes back the part of a refused update that was applied, and gives the reason.
    pub(crate) fn take_back(&mut self, refusal: Refusal) -> EngineError {
        let (error, journal) = self.without_limit(|reasoner| {
            (reasoner.semantics).take_back(&mut *reasoner.engine, &reasoner.dictionary, refusal)
        });
        self.record(Some(journal), &[]);
        error
    }

    /// On the way back to a state, an engine may store more facts than that state has.
    pub(crate) fn without_limit<T>(&mut self, undo: impl FnOnce(&mut Self) -> T) -> T {
        self.engine.set_max_facts(None);
        let was_undoing = std::mem::replace(&mut self.is_undoing, true);
        let cancel = self.cancel.take();
        self.set_cancel(None);
        let result = undo(self);
        self.set_cancel(cancel);
        self.is_undoing = was_undoing;
        (self.engine).set_max_facts(self.options.max_facts.filter(|_| !was_undoing));
        result
    }
}
