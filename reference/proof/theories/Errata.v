(** Counterexamples to printed statements that the proof could not use. See docs/errata.md. *)
From bfeq Require Import Schedule.
Local Open Scope N_scope.

Definition a := 1. Definition b := 2. Definition c := 3. Definition R := 4.

(** * The last case in the proof of Claim 6

    It takes F in I′ but not in I, and says that G = π(F) has G^π ⊄ J′. Here G^π ⊆ J′. *)
Definition twins : input := {|
  Π := ∅;
  E := {[Triple a R c; Triple b R c; a ≈ b]};
  Eminus := {[a ≈ b]};
  π := mapping {[b := a]};
  I := {[Triple a R c; a ≈ a; c ≈ c; R ≈ R; sameAs ≈ sameAs]};
|}.

Theorem new_fact_from_one_that_survives : let i := twins in let F := Triple b R c in
  valid ∧ survives (π <$> F) ∧ ∃ s, reachable s ∧ finished s ∧ F ∈ new_I s ∖ I.
Proof.
  intros i F. assert valid by (split; apply (certify_correct Π E {[b := a]} I); by vm_compute).
  split_and!; [done| |apply (run_witness 100 _); by vm_compute].
  intros G HG%elem_of_expand. apply materialisation_explicit. revert G HG.
  apply Forall_forall, (bool_decide_unpack _). by vm_compute.
Qed.

(** * Rules without a body

    Section 2 does not exclude them, but saturate never applies one, so Theorem 1(1) fails. *)
Definition bodiless : input := {|
  Π := {[Rule (Const <$> Triple a R c) []]};
  E := {[Triple a R c]};
  Eminus := {[Triple a R c]};
  π := mapping ∅;
  I := {[Triple a R c; a ≈ a; c ≈ c; R ≈ R; sameAs ≈ sameAs]};
|}.

Theorem rules_need_a_body : let i := bodiless in
  r_materialisation Π E π I ∧ J' (Triple a R c) ∧ ∃ s, reachable s ∧ finished s ∧ new_I s = ∅.
Proof.
  intros i. split_and!; [| |apply (run_witness 100 _); by vm_compute].
  - apply (rewriting_ext (materialisation ∅ E) _ π); [|done|apply certify_correct; by vm_compute].
    intros F. split; (induction 1 as [|r τ [Hr|Hr]%elem_of_with_equality];
      [by apply derivable_explicit| |apply derivable_rule; [by apply elem_of_union_r, elem_of_list_to_set|done]]).
    + by apply not_elem_of_empty in Hr.
    + rewrite (elem_of_singleton_1 (C:=gset rule) r _ Hr).
      apply derivable_explicit. cbn [E i bodiless]. by apply elem_of_singleton.
  - change (J' (conclusion id (Rule (Const <$> Triple a R c) []))).
    apply derivable_rule; [|by intros ? ?%elem_of_nil].
    apply elem_of_union_l. cbn [Π i bodiless]. by apply elem_of_singleton.
Qed.
