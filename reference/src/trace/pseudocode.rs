//! The text of each line, for showing a run. The algorithms are those of Motik, Nenov, Piro and
//! Horrocks (IJCAI 2015); lines 60 to 64 are this crate's.

/// A procedure of the pseudocode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Procedure {
    /// Its heading.
    pub title: &'static str,
    /// Its lines.
    pub lines: &'static [Line],
}

/// A line of the pseudocode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// Its number. The lines of Algorithm 3 have none.
    pub number: Option<u8>,
    /// Its text, with two spaces for each level of nesting.
    pub text: &'static str,
}

macro_rules! procedure {
    ($title:literal $($number:tt $text:literal)*) => {
        Procedure { title: $title, lines: &[$(Line { number: procedure!(@ $number), text: $text }),*] }
    };
    (@ _) => { None };
    (@ $number:literal) => { Some($number) };
}

/// Algorithms 1 to 7, and the lines for additions and changes of the rules.
pub const PSEUDOCODE: &[Procedure] = &[
    procedure! { "Algorithm 1: B/F≈()"
        1 "C := D := P := P̂ := Y := O := S := V := ∅"
        2 "γ := identity; Γ := Π"
        3 "for each F ∈ E⁻"
        4 "  if E.delete(F) then D.add(π(F))"
        5 "while (F := D.next) ≠ ε"
        6 "  checkProvability(F)"
        7 "  for each G ∈ C with allDisproved(G): S.add(G)"
        8 "  if not allProved(F)"
        9 "    if F = c ≈ c and |c^π| > 1"
        10 "      for each G ∈ I \\ O with c ∈ voc(G)"
        11 "        D.add(G)"
        12 "    for each c ∈ voc(F): D.add(c ≈ c)"
        13 "    for each ⟨r, Q, σ⟩ ∈ π(Π).matchBody(F)"
        14 "      for each τ ∈ [I \\ O].evaluate(Q, {F}, σ)"
        15 "        D.add(h(r)τ)"
        16 "    O.add(F)"
        17 "propagateChanges()"
    },
    procedure! { "Algorithm 2: propagateChanges()"
        18 "for each c ≈ c ∈ C and each d with π(d) = c"
        19 "  π(d) := γ(d)"
        20 "for each F ∈ D \\ (P \\ P̂): I.delete(F)"
        21 "for each F ∈ P \\ P̂: I.add(π(F))"
    },
    procedure! { "Algorithm 3: auxiliary functions"
        _ "allProved(F) iff F ∉ S and γ(F^π) ⊆ P \\ P̂"
        _ "allDisproved(F) iff γ(F^π) ∩ (P \\ P̂) = ∅"
    },
    procedure! { "Algorithm 4: checkProvability(F)"
        22 "if not C.add(F) then return"
        23 "saturate()"
        24 "if allProved(F) then return"
        25 "if F = c ≈ c"
        26 "  for each G ∈ I \\ S with c ∈ voc(G)"
        27 "    checkProvability(G)"
        28 "    if allProved(F) then return"
        29 "for each c ∈ voc(F) with c ≈ c ∉ S and |c^π| > 1"
        30 "  checkProvability(c ≈ c)"
        31 "  if allProved(F) then return"
        32 "for each ⟨r, Q, σ⟩ ∈ π(Π).matchHead(F)"
        33 "  for each τ ∈ [I \\ S].evaluate(Q, ∅, σ) and G ∈ b(r)τ"
        34 "    checkProvability(G)"
        35 "    if allProved(F) then return"
    },
    procedure! { "Algorithm 5: saturate()"
        36 "while (F := C.next) ≠ ε"
        37 "  if F = c ≈ c"
        38 "    for each d ∈ voc(E) with π(d) = c"
        39 "      P.add(γ(d) ≈ γ(d))"
        40 "  for each G ∈ F^π ∩ (E ∪ Y): P.add(γ(G))"
        41 "while (F := P.next) ≠ ε"
        42 "  if F ∈ P \\ (P̂ ∪ V) and V.add(F)"
        43 "    G := γ(F)"
        44 "    if F ≠ G then P̂.add(F); P.add(G)"
        45 "    else if F = a ≈ b and a ≠ b then rewrite(a, b)"
        46 "    else"
        47 "      for each c ∈ voc(G): prove(c ≈ c)"
        48 "      for each ⟨r, Q, σ⟩ ∈ Γ.matchBody(G)"
        49 "        for each τ ∈ [V \\ P̂].evaluate(Q, {G}, σ)"
        50 "          prove(h(r)τ)"
    },
    procedure! { "Algorithm 6: rewrite(a, b)"
        51 "c := min {a, b}; d := max {a, b}"
        52 "γ.mergeInto(d, c)"
        53 "for each F ∈ P \\ P̂ with d ∈ voc(F)"
        54 "  P̂.add(F); P.add(γ(F))"
        55 "for each r ∈ Γ with r ≠ γ(r)"
        56 "  replace r in Γ with r′ := γ(r)"
        57 "  for each τ ∈ [V \\ P̂].evaluate(b(r′), ∅, ∅)"
        58 "    prove(h(r′)τ)"
    },
    procedure! { "Algorithm 7: prove(F)"
        59 "if π(F) ∈ C then P.add(F) else Y.add(F)"
    },
    procedure! { "Additions (not in the paper)"
        60 "if Π changes: move E to E⁺; I := ∅; π := identity"
        61 "empty the sets; P := V := I; γ := π; Γ := π(Π)"
        62 "for each F ∈ E⁺: if E.add(F) then P.add(F)"
        63 "saturate(), as if C held every fact"
        64 "π := γ; I := P \\ P̂"
    },
];

/// The text of a numbered line, without its indentation.
pub(crate) fn text(number: u8) -> &'static str {
    let mut lines = PSEUDOCODE.iter().flat_map(|procedure| procedure.lines);
    let line = lines.find(|line| line.number == Some(number));
    line.map_or("", |line| line.text.trim_start())
}
