(** The setting of the appendix: J, J′, and what the hypothesis of Theorem 1 says about π and I. *)
From bfeq Require Export Oracle Algorithm.

Notation J := (materialisation Π E).
Notation J' := (materialisation Π E').

(** Names the parts of each kind of step in the same way in every proof. In the proofs, X is the
    value of C. *)
Ltac destruct_step Hstep :=
  destruct Hstep as [?X ?f ?d ?F ?Hguard|?X ?f ?d ?F ?stack ?G ?Hguard|?X ?f ?d ?F ?stack ?G ?Hguard
    |?X ?f ?d ?F ?stack ?G ?Hseeded ?Hguard|?X ?f ?d ?F ?stack ?Hguard
    |?X ?f ?d ?F ?stack ?G ?Hguard|?X ?f ?d ?F ?Hguard].

Lemma elem_of_mentioning c X G : G ∈ mentioning c X ↔ c ∈ voc G ∧ G ∈ X.
Proof. apply (elem_of_filter (λ G, c ∈ voc G)). Qed.
Lemma elem_of_reflexive cs F : F ∈ reflexive cs ↔ ∃ c, F = c ≈ c ∧ c ∈ cs.
Proof. unfold reflexive. by rewrite elem_of_list_to_set, elem_of_list_fmap. Qed.
Lemma elem_of_if (Q : Prop) `{!Decision Q} (X : gset fact) F :
  F ∈ (if decide Q then X else ∅) ↔ Q ∧ F ∈ X.
Proof. case_decide; set_solver. Qed.

Lemma reachable_ind {i : input} (Q : state → Prop) :
  Q initial → (∀ s s', reachable s → step s s' → Q s → Q s') → ∀ s, reachable s → Q s.
Proof. apply rtc_ind_r. Qed.

Section setting.
  Context {i : input} {Hvalid : valid}.

  Lemma J'_in_J F : J' F → J F.
  Proof. apply materialisation_mono. by apply subseteq_difference_l. Qed.

  Lemma π_least : picks_least J π.
  Proof. apply valid_rewriting. Qed.
  Lemma π_eq a b : π a = π b ↔ same J a b.
  Proof. apply (least_eq J), π_least. Qed.
  Lemma π_idempotent c : π (π c) = π c.
  Proof. apply (least_idempotent J), π_least. Qed.
  Lemma π_equality a b : π <$> a ≈ b = π a ≈ π b.
  Proof. apply rename_equality, (least_sameAs J), π_least. Qed.
  Lemma π_of_equality a b : J (a ≈ b) → π <$> a ≈ b = π a ≈ π a.
  Proof. intros. rewrite π_equality. f_equal. symmetry. apply π_eq. by right. Qed.

  Lemma I_represents F : π <$> F ∈ I ↔ J F.
  Proof. apply (rewriting_expand J); [apply π_least|apply valid_rewriting]. Qed.
  Lemma I_stored F : F ∈ I ↔ J F ∧ π <$> F = F.
  Proof. apply (rewriting_stored J); [apply π_least|apply valid_rewriting]. Qed.

  Lemma I_reflexive F c : F ∈ I → c ∈ voc F → c ≈ c ∈ I.
  Proof.
    intros [HF Hnormal]%I_stored Hc. apply I_stored. split; [by eapply materialisation_reflexive|].
    by rewrite π_equality, (proj1 (triple_fixed π F) Hnormal c Hc).
  Qed.
  Lemma I_closed r τ : r ∈ rename_rules π Π → Forall (.∈ I) (premises τ r) → conclusion τ r ∈ I.
  Proof.
    intros (q & -> & Hq)%elem_of_rename_rules HI.
    destruct (normal_instance π q τ) as [Hpremises ->]; [apply π_idempotent|by apply valid_safe|..].
    { eapply Forall_impl; [exact HI|]. by intros F [_ ?]%I_stored. }
    rewrite Hpremises, Forall_fmap in HI.
    eapply I_represents, materialisation_follows; [by apply by_rule|].
    eapply Forall_impl; [exact HI|]. intros F. apply I_represents.
  Qed.

  Lemma elem_of_members c d : d ∈ members c ↔ π d = c.
  Proof.
    unfold members. rewrite elem_of_filter, elem_of_union, elem_of_singleton.
    split; [by intros []|]. intros <-. split; [done|].
    destruct (decide (d ∈ constants Π E)); [by right|left].
    symmetry. eapply unmentioned_fixed; [apply valid_safe|apply π_least|done].
  Qed.
  Lemma elem_of_expand F G : G ∈ expand F ↔ π <$> G = F.
  Proof.
    destruct F as [s p o]. unfold expand. cbn [fmap triple_fmap].
    repeat setoid_rewrite elem_of_list_bind. setoid_rewrite elem_of_list_fmap.
    setoid_rewrite elem_of_elements. setoid_rewrite elem_of_members. split.
    - by intros (? & (? & (? & -> & <-) & <-) & <-).
    - destruct G. intros [= ???]. eauto 10.
  Qed.
  Lemma equality_merged a b : J (a ≈ b) → a ≠ b → merged (π a).
  Proof.
    intros Hab Hne. unfold merged. rewrite <-(size_singleton (C:=gset const) a).
    assert (π b = π a) by (symmetry; apply π_eq; by right). apply subset_size. split.
    - intros ? ->%elem_of_singleton. by apply elem_of_members.
    - intros Hsub. by apply Hne, symmetry, (elem_of_singleton_1 (C:=gset const)), Hsub, elem_of_members.
  Qed.

  (** * The sets K and L of Claim 1 *)

  (** The correction: K ranges over voc(E′). *)
  Definition K : gset fact := reflexive (elements (voc_facts E')).

  Inductive L (C : gset fact) : fact → Prop :=
    | L_explicit F : π <$> F ∈ C → F ∈ K ∪ E' → L C F
    | L_rule r τ : π <$> conclusion τ r ∈ C → r ∈ with_equality Π →
        (∀ F, F ∈ premises τ r → L C F) → L C (conclusion τ r).

  Lemma L_follows X Fs H : follows Π Fs H → Forall (L X) Fs → π <$> H ∈ X → L X H.
  Proof.
    intros (r & τ & ? & -> & ->)%follows_instance HFs ?. apply L_rule; [done..|].
    by apply Forall_forall.
  Qed.
  Lemma L_induction X (Q : fact → Prop) :
    (∀ F, π <$> F ∈ X → F ∈ K ∪ E' → Q F) →
    (∀ Fs H, π <$> H ∈ X → follows Π Fs H → Forall Q Fs → Q H) → ∀ F, L X F → Q F.
  Proof.
    intros HE Hstep. induction 1 as [|r τ ? Hr _ HQ]; [by auto|].
    destruct (instance_follows Π r τ Hr); [by auto|]. eapply Hstep; [done..|by apply Forall_forall].
  Qed.
  Lemma L_checked X F : L X F → π <$> F ∈ X.
  Proof. by intros []. Qed.
  Lemma L_mono X X' F : X ⊆ X' → L X F → L X' F.
  Proof. intros HX. induction 1; [apply L_explicit|apply L_rule]; auto. Qed.
  Lemma L_in_J' X F : L X F → J' F.
  Proof.
    revert F. apply L_induction; [|by eauto using materialisation_follows].
    intros F _ [(c & -> & Hc)%elem_of_reflexive|?]%elem_of_union; [|by apply materialisation_explicit].
    apply elem_of_elements, elem_of_voc_facts in Hc as (G & ? & ?).
    eapply materialisation_reflexive; [by apply materialisation_explicit|done].
  Qed.
  Lemma L_same_π X a b : same (L X) a b → π a = π b.
  Proof. intros Hab. eapply π_eq, same_mono, Hab. eauto using J'_in_J, L_in_J'. Qed.

  Global Instance L_congruent X : congruent (L X).
  Proof.
    split.
    - intros a b F G HFG HF Hab. destruct (decide (a = b)) as [->|]; [by destruct HFG|].
      eapply L_follows; [by apply by_replacement|by auto|].
      rewrite <-(replaces_rename π a b F G); [by apply L_checked|done|apply (L_same_π X); by right].
    - intros a b Hab. apply (L_follows X [a ≈ b]); [apply by_reflexivity; left|by auto|].
      rewrite π_equality, <-(π_of_equality a b); eauto using L_checked, J'_in_J, L_in_J'.
  Qed.
End setting.
