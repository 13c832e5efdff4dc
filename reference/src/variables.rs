//! The variables of the algorithms.

use crate::notation::{Agenda, Dataset, Mapping, Program};

/// The paper's input variables and global temporary variables.
///
/// A deletion moves a fact of I along this path. It becomes *doubtful* (D) when a fact that it was
/// derived from may be gone. Backward chaining then *checks* it, and the facts that could prove it
/// (C). Forward chaining from the remaining explicit facts *proves* what it can among the facts
/// that C stands for (P), and finds their equalities anew (γ). A doubtful fact that is not proved
/// in full passes the doubt on to its consequences (O). Only at the end do π and I change.
///
/// D, O, C and S hold facts of I, which are normal under π. P, P̂, V and Y hold facts of J′, which
/// need not be: that is how a class splits.
#[derive(Clone, Debug, Default)]
pub struct Variables {
    /// The explicit facts.
    pub E: Dataset,
    /// The program.
    pub Π: Program,
    /// The representative of each constant. (π, I) is the r-materialisation of E and Π.
    pub π: Mapping,
    /// The stored facts.
    pub I: Dataset,

    /// The doubtful facts: consequences of E⁻ that may have to go.
    pub D: Agenda,
    /// The facts of D whose consequences have been made doubtful.
    pub O: Dataset,
    /// The facts whose provability has been or is being checked.
    pub C: Agenda,
    /// The proved facts.
    pub P: Agenda,
    /// P̂: the facts of P that a merge has outdated. P \ P̂ is normal under γ.
    pub P_hat: Dataset,
    /// The facts that were derived while outside C^π. They wait here until C catches up.
    pub Y: Dataset,
    /// The facts of P that forward chaining has processed.
    pub V: Dataset,
    /// The disproved facts: those of C that stand for no fact of J′.
    pub S: Dataset,
    /// The representatives under the equalities proved so far.
    pub γ: Mapping,
    /// γ(Π).
    pub Γ: Program,

    /// Not in the paper: true during an addition, in which every fact counts as being in C.
    pub all_checked: bool,
}

impl Variables {
    /// C := D := P := P̂ := Y := O := S := V := ∅.
    pub fn clear(&mut self) {
        (self.C, self.D, self.P) = Default::default();
        (self.P_hat, self.Y, self.O, self.S, self.V) = Default::default();
    }
}
