(** Claim 3: checkProvability preserves (◊).

    While a call is open its argument is in C but need not have the property yet, so (◊) is stated
    for the other facts of C. When no call is open it is the paper's. *)
From bfeq Require Export Claim1 Claim2 Bookkeeping.

Section claim3.
  Context {i : input} {Hvalid : valid}.

  (** G^π ⊆ L, or the children of the root of each derivation of a fact of G^π are checked. *)
  Definition settled (X : gset fact) (G : fact) : Prop :=
    (∀ H, π <$> H = G → L X H) ∨
    (∀ Fs H, π <$> H = G → follows Π Fs H → Forall J' Fs → Forall (λ F, π <$> F ∈ X) Fs).

  Definition lozenge (s : state) : Prop := ∀ G, G ∈ C s → G ∈ open_calls s ∨ settled (C s) G.

  (** X^π ∩ J′ = ∅. *)
  Definition refuted (X : gset fact) : Prop := ∀ F, π <$> F ∈ X → ¬ J' F.

  Lemma settled_mono X X' G : X ⊆ X' → settled X G → settled X' G.
  Proof.
    intros HX [?|Hchildren]; [left; by eauto using L_mono|right].
    intros. eapply Forall_impl; [by eapply Hchildren|]. simpl. auto.
  Qed.

  (** The three loops of checkProvability reach each child that represents something else. *)
  Lemma supports_complete X Fs H F :
    refuted X → follows Π Fs H → Forall J' Fs → F ∈ Fs →
    π <$> F = π <$> H ∨ π <$> F ∈ supports X (π <$> H).
  Proof.
    intros HX Hfollows HFs HF. rewrite Forall_forall in HFs. rewrite elem_of_supports.
    assert (∀ G, G ∈ Fs → π <$> G ∈ I ∖ X) as Hlive.
    { intros G HG%HFs. apply elem_of_difference.
      split; [by apply I_represents, J'_in_J|by intros ?%HX]. }
    destruct Hfollows as [r τ Hr|a b G H HGH Hne|G c Hc].
    - do 3 right. rewrite <-conclusion_rename.
      destruct (deriving_fact_complete (rename_rules π Π) (I ∖ X) (rename_rule π r) (π ∘ τ))
        as (e & He & Heq); [by apply elem_of_map_2|..].
      { rewrite premises_rename. by apply Forall_fmap, Forall_forall. }
      exists e. rewrite Heq, elem_of_premises_rename. eauto.
    - assert (J (a ≈ b)) as Hab by (apply J'_in_J, HFs; right; left).
      rewrite <-(replaces_rename π a b G H); [|done|apply π_eq; by right].
      pose proof (Hlive F HF) as [_ ?]%elem_of_difference.
      apply elem_of_cons in HF as [->| ->%elem_of_list_singleton]; [by left|].
      right; right; left. split; [|done]. exists (π a).
      split_and!; [by apply π_of_equality|by eapply equality_merged|].
      by eapply elem_of_voc_fmap, replaces_voc.
    - right; left. pose proof (Hlive F HF). apply elem_of_list_singleton in HF as ->.
      rewrite π_equality. simpl. auto using elem_of_voc_fmap.
  Qed.

  Theorem claim_3 s s' : reachable s → refuted (S s) → step s s' → lozenge s → lozenge s'.
  Proof.
    intros Hs HS Hstep. pose proof (proved_is_L s Hs) as HL.
    pose proof (calls_checked s (reachable_tidy s Hs)) as Hcalls.
    destruct_step Hstep; unfold lozenge, open_calls, outside_saturate in *; simpl in *; try done.
    - intros IH H [[?|?]%IH| ->%elem_of_singleton]%elem_of_union; [left; by right| |left; left].
      right. eapply settled_mono; [apply union_subseteq_l|done].
    - intros IH G' [[->|?]%elem_of_cons|?]%IH; [right|by auto..]. case_decide as Hproved.
      + left. intros H ?. apply claim_2_1 in Hproved as [_ Hproved]. by apply HL, Hproved.
      + right. intros Fs H <- Hfollows HFs. apply Forall_forall. intros F' HF'.
        destruct (supports_complete _ _ _ _ HS Hfollows HFs HF') as [->|?]; [apply Hcalls; left|auto].
  Qed.
End claim3.
