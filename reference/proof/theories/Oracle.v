(** The verified oracle: it applies the rules of Π ∪ Π≈ in rounds until nothing is new, and
    rewrites the result. *)
From bfeq Require Export Equality MatchingFacts.

(** A mapping of constants, given by its exceptions. *)
Definition mapping (m : gmap const const) (c : const) : const := default c (m !! c).

Fixpoint least_members (Fs : list fact) : gmap const const :=
  match Fs with
  | [] => ∅
  | Triple s p o :: Fs =>
      let m := least_members Fs in
      if decide (p = sameAs ∧ (o < mapping m s)%N) then <[s := o]> m else m
  end.

(** One round. Π is applied to representatives only, or large classes would multiply its matches. *)
Definition consequences (Π : gset rule) (X : gset fact) : gset fact :=
  let m := least_members (elements X) in
  conclusions (all_derivations (with_equality ∅) X) ∪
  conclusions (all_derivations (rename_rules (mapping m) Π) (rename_facts (mapping m) X)).

(** Up to 2^n rounds. [inl] holds a set that a further round would not change. *)
Fixpoint rounds (Π : gset rule) (n : nat) (X : gset fact) : gset fact + gset fact :=
  match n with
  | 0 => let new := consequences Π X in if decide (new ⊆ X) then inl X else inr (X ∪ new)
  | S n => match rounds Π n X with inl X => inl X | inr X => rounds Π n X end
  end.

(** Over v constants there are v³ < 2^(3v) facts, so the rounds never run out. *)
Definition closure (Π : gset rule) (E : gset fact) : gset fact :=
  match rounds Π (3 * size (constants Π E)) E with inl X | inr X => X end.

Definition oracle (Π : gset rule) (E : gset fact) : gmap const const * gset fact :=
  let J := closure Π E in
  let m := least_members (elements J) in (m, rename_facts (mapping m) J).

(** Whether (π, I) is the r-materialisation of E. *)
Definition certify (Π : gset rule) (E : gset fact) (π : gmap const const) (I : gset fact) : bool :=
  let '(m, stored) := oracle Π E in
  bool_decide (set_Forall safe Π ∧ stored = I ∧
    set_Forall (λ c, mapping m c = mapping π c) (dom m ∪ dom π)).

Lemma with_equality_safe Π : set_Forall safe Π → set_Forall safe (with_equality Π).
Proof.
  intros Hsafe r [Hr|Hr]%elem_of_with_equality; [by auto|]. revert r Hr.
  apply Forall_forall, (bool_decide_unpack _). by vm_compute.
Qed.

Lemma least_members_correct Fs : picks_least (.∈ Fs) (mapping (least_members Fs)).
Proof.
  unfold picks_least, same. induction Fs as [|[s p o] Fs IH]; intros c; simpl.
  { unfold mapping. rewrite lookup_empty. simpl. split; [by left|]. by intros d [->|?%elem_of_nil]. }
  destruct (IH c) as [Hsame Hleast]. setoid_rewrite elem_of_cons.
  assert (∀ m, mapping (<[s := o]> m) c = if decide (s = c) then o else mapping m c) as Hinsert.
  { intros m. unfold mapping. case_decide; by simplify_map_eq. }
  destruct (decide (p = sameAs ∧ _)) as [[-> ?]|]; [rewrite Hinsert; case_decide; subst|];
    (split; [tauto|]); intros d [Hd|[Hd|Hd]]; simplify_eq;
    pose proof (Hleast _ (or_introl eq_refl)); try specialize (Hleast _ (or_intror Hd)); lia.
Qed.

Lemma least_members_same (U : fact → Prop) (X : gset fact) c :
  set_Forall U X → same U c (mapping (least_members (elements X)) c).
Proof. intros HX. eapply same_mono, least_members_correct. intros F ?%elem_of_elements. auto. Qed.

Lemma consequences_sound Π E X :
  set_Forall (materialisation Π E) X → set_Forall (materialisation Π E) (consequences Π X).
Proof.
  intros HX. pose proof (λ c, least_members_same _ X c HX) as Hm.
  unfold consequences. cbv zeta. apply set_Forall_union;
    intros F ([r τ] & -> & [Hr Hbody%Forall_fmap]%all_derivations_sound)%elem_of_conclusions;
    cbn [fst snd] in *.
  - rewrite Forall_forall in Hbody. apply derivable_rule; [|intros B ?; by apply HX, Hbody].
    apply elem_of_with_equality in Hr as [?%not_elem_of_empty|?]; [done|].
    apply elem_of_with_equality. by right.
  - apply elem_of_rename_rules in Hr as (q & -> & ?). apply (congruent_rename_atom _ _ Hm).
    apply derivable_rule; [by apply elem_of_union_l|]. intros B HB.
    apply (congruent_rename_atom _ _ Hm). rewrite Forall_forall in Hbody.
    specialize (Hbody _ (elem_of_list_fmap_1 _ _ _ HB)).
    unfold compose in Hbody. cbn [snd]. apply elem_of_rename_facts in Hbody as (G & -> & ?).
    by apply (congruent_rename _ _ Hm), HX.
Qed.

Lemma consequences_complete Π E X :
  set_Forall safe Π → E ⊆ X → consequences Π X ⊆ X → ∀ F, materialisation Π E F → F ∈ X.
