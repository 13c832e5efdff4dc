(** Claim 1, second part: when saturate returns, it has proved every fact of L. *)
From bfeq Require Export Claim1Sound.

Section complete.
  Context {i : input} {Hvalid : valid}.

  (** F has been handed to prove, up to γ. *)
  Definition known (f : forward) (F : fact) : Prop :=
    ∃ G, (G ∈ P f ∨ G ∈ Y f) ∧ γ f <$> G = γ f <$> F.

  (** Every rule has been applied to the processed facts. *)
  Record complete (f : forward) : Prop := {
    rules_applied r τ :
      r ∈ Γ f → Forall (.∈ processed f) (premises τ r) → known f (conclusion τ r);
    reflexivity_applied F c : F ∈ processed f → c ∈ voc F → known f (c ≈ c);
    equalities_applied a b : a ≈ b ∈ processed f → a = b;
  }.

  Lemma prove_keeps_known X Fs ds f F : known f F → known (prove X Fs ds f) F.
  Proof. intros (G & HG & ?). exists G. simpl. rewrite !elem_of_union. tauto. Qed.
  Lemma prove_makes_known X Fs ds f F : F ∈ Fs ∪ conclusions ds → known (prove X Fs ds f) F.
  Proof.
    intros HF. exists F. simpl. rewrite !elem_of_union, !elem_of_filter.
    destruct (decide (π <$> F ∈ X)); tauto.
  Qed.

  Lemma seed_complete f F : complete f → complete (seed F f).
  Proof.
    assert (∀ H, known f H → known (seed F f) H).
    { intros H (G & HG & ?). exists G. simpl. rewrite elem_of_union. tauto. }
    intros []. split; eauto.
  Qed.

  Lemma rewrite_complete X f F c d :
    sound X (visit F f) → mergeable X (γ f) c d → F ∈ unprocessed f → d ∈ voc F → complete f →
    complete (reapply X (Γ f) (merge c d (visit F f))).
  Proof.
    intros Hf Hcd HF Hd [Hrules Hreflexive Hequalities]. set (f' := merge c d (visit F f)).
    assert (∀ G, G ∈ processed f' → G ∈ processed f) as Hold.
    { apply elem_of_unprocessed in HF as [HF _]. intros G. unfold processed. simpl.
      rewrite !elem_of_difference, !elem_of_union, elem_of_singleton, elem_of_mentioning.
      intros [[?| ->] ?]; tauto. }
    assert (∀ H, known f H → known (reapply X (Γ f) f') H) as Hknown.
    { intros H (G & HG & Heq). apply prove_keeps_known. exists G. simpl.
      split; [rewrite elem_of_union; tauto|].
      rewrite <-(triple_absorb _ (γ f) G), Heq; [apply triple_absorb|]; apply (merge_after_γ Hf). }
    split; [|by eauto..]. intros r τ Hr HV. destruct (decide (r ∈ Γ f)).
    - apply Hknown, Hrules; [done|]. by eapply Forall_impl; [exact HV|].
    - apply prove_makes_known, elem_of_union_r, all_derivations_complete; [..|done].
      + by apply elem_of_difference.
      + by apply (Γ_safe (merge_sound Hf Hcd)).
  Qed.

  Lemma apply_rules_complete X f F :
    sound X f → F ∈ unprocessed f → (∀ a b, F = a ≈ b → a = b) → complete f →
    complete (apply_rules X F (visit F f)).
  Proof.
    intros Hf HF Hnot [Hrules Hreflexive Hequalities].
    pose proof (λ G, proj1 (visit_processed f F G HF)) as Hcases. split.
    - intros r τ Hr HV. destruct (decide (F ∈ premises τ r)).
      + apply prove_makes_known, elem_of_union_r, using_fact_complete; try done. by apply (Γ_safe Hf).
      + apply prove_keeps_known, Hrules; [done|]. rewrite Forall_forall in *.
        intros G HG. by destruct (Hcases G (HV G HG)) as [| ->].
    - intros G c [HG| ->]%Hcases Hc; [by eapply prove_keeps_known, Hreflexive|].
      apply prove_makes_known, elem_of_union_l, elem_of_reflexive. eauto.
    - intros a b [?|?]%Hcases; auto.
  Qed.

  Lemma reachable_complete s : reachable s → complete s.
  Proof.
    revert s. apply reachable_ind.
    - split; unfold processed; simpl; [|set_solver-..]. intros r τ Hr HV.
      destruct (safe_has_premise r τ) as [F HF]; [by apply valid_safe|].
      rewrite Forall_forall in HV. apply HV in HF. set_solver +HF.
    - intros s s' Hf%reachable_sound Hstep. destruct_step Hstep; simpl in *; try done.
      + apply seed_complete.
      + destruct (process_cases X f G Hf Hguard) as [? [(c & e & ? & ? & ->)|[? ->]]].
        * by apply rewrite_complete.
        * by apply apply_rules_complete.
  Qed.

  Section saturated.
    Context {X f} (Hf : sound X f) (Hcomplete : complete f) (Hsaturated : saturated X f).

    Lemma saturated_processed F : γ f <$> F ∈ P f → γ f <$> F ∈ processed f.
    Proof.
      intros HF%(rewritten_proved Hf). apply elem_of_difference.
      split; [|by apply elem_of_difference in HF as []]. apply dec_stable. intros HV.
      apply (not_elem_of_empty (C:=gset fact) (γ f <$> F)).
      rewrite <-(proj2 Hsaturated). by apply elem_of_unprocessed.
    Qed.
    Lemma saturated_known F : π <$> F ∈ X → known f (γ f <$> F) → γ f <$> F ∈ P f.
    Proof.
      intros HF (G & HG & Heq). rewrite (γ_twice Hf) in Heq. rewrite <-Heq.
      destruct HG; [by apply Hf|]. apply (seeded_proved _ _ Hf); [by right|].
      apply Hsaturated. by rewrite <-(π_after_γ Hf), Heq, (π_after_γ Hf).
    Qed.
    Lemma saturated_equality a b : γ f <$> a ≈ b ∈ P f → γ f a = γ f b.
    Proof. intros Hab%saturated_processed. rewrite (γ_equality Hf) in Hab. by apply Hcomplete. Qed.

    Lemma saturated_L F : L X F → γ f <$> F ∈ P f.
    Proof.
      revert F. apply L_induction.
      { intros F ??. apply (seeded_proved _ _ Hf); [by left|by apply Hsaturated]. }
      intros Fs H HX Hfollows IH. destruct Hfollows as [r τ Hr|a b F G HFG _|F c Hc].
      - apply saturated_known; [done|]. rewrite <-conclusion_rename. apply (rules_applied _ Hcomplete).
        + rewrite (Γ_rewritten _ _ Hf). by apply elem_of_map_2.
        + rewrite premises_rename, Forall_fmap. eapply Forall_impl; [exact IH|]. apply saturated_processed.
      - apply Forall_cons in IH as [HF [?%saturated_equality _]%Forall_cons].
        by rewrite <-(replaces_rename _ a b F G).
      - apply Forall_cons in IH as [HF%saturated_processed _]. apply saturated_known; [done|].
        rewrite (γ_equality Hf). by eapply reflexivity_applied, elem_of_voc_fmap.
    Qed.
  End saturated.
End complete.
