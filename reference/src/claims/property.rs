//! The name and statement of each asserted property.

/// A property that the engine asserts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Property {
    /// Where the paper states it.
    pub name: &'static str,
    /// What it says.
    pub statement: &'static str,
}

macro_rules! properties {
    ($($constant:ident = $name:literal, $statement:literal;)*) => {
        $(pub const $constant: Property = Property { name: $name, statement: $statement };)*

        /// Every property, in the paper's order.
        #[cfg(test)]
        pub const ALL: &[Property] = &[$($constant),*];
    };
}

properties! {
    CLAIM_1_1 = "Claim 1(1)", "γ(c) = min E_c(L)";
    CLAIM_1_2 = "Claim 1(2)", "P \\ P̂ = γ(L)";
    CLAIM_1_3 = "Claim 1(3) = Theorem 1(2)", "lines 50 and 58 consider a rule and a substitution at most once";
    CLAIM_2_1 = "Claim 2(1)", "allProved(F) iff F ∉ S and F^π ⊆ (P \\ P̂)^γ";
    CLAIM_2_2 = "Claim 2(2)", "allDisproved(F) iff F^π ∩ (P \\ P̂)^γ = ∅";
    CLAIM_3 = "Claim 3", "checkProvability preserves (◊)";
    CLAIM_4_1 = "Claim 4(1)", "(◊) holds";
    CLAIM_4_2 = "Claim 4(2)", "(P \\ P̂)^γ = C^π ∩ J′";
    CLAIM_4_3 = "Claim 4(3)", "γ(c) = min E_c(C^π ∩ J′)";
    CLAIM_4_4 = "Claim 4(4)", "S^π ∩ J′ = ∅";
    CLAIM_4_5 = "Claim 4(5)", "F^π ⊈ J′ for each F ∈ O";
    CLAIM_4_6 = "Claim 4(6)", "D ⊆ C";
    CLAIM_5_1 = "Claim 5(1)", "π(F) ∈ D for each F ∈ J \\ J′";
    CLAIM_5_2 = "Claim 5(2)", "if s ≈ t ∈ J \\ J′ and s ≠ t, D holds each G ∈ I with π(s) ∈ voc(G)";
    CLAIM_6_PI = "Claim 6(π)", "lines 18 and 19 update π to π′";
    CLAIM_6_DELETED = "Claim 6(−)", "I \\ I′ = D \\ (P \\ P̂)";
    CLAIM_6_ADDED = "Claim 6(+)", "I′ = [I \\ (I \\ I′)] ∪ π′(P \\ P̂)";
    CLAIM_6 = "Claim 6", "Algorithm 1 updates I to I′";
    CLAIM_7 = "Claim 7 = Theorem 1(3)", "line 15 considers a rule and a substitution at most once";
    TERMINATION = "Theorem 1(1), termination", "checkProvability passes line 22 at most once for each fact of I";
    THEOREM_1_1 = "Theorem 1(1)", "(π, I) is the r-materialisation of E \\ E⁻, which is the new E";
    ADDITION = "Addition", "(π, I) is the r-materialisation of E ∪ E⁺, which is the new E";
}
