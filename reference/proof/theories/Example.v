(** The example of Section 3.1 as a run of the model: the theorems are about something. *)
From bfeq Require Import Schedule.
Local Open Scope N_scope.

Definition a := 1. Definition b := 2. Definition c := 3. Definition d := 4. Definition R := 5.

Definition bijective : gset rule :=
  let x := Var 0 in let y1 := Var 1 in let y2 := Var 2 in
  let edge s o := Triple s (Const R) o in
  {[ Rule (Triple y1 (Const sameAs) y2) [edge y1 x; edge y2 x];
     Rule (Triple y1 (Const sameAs) y2) [edge x y1; edge x y2] ]}.

Definition merges : gmap const const := {[c := a; d := b]}.

Local Instance example : input := {|
  Π := bijective;
  E := {[Triple a R b; Triple c R d; Triple a R d]};
  Eminus := {[Triple a R d]};
  π := mapping merges;
  I := {[Triple a R b; a ≈ a; R ≈ R; b ≈ b; sameAs ≈ sameAs]};
|}.

Lemma example_valid : valid.
Proof. split; apply (certify_correct Π E merges I); by vm_compute. Qed.

(** Both classes split, and I grows. *)
Definition example_result (s : state) : Prop :=
  new_I s = I ∪ {[Triple c R d; c ≈ c; d ≈ d]} ∧
  Forall (λ e, new_π s e = e) [a; b; c; d; R; sameAs] ∧ fired s ≠ [] ∧ doubted s ≠ [].

Lemma example_run : ∃ s, reachable s ∧ finished s ∧ example_result s.
Proof. unfold example_result. apply (run_witness 100 _). by vm_compute. Qed.
