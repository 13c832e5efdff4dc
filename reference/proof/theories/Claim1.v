(** Claim 1: outside saturate, (γ, P ∖ P̂) is the rewriting of L. *)
From bfeq Require Export Claim1Complete Claim1Once.

Definition outside_saturate (s : state) : Prop :=
  match pc s with Saturating _ _ => False | _ => True end.

Section claim1.
  Context {i : input} {Hvalid : valid}.

  Lemma reachable_saturated s : reachable s → outside_saturate s → saturated (C s) s.
  Proof.
    revert s. refine (reachable_ind _ _ _).
    - intros _. split; [done|]. unfold unprocessed. simpl. set_solver-.
    - intros s s' _ Hstep. destruct_step Hstep; unfold outside_saturate; simpl; tauto.
  Qed.

  Context s (Hs : reachable s).

  (** Property 2 in the form (P ∖ P̂)^γ = L. *)
  Lemma proved_is_L F : outside_saturate s → γ s <$> F ∈ proved s ↔ L (C s) F.
  Proof.
    intros Hpc. pose proof (reachable_sound s Hs) as Hf. rewrite (rewritten_proved Hf). split.
    - intros ?. by apply (L_γ Hf), Hf.
    - apply saturated_L; auto using reachable_complete, reachable_saturated.
  Qed.

  Theorem claim_1_1 : outside_saturate s → picks_least (L (C s)) (γ s).
  Proof.
    intros Hpc c. pose proof (reachable_sound s Hs) as Hf. split; [apply Hf|].
    intros d [<-|Hcd]; [apply Hf|]. apply proved_is_L, (rewritten_proved Hf) in Hcd; [|done].
    eapply saturated_equality in Hcd as ->; eauto using reachable_complete, reachable_saturated, γ_le.
  Qed.

  Theorem claim_1_2 F : outside_saturate s → F ∈ proved s ↔ ∃ G, L (C s) G ∧ F = γ s <$> G.
  Proof.
    intros Hpc. split; [|intros (G & ? & ->); by apply proved_is_L].
    pose proof (reachable_sound s Hs) as Hf. intros [? ?]%(elem_of_proved Hf).
    exists F. split; [by apply Hf|done].
  Qed.

  Theorem claim_1_3 : no_repetition (fired s).
  Proof. by apply reachable_once. Qed.

  (** The test F ≠ γ(F) in saturate never succeeds. *)
  Theorem proved_is_normal F : F ∈ proved s → γ s <$> F = F.
  Proof. by intros []%(elem_of_proved (reachable_sound s Hs)). Qed.
End claim1.