Proof.
  unfold consequences. cbv zeta. intros Hsafe HE [Hequality Hrules]%union_subseteq.
  assert (∀ F, materialisation ∅ X F → F ∈ X) as Hclosed.
  { induction 1 as [|r τ Hr _ IH]; [done|]. apply Hequality, all_derivations_complete; [done|..].
    - by apply (with_equality_safe ∅); [apply set_Forall_empty|].
    - by apply Forall_fmap, Forall_forall. }
  pose proof (λ c, least_members_same _ X c (materialisation_explicit ∅ X)) as Hm.
  induction 1 as [|r τ [Hr|Hr]%elem_of_union _ IH]; [by apply HE|apply Hclosed..].
  - apply (congruent_rename _ _ Hm), materialisation_explicit, Hrules. rewrite <-ground_rename.
    apply (all_derivations_complete _ _ (rename_rule _ r)); [by apply elem_of_map_2|..].
    + by apply rename_safe, Hsafe.
    + rewrite premises_rename. apply Forall_fmap, Forall_fmap, Forall_forall. intros B HB.
      by apply elem_of_map_2, IH.
  - apply derivable_rule; [by apply elem_of_union_r|]. intros B HB. by apply derivable_explicit, IH.
Qed.

Lemma rounds_spec Π E n X :
  set_Forall (materialisation Π E) X →
  match rounds Π n X with
  | inl X' => X ⊆ X' ∧ set_Forall (materialisation Π E) X' ∧ consequences Π X' ⊆ X'
  | inr X' => X ⊆ X' ∧ set_Forall (materialisation Π E) X' ∧ size X + 2 ^ n ≤ size X'
  end.
Proof.
  revert X. induction n as [|n IH]; intros X HX; simpl.
  - case_decide as Hnew; [done|]. split_and!; [apply union_subseteq_l|..].
    + by apply set_Forall_union, consequences_sound.
    + rewrite Nat.add_1_r. apply subset_size. split; [apply union_subseteq_l|].
      by intros [_ ?]%union_subseteq.
  - pose proof (IH X HX) as H1. destruct (rounds Π n X) as [|X1]; [done|].
    destruct H1 as (? & HX1 & ?). specialize (IH X1 HX1).
    destruct (rounds Π n X1); destruct IH as (? & ? & ?); split_and!; try done; [by etrans..|lia].
Qed.

Lemma size_le_cube (X : gset fact) (V : gset const) :
  (∀ F c, F ∈ X → c ∈ voc F → c ∈ V) → size X ≤ size V ^ 3.
Proof.
  intros HV. set (cs := elements V).
  trans (length ((λ '(s, p, o), Triple s p o) <$> list_prod (list_prod cs cs) cs)).
  - apply submseteq_length, NoDup_submseteq; [apply NoDup_elements|].
    intros [s p o] HF%elem_of_elements. apply elem_of_list_fmap. exists (s, p, o). split; [done|].
    rewrite elem_of_list_In, !in_prod_iff, <-!elem_of_list_In. unfold cs. rewrite !elem_of_elements.
    split_and!; apply (HV _ _ HF), elem_of_voc; auto.
  - rewrite fmap_length, !prod_length. change (length cs) with (size V). simpl. lia.
Qed.

Theorem closure_correct Π E F : set_Forall safe Π → F ∈ closure Π E ↔ materialisation Π E F.
Proof.
  intros Hsafe. unfold closure. set (v := size (constants Π E)).
  pose proof (rounds_spec Π E (3 * v) E (materialisation_explicit Π E)) as Hspec.
  destruct (rounds _ _ _) as [X|X]; destruct Hspec as (HE & HX & Hend).
  - split; [apply HX|by apply consequences_complete].
  - assert (size X ≤ v ^ 3).
    { apply size_le_cube. intros G c HG. by apply materialisation_constants, HX. }
    assert (v ^ 3 < 2 ^ (3 * v)); [|lia]. rewrite Nat.mul_comm, Nat.pow_mul_r.
    apply Nat.pow_lt_mono_l, Nat.pow_gt_lin_r; lia.
Qed.

Lemma materialisation_dec Π E F :
  set_Forall safe Π → materialisation Π E F ∨ ¬ materialisation Π E F.
Proof. intros. rewrite <-closure_correct by done. destruct (decide (F ∈ closure Π E)); auto. Qed.

Theorem oracle_correct Π E :
  set_Forall safe Π → r_materialisation Π E (mapping (oracle Π E).1) (oracle Π E).2.
Proof.
  intros Hsafe. unfold oracle. cbn [fst snd].
  eapply (rewriting_ext (.∈ elements (closure Π E))); [|done|].
  { intros F. rewrite elem_of_elements. by apply closure_correct. }
  split; [apply least_members_correct|]. intros F. rewrite elem_of_rename_facts.
  setoid_rewrite elem_of_elements. naive_solver.
Qed.

Theorem certify_correct Π E π I :
  certify Π E π I = true ↔ set_Forall safe Π ∧ r_materialisation Π E (mapping π) I.
Proof.
  unfold certify. pose proof (oracle_correct Π E) as Horacle.
  destruct (oracle Π E) as [m stored]. rewrite bool_decide_eq_true. split.
  - intros (Hsafe & <- & Hπ). split; [done|]. eapply rewriting_ext, Horacle; [done| |done].
    intros c. destruct (decide (c ∈ dom m ∪ dom π)) as [|Hc]; [by apply Hπ|].
    apply not_elem_of_union in Hc as [Hm%not_elem_of_dom Hc%not_elem_of_dom].
    unfold mapping. simpl. by rewrite Hm, Hc.
  - intros [Hsafe HI]. destruct (rewriting_unique _ _ _ _ _ (Horacle Hsafe) HI) as [Hπ ?].
    split_and!; [done..|]. intros c _. apply Hπ.
Qed.
