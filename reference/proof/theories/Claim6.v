(** Claim 6: propagateChanges turns (π, I) into the r-materialisation of E′. *)
From bfeq Require Export Claim5.

Section claim6.
  Context {i : input} {Hvalid : valid} s (Hs : reachable s) (Hfinished : finished s).

  Lemma finished_in_main : in_main s.
  Proof. unfold in_main, outside_saturate, open_calls. by destruct Hfinished as [-> _]. Qed.

  Lemma undoubted_survives F : J F → π <$> F ∉ D s → J' F.
  Proof.
    intros HF HD. destruct (materialisation_dec Π E' F valid_safe); [done|].
    destruct HD. by apply claim_5_1.
  Qed.

  Theorem claim_6_π : picks_least J' (new_π s).
  Proof.
    intros c. unfold new_π. case_decide as Hc.
    - assert (∀ d, same J' c d ↔ same (λ F, π <$> F ∈ C s ∧ J' F) c d) as Hclass.
      { intros d. split; (intros [?|Hcd]; [by left|right]); [|apply Hcd].
        by rewrite π_of_equality by (by apply J'_in_J). }
      setoid_rewrite Hclass. apply (claim_4_3 s Hs finished_in_main).
    - assert (∀ d, same J' c d ↔ same J c d) as Hclass.
      { intros d. split; (intros [?|Hcd]; [by left|right]); [by apply J'_in_J|].
        apply undoubted_survives; [done|]. rewrite π_of_equality by done. by intros ?%claim_4_6. }
      setoid_rewrite Hclass. apply π_least.
  Qed.

  Lemma new_π_keeps_representatives c : new_π s (π c) = π c.
  Proof.
    apply N.le_antisymm; [apply (least_le J'), claim_6_π|]. rewrite <-(π_idempotent c) at 1.
    eapply π_least, same_mono, claim_6_π. apply J'_in_J.
  Qed.
  Lemma new_π_keeps_stored F : F ∈ I → new_π s <$> F = F.
  Proof.
    intros [_ <-]%I_stored. destruct F. cbv [fmap triple_fmap]. by rewrite !new_π_keeps_representatives.
  Qed.

  (** A fact with a constant that gets a new representative is represented by a doubtful one. *)
  Lemma new_π_undoubted F : J F → π <$> F ∉ D s → new_π s <$> F = π <$> F.
  Proof.
    intros HF HD. apply triple_ext. intros c Hc. rewrite <-new_π_keeps_representatives.
    apply (least_eq J' _ claim_6_π). destruct (decide (c = π c)); [by left|right].
    destruct (least_same J π π_least c) as [|HJ]; [done|].
    destruct (materialisation_dec Π E' (c ≈ π c) valid_safe); [done|]. destruct HD.
    eapply claim_5_2; eauto using elem_of_voc_fmap. by apply I_represents.
  Qed.

  Lemma proved_survives F : F ∈ proved s → J' F.
  Proof.
    intros HF. apply (claim_4_2 s F Hs finished_in_main). by rewrite (proved_is_normal s Hs).
  Qed.

  (** The deletions are exact: I ∖ I′ = D ∖ (P ∖ P̂). *)
  Theorem claim_6_deleted F : F ∈ D s ∖ proved s ↔ F ∈ I ∧ ¬ J' F.
  Proof.
    rewrite elem_of_difference. split.
    - intros [HD Hproved]. pose proof (D_stored s (reachable_tidy s Hs) F HD) as HI.
      split; [done|]. intros HJ. apply I_stored in HI as Hnormal. destruct Hnormal as [_ Hnormal].
      assert (γ s <$> F = F) as Hγ.
      { rewrite triple_fixed in *. intros c Hc. pose proof (reachable_sound s Hs) as Hf.
        apply N.le_antisymm; [apply Hf|]. rewrite <-(Hnormal c Hc) at 1.
        eapply π_least, π_eq, L_same_π, Hf. }
      apply Hproved. rewrite <-Hγ. apply (claim_4_2 s F Hs finished_in_main).
      rewrite Hnormal. split; [by apply claim_4_6|done].
    - intros [[? Hnormal]%I_stored ?]. split; [rewrite <-Hnormal; by apply claim_5_1|].
      by intros ?%proved_survives.
  Qed.

  Theorem claim_6_I F : F ∈ new_I s ↔ ∃ G, J' G ∧ F = new_π s <$> G.
  Proof.
    unfold new_I. rewrite elem_of_union, elem_of_difference, elem_of_rename_facts. split.
    - intros [[HI Hkept]|(G & -> & ?)]; [|by eauto using proved_survives].
      exists F. rewrite new_π_keeps_stored by done. rewrite claim_6_deleted in Hkept.
      destruct (materialisation_dec Π E' F valid_safe); tauto.
    - intros (G & HG & ->). destruct (decide (π <$> G ∈ D s)) as [HD|HD].
      + right. exists (γ s <$> G). split.
        * symmetry. apply triple_absorb. intros c. symmetry. apply (least_eq J' _ claim_6_π).
          eapply same_mono, (reachable_sound s Hs). apply L_in_J'.
        * apply (claim_4_2 s G Hs finished_in_main). split; [by apply claim_4_6|done].
      + left. apply J'_in_J in HG. rewrite new_π_undoubted, I_represents, elem_of_difference by done.
        tauto.
  Qed.

  Theorem claim_6 : r_materialisation Π E' (new_π s) (new_I s).
  Proof. split; [apply claim_6_π|apply claim_6_I]. Qed.
End claim6.
