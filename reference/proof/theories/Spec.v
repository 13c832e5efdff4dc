(** The specification: Section 2 of the paper. Nothing here is about an algorithm. *)
From stdpp Require Export gmap.

(** * Datalog *)

(** Constants are numbers, in the paper's total order. [owl:sameAs] is the least. *)
Notation const := N (only parsing).
Notation var := N (only parsing).
Definition sameAs : const := 0%N.

Inductive term := Const (c : const) | Var (x : var).
Inductive triple (A : Type) := Triple (s p o : A).
Arguments Triple {_}.
Notation atom := (triple term).
Notation fact := (triple const).
Record rule := Rule { head : atom; body : list atom }.
Notation "a ≈ b" := (Triple a sameAs b) (at level 55, no associativity).

(** Boilerplate, so that facts and rules can be put in finite sets. *)
Global Instance term_eq_dec : EqDecision term.
Proof. solve_decision. Defined.
Global Instance triple_eq_dec `{EqDecision A} : EqDecision (triple A).
Proof. solve_decision. Defined.
Global Instance rule_eq_dec : EqDecision rule.
Proof. solve_decision. Defined.
Global Program Instance term_countable : Countable term := inj_countable'
  (λ t, match t with Const c => inl c | Var x => inr x end)
  (λ t, match t with inl c => Const c | inr x => Var x end) _.
Next Obligation. by intros []. Qed.
Global Program Instance triple_countable `{Countable A} : Countable (triple A) := inj_countable'
  (λ '(Triple s p o), (s, p, o)) (λ '(s, p, o), Triple s p o) _.
Next Obligation. by intros ??? []. Qed.
Global Program Instance rule_countable : Countable rule := inj_countable'
  (λ r, (head r, body r)) (λ '(h, b), Rule h b) _.
Next Obligation. by intros []. Qed.

(** [f <$> F] applies [f] in each position; [voc F] lists the positions. *)
Global Instance triple_fmap : FMap triple := λ A B f '(Triple s p o), Triple (f s) (f p) (f o).
Definition voc {A} (F : triple A) : list A := let '(Triple s p o) := F in [s; p; o].

(** [ground τ B] is Bτ. *)
Definition value (τ : var → const) (t : term) : const :=
  match t with Const c => c | Var x => τ x end.
Definition ground (τ : var → const) (B : atom) : fact := value τ <$> B.

(** A rule has a body, and each variable of its head occurs there. *)
Definition safe (r : rule) : Prop :=
  body r ≠ [] ∧ ∀ x, Var x ∈ voc (head r) → Var x ∈ body r ≫= voc.

(** [derivable Π E] is Π^∞(E). *)
Inductive derivable (Π : gset rule) (E : gset fact) : fact → Prop :=
  | derivable_explicit F : F ∈ E → derivable Π E F
  | derivable_rule r τ :
      r ∈ Π → (∀ B, B ∈ body r → derivable Π E (ground τ B)) →
      derivable Π E (ground τ (head r)).

(** * Equality *)

(** Π≈: the rules (≈1) to (≈4). *)
Definition equality_rules : list rule :=
  let x1 := Var 1 in let x2 := Var 2 in let x3 := Var 3 in let x' := Var 0 in
  let eq s o := Triple s (Const sameAs) o in
  [ Rule (Triple x' x2 x3) [Triple x1 x2 x3; eq x1 x'];
    Rule (Triple x1 x' x3) [Triple x1 x2 x3; eq x2 x'];
    Rule (Triple x1 x2 x') [Triple x1 x2 x3; eq x3 x'];
    Rule (eq x1 x1) [Triple x1 x2 x3];
    Rule (eq x2 x2) [Triple x1 x2 x3];
    Rule (eq x3 x3) [Triple x1 x2 x3] ].
Definition with_equality (Π : gset rule) : gset rule := Π ∪ list_to_set equality_rules.

(** (Π ∪ Π≈)^∞(E). *)
Definition materialisation (Π : gset rule) (E : gset fact) : fact → Prop :=
  derivable (with_equality Π) E.

(** * Rewriting *)

(** [same U c d] says that d is in c's class in U. *)
Definition same (U : fact → Prop) (c d : const) : Prop := c = d ∨ U (c ≈ d).

(** π maps each constant to the least member of its class in U. *)
Definition picks_least (U : fact → Prop) (π : const → const) : Prop :=
  ∀ c, same U c (π c) ∧ ∀ d, same U c d → (π c ≤ d)%N.

(** (π, I) is the rewriting of U. *)
Definition rewriting (U : fact → Prop) (π : const → const) (I : gset fact) : Prop :=
  picks_least U π ∧ ∀ F, F ∈ I ↔ ∃ G, U G ∧ F = π <$> G.

Definition r_materialisation (Π : gset rule) (E : gset fact) := rewriting (materialisation Π E).
