(** Termination: every run is short, and only a finished run cannot go on. *)
From bfeq Require Export Claim1Sound Bookkeeping.

Section termination.
  Context {i : input}.

  Theorem progress s : finished s ∨ ∃ s', step s s'.
  Proof.
    assert (∀ X X' : gset fact, (∃ F, F ∈ X ∖ X') ∨ X ⊆ X') as Hpick.
    { intros X X'. destruct (set_choose_or_empty (X ∖ X')); [by left|right].
      by apply empty_difference_subseteq. }
    destruct s as [[|F stack|F stack] X f d].
    - destruct (Hpick (D d) (extracted d)) as [[F ?]|?]; [right|by left].
      eexists. by apply step_extract.
    - right. destruct (Hpick (to_check f (S d) F stack) X) as [[G ?]|Hdone].
      { eexists. by apply step_call. }
      destruct stack; eexists; [by apply step_conclude, singleton_subseteq_l|by apply step_return].
    - right. destruct (Hpick X (seeded f)) as [[G ?]|?]; [eexists; by apply step_seed|].
      destruct (set_choose_or_empty (unprocessed f)) as [[G ?]|?%leibniz_equiv]; eexists.
      + by apply step_process.
      + by apply step_saturated.
  Qed.

  Context {Hvalid : valid}.

  (** Each step uses up a fact that [next] can return or that can enter C, or moves control towards
      the main loop. *)
  Definition work_left (s : state) : nat :=
    2 * size (I ∖ extracted s) + 3 * size (I ∖ C s) + size (I ∖ seeded s) + size (closure Π E ∖ V s) +
    match pc s with
    | Loop => 0
    | Checking _ stack => 1 + length stack
    | Saturating _ stack => 2 + length stack
    end.

  Lemma size_used_up (U X : gset fact) F : F ∈ U → F ∉ X → size (U ∖ (X ∪ {[F]})) < size (U ∖ X).
  Proof. intros HU HX. apply subset_size. set_solver +HU HX. Qed.

  Lemma step_decreases s s' : reachable s → step s s' → work_left s' < work_left s.
  Proof.
    intros Hs Hstep. pose proof (reachable_sound s Hs) as Hf.
    destruct (reachable_tidy s' (rtc_r _ _ _ Hs Hstep)) as [HD HC _ _ _ _ _ _]. unfold work_left.
    destruct_step Hstep; cbn [pc C forward_of doubts_of length extract extracted D seed seeded V] in *.
    - apply elem_of_difference in Hguard as [HF%HD Hnew]. pose proof (size_used_up _ _ _ HF Hnew). lia.
    - apply elem_of_difference in Hguard as [_ Hnew].
      assert (G ∈ I) as HG by set_solver +HC. pose proof (size_used_up _ _ _ HG Hnew). lia.
    - apply elem_of_difference in Hguard as [HG%HC Hnew]. pose proof (size_used_up _ _ _ HG Hnew). lia.
    - destruct (process_V X f G) as [-> ->].
      apply elem_of_unprocessed in Hguard as [[HG _]%elem_of_difference Hnew].
      apply (P_sound _ _ Hf), L_in_J', J'_in_J, closure_correct in HG; [|apply valid_safe].
      pose proof (size_used_up _ _ _ HG Hnew). lia.
    - lia.
    - lia.
    - rewrite conclude_extracted. lia.
  Qed.

  Theorem runs_are_short n s : nsteps step n initial s → n ≤ 6 * size I + size (closure Π E).
  Proof.
    intros Hrun. assert (n + work_left s ≤ work_left initial) as Hbound.
    { revert s Hrun. induction n as [|n IH]; intros s Hrun; [by inversion Hrun|].
      apply nsteps_inv_r in Hrun as (s0 & Hrun & Hstep).
      pose proof (step_decreases s0 s (rtc_nsteps_2 _ _ _ Hrun) Hstep). specialize (IH s0 Hrun). lia. }
    unfold work_left at 2 in Hbound. cbn [initial pc C forward_of doubts_of extracted seeded V] in Hbound.
    rewrite !difference_empty_L in Hbound. lia.
  Qed.

  Theorem every_run_can_finish s : reachable s → ∃ s', rtc step s s' ∧ finished s'.
  Proof.
    induction s as [s IH] using (induction_ltof1 _ work_left). intros Hs.
    destruct (progress s) as [?|[s1 Hstep]]; [by exists s|].
    destruct (IH s1) as (s' & ? & ?); [by apply step_decreases|by eapply rtc_r|].
    exists s'. split; [by eapply rtc_l|done].
  Qed.
End termination.
