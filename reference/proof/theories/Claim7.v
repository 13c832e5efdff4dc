(** Claim 7: the main loop considers no pair twice. Each pair that it has considered uses a fact
    of O, and no later one does. *)
From bfeq Require Export Bookkeeping.

Section claim7.
  Context {i : input} {Hvalid : valid}.

  Lemma reachable_doubted s : reachable s →
    no_repetition (doubted s) ∧ ∀ e, e ∈ doubted s → ∃ F, F ∈ premises_of e ∧ F ∈ O s.
  Proof.
    revert s. apply reachable_ind; [split; [constructor|by intros ? ?%elem_of_nil]|].
    intros s s' Hs%reachable_tidy Hstep. destruct_step Hstep; try done. simpl. unfold conclude.
    case_decide; [done|]. simpl. intros [Honce Hused].
    pose proof (current_stored _ F Hs eq_refl) as HF. simpl in HF. split.
    - apply no_repetition_app; [done|apply using_fact_once|].
      intros e e' (G & HG & ?)%Hused (_ & _ & Hlive)%using_fact_sound _ Heq; [|done].
      rewrite <-Heq, Forall_forall in Hlive. by apply Hlive, elem_of_difference in HG as [].
    - intros e [(G & ? & ?)%Hused|(_ & ? & _)%using_fact_sound]%elem_of_app; [..|done].
      + exists G. split; [done|by apply elem_of_union_l].
      + exists F. split; [done|by apply elem_of_union_r, elem_of_singleton].
  Qed.

  Theorem claim_7 s : reachable s → no_repetition (doubted s).
  Proof. apply reachable_doubted. Qed.
End claim7.
