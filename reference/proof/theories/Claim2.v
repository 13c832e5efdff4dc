(** Claim 2: what the auxiliary functions test. *)
From bfeq Require Export Setting.

Section claim2.
  Context {i : input} {Hvalid : valid}.

  Theorem claim_2_1 f X F :
    all_proved f X F ↔ F ∉ X ∧ ∀ G, π <$> G = F → γ f <$> G ∈ proved f.
  Proof. unfold all_proved. cbv zeta. rewrite Forall_forall. by setoid_rewrite elem_of_expand. Qed.

  Theorem claim_2_2 f F : all_disproved f F ↔ ∀ G, π <$> G = F → γ f <$> G ∉ proved f.
  Proof. unfold all_disproved. cbv zeta. rewrite Forall_forall. by setoid_rewrite elem_of_expand. Qed.
End claim2.
