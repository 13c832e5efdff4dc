(** Claim 5: D holds each fact that must go, and each fact with a constant whose class splits. *)
From bfeq Require Export Claim4.

Section claim5.
  Context {i : input} {Hvalid : valid}.

  (** The consequences of the facts in O are doubtful. *)
  Record propagated (d : doubts) : Prop := {
    propagated_replacement c G : c ≈ c ∈ O d → merged c → G ∈ I → c ∈ voc G → G ∈ D d;
    propagated_reflexivity F c : F ∈ O d → c ∈ voc F → c ≈ c ∈ D d;
    propagated_rules r τ : r ∈ rename_rules π Π → Forall (.∈ I) (premises τ r) →
      Exists (.∈ O d) (premises τ r) → conclusion τ r ∈ D d;
  }.

  Lemma doubt_propagated d F : O d ⊆ D d → propagated d → propagated (doubt F d).
  Proof.
    intros HO [Hreplacement Hreflexivity Hrules]. split.
    - intros c G [?| <-%elem_of_singleton]%elem_of_union ???; apply elem_of_doubt; [by eauto|].
      destruct (decide (G ∈ O d)); [by auto|]. right; left. by rewrite elem_of_difference.
    - intros G c [?| ->%elem_of_singleton]%elem_of_union ?; apply elem_of_doubt; eauto 6.
    - intros r τ Hr HI Hsome. apply elem_of_doubt.
      destruct (decide (Exists (.∈ O d) (premises τ r))) as [|Hnone]; [by auto|]. do 3 right.
      rewrite Exists_exists in Hnone, Hsome. apply using_fact_complete; [done|..].
      + apply elem_of_rename_rules in Hr as (q & -> & ?). by apply rename_safe, valid_safe.
      + destruct Hsome as (G & ? & [?| ->%elem_of_singleton]%elem_of_union); [|done].
        destruct Hnone. eauto.
      + rewrite Forall_forall in *. intros G HG. apply elem_of_difference.
        split; [by auto|]. intros ?. apply Hnone. eauto.
  Qed.

  Lemma reachable_propagated s : reachable s → propagated s.
  Proof.
    revert s. apply reachable_ind.
    - split; simpl; [set_solver-..|]. by intros r τ _ _ (? & _ & ?%not_elem_of_empty)%Exists_exists.
    - intros s s' Hs%reachable_tidy Hstep. destruct_step Hstep; try done; simpl.
      + intros []. by split.
      + intros []. unfold conclude. case_decide; [by split|].
        apply doubt_propagated; [|by split]. etrans; [apply (O_extracted _ Hs)|apply Hs].
  Qed.

  Context s (Hs : reachable s) (Hfinished : finished s).

  Lemma doubtful_decided F : π <$> F ∈ D s → J' F ∨ π <$> F ∈ O s.
  Proof.
    destruct Hfinished as [Hpc HD]. intros [?|[?|HF]]%HD%(extracted_decided s _ Hs); [by auto..|].
    unfold current in HF. by rewrite Hpc in HF.
  Qed.

  Lemma survives_or_processed F : J F → J' F ∨ π <$> F ∈ O s.
  Proof.
    pose proof (reachable_tidy s Hs) as Htidy.
    destruct (reachable_propagated s Hs) as [Hreplacement Hreflexivity Hrules].
    revert F. apply materialisation_ind.
    { intros F HF. destruct (decide (F ∈ Eminus)).
      - by apply doubtful_decided, (deleted_doubtful s Htidy), elem_of_map_2, elem_of_intersection.
      - left. by apply materialisation_explicit, elem_of_difference. }
    intros Fs H Hfollows HJ IH.
    assert (Forall J' Fs ∨ Exists (λ F, π <$> F ∈ O s) Fs) as [?|Hsome].
    { clear -IH. induction IH as [|F Fs [] _ []]; auto. }
    { left. by eapply materialisation_follows. }
    destruct Hfollows as [r τ Hr|a b F G HFG Hne|F c Hc].
    - apply doubtful_decided. rewrite <-conclusion_rename.
      apply Hrules; [by apply elem_of_map_2|rewrite premises_rename..]; [|by apply Exists_fmap].
      apply Forall_fmap. eapply Forall_impl; [exact HJ|]. intros F. apply I_represents.
    - apply Forall_cons in HJ as [HF [Hab _]%Forall_cons].
      assert (π <$> F = π <$> G) as Heq by (eapply replaces_rename, π_eq; [done|by right]).
      rewrite !Exists_cons, Exists_nil, π_of_equality in Hsome by done.
      destruct Hsome as [?|[?|[]]]; [right; by rewrite <-Heq|]. apply doubtful_decided. rewrite <-Heq.
      apply (Hreplacement (π a)); eauto using equality_merged, elem_of_voc_fmap, replaces_voc.
      by apply I_represents.
    - apply doubtful_decided. rewrite Exists_cons, Exists_nil in Hsome. destruct Hsome as [?|[]].
      rewrite π_equality. eauto using elem_of_voc_fmap.
  Qed.

  Theorem claim_5_1 F : J F → ¬ J' F → π <$> F ∈ D s.
  Proof.
    pose proof (reachable_tidy s Hs) as Htidy. intros [?|?]%survives_or_processed ?; [done|].
    by apply (extracted_doubtful s Htidy), (O_extracted s Htidy).
  Qed.

  (** The correction: the paper also assumes G^π ⊄ J′, which Claim 6 cannot supply. *)
  Theorem claim_5_2 a b G : J (a ≈ b) → ¬ J' (a ≈ b) → a ≠ b → G ∈ I → π a ∈ voc G → G ∈ D s.
  Proof.
    intros Hab ??. destruct (survives_or_processed _ Hab) as [|HO]; [done|].
    rewrite π_of_equality in HO by done.
    apply (propagated_replacement s (reachable_propagated s Hs)); eauto using equality_merged.
  Qed.
End claim5.
