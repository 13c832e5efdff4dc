(** Claim 4: between calls of checkProvability, the status of each checked fact is known. *)
From bfeq Require Export Claim3.

(** Control is in Algorithm 1. *)
Definition in_main (s : state) : Prop := outside_saturate s ∧ open_calls s = [].

Section claim4.
  Context {i : input} {Hvalid : valid}.

  Lemma settled_L X F : set_Forall (settled X) X → L X F ↔ π <$> F ∈ X ∧ J' F.
  Proof.
    intros HX. split; [by eauto using L_checked, L_in_J'|]. intros [Hchecked HF]. revert F HF Hchecked.
    refine (materialisation_ind _ _ _ _ _).
    - intros F ??. by apply L_explicit, elem_of_union_r.
    - intros Fs H Hfollows HFs IH HH. destruct (HX _ HH) as [?|Hchildren]; [by auto|].
      eapply L_follows; [done| |done]. specialize (Hchildren Fs H eq_refl Hfollows HFs).
      rewrite Forall_forall in *. auto.
  Qed.
  Lemma lozenge_in_main s : in_main s → lozenge s → set_Forall (settled (C s)) (C s).
  Proof. intros [_ Hcalls] Hs G [HG|?]%Hs; [|done]. rewrite Hcalls in HG. by apply elem_of_nil in HG. Qed.

  (** Properties 1 and 4 need each other. *)
  Lemma reachable_lozenge s : reachable s → lozenge s ∧ refuted (S s).
  Proof.
    revert s. apply reachable_ind; [split; by intros ? ?%not_elem_of_empty|].
    intros s s' Hs Hstep [Hlozenge HS]. split; [by eapply claim_3|].
    pose proof (proved_is_L s Hs) as HL. pose proof (λ Hpc, lozenge_in_main s Hpc Hlozenge) as Hsettled.
    destruct_step Hstep; try done. simpl in *. rewrite conclude_S.
    intros G [?|[Hdisproved HG]%elem_of_filter]%elem_of_union HJ; [by apply (HS G)|].
    apply (proj1 (claim_2_2 _ _) Hdisproved G eq_refl), HL, settled_L; [done|by apply Hsettled|done].
  Qed.

  Theorem claim_4_1 s : reachable s → in_main s → set_Forall (settled (C s)) (C s).
  Proof. intros. by apply lozenge_in_main, reachable_lozenge. Qed.

  Theorem claim_4_2 s F : reachable s → in_main s → γ s <$> F ∈ proved s ↔ π <$> F ∈ C s ∧ J' F.
  Proof. intros Hs Hpc. rewrite proved_is_L; [by apply settled_L, claim_4_1|done|apply Hpc]. Qed.

  Theorem claim_4_3 s : reachable s → in_main s → picks_least (λ F, π <$> F ∈ C s ∧ J' F) (γ s).
  Proof.
    intros Hs Hpc c. unfold same. setoid_rewrite <-(λ F, settled_L _ F (claim_4_1 s Hs Hpc)).
    apply claim_1_1, Hpc. done.
  Qed.

  Theorem claim_4_4 s : reachable s → refuted (S s).
  Proof. apply reachable_lozenge. Qed.

  (** F^π ⊆ J′. *)
  Definition survives (F : fact) : Prop := ∀ G, π <$> G = F → J' G.

  (** The test of the main loop is exact. *)
  Lemma all_proved_survives X f d F :
    reachable (State (Checking F []) X f d) → F ∈ X →
    all_proved f (S (disprove X f d)) F ↔ survives F.
  Proof.
    intros Hs HF. rewrite claim_2_1.
    setoid_rewrite (λ G, claim_4_2 _ G Hs (conj Logic.I eq_refl)). cbn [C]. split.
    - intros [_ Hall] G HG. by apply Hall.
    - intros Hall. split; [|intros G <-; by auto].
      assert (π <$> F = F) as Hnormal by (by apply I_stored, (C_stored _ (reachable_tidy _ Hs))).
      intros HS. apply (claim_4_4 _ (rtc_r _ _ _ Hs (step_conclude X f d F HF)) F); [|by auto].
      simpl. by rewrite conclude_S, Hnormal.
  Qed.

  Theorem claim_4_5 s F : reachable s → F ∈ O s → ¬ survives F.
  Proof.
    intros Hs. revert s Hs F. refine (reachable_ind _ _ _); [by intros ? ?%not_elem_of_empty|].
    intros s s' Hs Hstep. destruct_step Hstep; try done. simpl. unfold conclude.
    case_decide as Hproved; [done|]. rewrite all_proved_survives in Hproved by done.
    intros IH G [?| ->%elem_of_singleton]%elem_of_union; auto.
  Qed.

  (** The correction: property 6 holds when the main loop has ended. *)
  Theorem claim_4_6 s : reachable s → finished s → D s ⊆ C s.
  Proof.
    intros Hs [Hpc HD] F [?|HF]%HD%(extracted_checked s (reachable_tidy s Hs)); [done|].
    unfold current in HF. by rewrite Hpc in HF.
  Qed.

  (** The converse of property 5. *)
  Lemma extracted_decided s F :
    reachable s → F ∈ extracted s → F ∈ O s ∨ survives F ∨ current s = Some F.
  Proof.
    intros Hs. revert s Hs F. refine (reachable_ind _ _ _); [by intros ? ?%not_elem_of_empty|].
    intros s s' Hs Hstep. destruct_step Hstep; try done; unfold current; simpl; intros IH G.
    - intros [[?|[?|[=]]]%IH| ->%elem_of_singleton]%elem_of_union; auto.
    - unfold conclude. case_decide as Hproved; rewrite all_proved_survives in Hproved by done; simpl;
        rewrite ?elem_of_union, ?elem_of_singleton; intros [?|[?|[= <-]]]%IH; auto.
  Qed.
End claim4.
