//! What the paper leaves out: the first r-materialisation, additions, and changes of the rules.
//!
//! The lines go on from the paper's last, which is 59.

use crate::algorithms::saturate;
use crate::notation::{Agenda, Dataset, Mapping, Program};
use crate::run::Run;

/// Gives up (π, I), so that an addition of all explicit facts r-materialises afresh.
///
/// The paper has no algorithm for a change of Π.
pub fn restart(s: &mut Run, Π: Program) {
    s.line(60, (), |s| {
        (s.E, s.I) = (Dataset::default(), Dataset::default());
        (s.Π, s.π) = (Π, Mapping::default());
    });
}

/// Adds E⁺ to E: `saturate` goes on from (π, I), with every fact checked.
pub fn add(s: &mut Run, E_plus: &Dataset) {
    s.line(61, (), |s| {
        s.clear();
        (s.P, s.V) = (Agenda::exhausted(s.I.clone()), s.I.clone());
        (s.γ, s.Γ) = (s.π.clone(), s.π.program(&s.Π));
        s.all_checked = true;
    });
    for F in s.each(62, |_| E_plus.iter().collect()) {
        s.line(62, F, |s| s.E.add(F) && s.P.add(F));
    }
    s.call(63, (), saturate);
    s.line(64, (), |s| {
        s.π = s.γ.clone();
        s.I = s.P.minus(&s.P_hat).facts().into_iter().collect();
        s.all_checked = false;
    });
}
