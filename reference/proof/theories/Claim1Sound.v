(** Claim 1, first part: saturate proves only facts of L, and keeps its sets in step with γ. *)
From bfeq Require Export Setting.

Section sound.
  Context {i : input} {Hvalid : valid}.

  (** F enters L as soon as π(F) is checked. *)
  Definition provable (X : gset fact) (F : fact) : Prop := ∀ X', X ⊆ X' → π <$> F ∈ X' → L X' F.

  Record sound (X : gset fact) (f : forward) : Prop := {
    γ_same c : same (L X) c (γ f c);
    γ_le c : (γ f c ≤ c)%N;
    γ_idempotent c : γ f (γ f c) = γ f c;
    Γ_rewritten : Γ f = rename_rules (γ f) Π;
    P_sound F : F ∈ P f → L X F;
    Y_sound F : F ∈ Y f → provable X F;
    P_rewritten F : F ∈ P f → γ f <$> F ∈ P f;
    Phat_outdated F : F ∈ Phat f ↔ F ∈ P f ∧ γ f <$> F ≠ F;
    V_in_P : V f ⊆ P f;
    seeded_checked : seeded f ⊆ X;
    seeded_proved F : F ∈ K ∪ E' ∨ F ∈ Y f → π <$> F ∈ seeded f → γ f <$> F ∈ P f;
  }.

  Lemma provable_follows X Fs H : follows Π Fs H → Forall (L X) Fs → provable X H.
  Proof.
    intros ? HFs X' ??. eapply L_follows; [done| |done].
    eapply Forall_impl; [exact HFs|]. eauto using L_mono.
  Qed.

  Section consequences.
    Context {X f} (Hf : sound X f).

    Lemma γ_twice (F : fact) : γ f <$> (γ f <$> F) = γ f <$> F.
    Proof. apply triple_absorb, Hf. Qed.
    Lemma γ_equality a b : γ f <$> a ≈ b = γ f a ≈ γ f b.
    Proof. apply rename_equality, N.le_0_r, Hf. Qed.
    Lemma π_after_γ (F : fact) : π <$> (γ f <$> F) = π <$> F.
    Proof. apply triple_absorb. intros c. symmetry. apply (L_same_π X), Hf. Qed.
    Lemma L_γ X' F : X ⊆ X' → L X' (γ f <$> F) ↔ L X' F.
    Proof.
      intros HX. apply (congruent_rename (L X')). intros c. eapply same_mono, Hf. eauto using L_mono.
    Qed.
    Lemma elem_of_proved F : F ∈ proved f ↔ F ∈ P f ∧ γ f <$> F = F.
    Proof.
      unfold proved. rewrite elem_of_difference, (Phat_outdated _ _ Hf).
      destruct (decide (γ f <$> F = F)); tauto.
    Qed.
    Lemma rewritten_proved F : γ f <$> F ∈ proved f ↔ γ f <$> F ∈ P f.
    Proof. rewrite elem_of_proved, γ_twice. tauto. Qed.
    Lemma processed_proved F : F ∈ processed f → F ∈ proved f.
    Proof. intros [?%(V_in_P _ _ Hf) ?]%elem_of_difference. by apply elem_of_difference. Qed.
    Lemma Γ_safe r : r ∈ Γ f → safe r.
    Proof.
      rewrite (Γ_rewritten _ _ Hf). intros (q & -> & ?)%elem_of_rename_rules.
      by apply rename_safe, valid_safe.
    Qed.
    Lemma Γ_normal r : r ∈ Γ f → rename_rule (γ f) r = r.
    Proof.
      rewrite (Γ_rewritten _ _ Hf). intros (q & -> & ?)%elem_of_rename_rules.
      apply rename_rule_absorb, Hf.
    Qed.

    (** What may be handed to prove. *)
    Definition fit (F : fact) : Prop := provable X F ∧ γ f <$> F = F.

    Lemma conclusion_fit r τ :
      r ∈ Γ f → Forall (.∈ processed f) (premises τ r) → fit (conclusion τ r).
    Proof.
      rewrite (Γ_rewritten _ _ Hf). intros (q & -> & Hq)%elem_of_rename_rules HV.
      destruct (normal_instance (γ f) q τ) as [Hpremises ->]; [apply Hf|by apply valid_safe|..].
      { eapply Forall_impl; [exact HV|]. by intros F [_ ?]%processed_proved%elem_of_proved. }
      split; [|apply γ_twice]. intros X' HX. rewrite π_after_γ, L_γ by done. revert X' HX.
      eapply provable_follows; [by apply by_rule|].
      rewrite Hpremises, Forall_fmap in HV. eapply Forall_impl; [exact HV|].
      intros F [HF _]%processed_proved%elem_of_proved. by apply L_γ, Hf.
    Qed.
    Lemma reflexive_fit F c : F ∈ proved f → c ∈ voc F → fit (c ≈ c).
    Proof.
      intros [HF Hnormal]%elem_of_proved Hc. split.
      - eapply provable_follows; [by apply by_reflexivity|]. by apply Forall_singleton, Hf.
      - by rewrite γ_equality, (proj1 (triple_fixed _ F) Hnormal c Hc).
    Qed.

    Lemma prove_sound Fs ds : set_Forall fit (Fs ∪ conclusions ds) → sound X (prove X Fs ds f).
    Proof.
      intros Hfit. split; simpl; try apply Hf.
      - intros F [?|[? [HF _]%Hfit]%elem_of_filter]%elem_of_union; [by apply Hf|by apply HF].
      - intros F [?|[_ HF%Hfit]%elem_of_filter]%elem_of_union; [by apply Hf|apply HF].
      - intros F [?|HF]%elem_of_union; [by apply elem_of_union_l, Hf|].
        apply elem_of_filter in HF as Hnew. destruct (Hfit F) as [_ ->]; [apply Hnew|].
        by apply elem_of_union_r.
      - intros F. rewrite (Phat_outdated _ _ Hf), elem_of_union, elem_of_filter.
        specialize (Hfit F). unfold fit in Hfit. tauto.
      - apply union_subseteq_l', Hf.
      - intros F HF Hseeded. apply elem_of_union_l, (seeded_proved _ _ Hf); [|done].
        apply (seeded_checked _ _ Hf) in Hseeded.
        rewrite (elem_of_union (Y f)), elem_of_filter in HF. tauto.
    Qed.

    Lemma visit_sound F : F ∈ P f → sound X (visit F f).
    Proof.
      intros HF. split; simpl; try apply Hf.
      apply union_least; [apply Hf|by apply singleton_subseteq_l].
    Qed.

    Lemma seed_sound F : F ∈ X → sound X (seed F f).
    Proof.
      intros HF.
      assert (∀ H, H ∈ P (seed F f) ↔
        H ∈ P f ∨ ∃ G, H = γ f <$> G ∧ π <$> G = F ∧ (G ∈ K ∪ E' ∨ G ∈ Y f)) as HP.
      { intros H. simpl. rewrite elem_of_union, elem_of_rename_facts. do 2 f_equiv. intros G.
        f_equiv. unfold K. rewrite !elem_of_union, elem_of_filter, elem_of_union, !elem_of_reflexive.
        setoid_rewrite elem_of_list_filter. setoid_rewrite <-π_equality. clear. naive_solver. }
      split; try apply Hf; try setoid_rewrite HP.
      - intros H [?|(G & -> & <- & HG)]; [by apply Hf|]. apply L_γ; [done|].
        destruct HG as [?|HG]; [by apply L_explicit|by apply (Y_sound _ _ Hf G HG)].
      - intros H [?|(G & -> & HG)]; [left; by apply Hf|]. right. exists G. by rewrite γ_twice.
      - intros H. simpl. rewrite (Phat_outdated _ _ Hf). split; [tauto|].
        intros [[?|(G & -> & _)] Hne]; [done|]. by rewrite γ_twice in Hne.
      - apply union_subseteq_l', Hf.
      - apply union_least; [apply Hf|by apply singleton_subseteq_l].
      - simpl. intros G HG [?|?%elem_of_singleton]%elem_of_union; [left|by eauto].
        by apply (seeded_proved _ _ Hf).
    Qed.

    Lemma sound_mono X' : X ⊆ X' → sound X' f.
    Proof.
      intros HX. split; try apply Hf.
      - intros c. eapply same_mono, Hf. eauto using L_mono.
      - intros F ?. by eapply L_mono, Hf.
      - intros F HF X'' ?. apply (Y_sound _ _ Hf F HF). by etrans.
      - etrans; [apply Hf|done].
    Qed.
  End consequences.

  (** * Merging *)

  Record mergeable (X : gset fact) (γ : const → const) (c d : const) : Prop := {
    mergeable_lt : (c < d)%N;
    mergeable_winner : γ c = c;
    mergeable_loser : γ d = d;
    mergeable_same : same (L X) d c;
  }.

  Section merging.
    Context {X f c d} (Hf : sound X f) (Hcd : mergeable X (γ f) c d).
    Notation γ' := (merge_into (γ f) d c).

    Lemma merge_after_γ e : γ' (γ f e) = γ' e.
    Proof. unfold merge_into. by rewrite (γ_idempotent _ _ Hf). Qed.
    Lemma merge_fixed e : γ' e = e ↔ γ f e = e ∧ e ≠ d.
    Proof. destruct Hcd. unfold merge_into. case_decide; split; intros; subst; lia. Qed.
    Lemma merge_idempotent e : γ' (γ' e) = γ' e.
    Proof.
      apply merge_fixed. destruct Hcd. unfold merge_into.
      case_decide; [lia|]. split; [apply Hf|done].
    Qed.
    Lemma merge_fixed_fact F : γ' <$> F = F ↔ γ f <$> F = F ∧ d ∉ voc F.
    Proof. rewrite !triple_fixed. setoid_rewrite merge_fixed. clear. naive_solver. Qed.
    Lemma merge_same e : same (L X) e (γ' e).
    Proof.
      trans (γ f e); [apply Hf|]. unfold merge_into. case_decide as He; [|done].
      rewrite He. apply Hcd.
    Qed.
    Lemma merge_keeps_proved F : γ f <$> F ∈ P f → γ' <$> F ∈ P (merge c d f).
    Proof.
      intros HF. simpl. rewrite <-(triple_absorb γ' (γ f) F merge_after_γ).
      destruct (decide (d ∈ voc (γ f <$> F))).
      - apply elem_of_union_r, elem_of_map_2, elem_of_mentioning. by rewrite (rewritten_proved Hf).
      - apply elem_of_union_l. rewrite (proj2 (merge_fixed_fact _)); [done|]. by rewrite (γ_twice Hf).
    Qed.

    Lemma merge_sound : sound X (merge c d f).
    Proof.
      pose proof (λ F : fact, triple_absorb γ' γ' F merge_idempotent) as Htwice. split.
      - apply merge_same.
      - intros e. pose proof (γ_le _ _ Hf e). destruct Hcd. simpl. unfold merge_into. case_decide; lia.
      - apply merge_idempotent.
      - simpl. rewrite (Γ_rewritten _ _ Hf). apply set_eq. intros r.
        repeat setoid_rewrite elem_of_rename_rules.
        pose proof (λ r, rename_rule_absorb γ' (γ f) r merge_after_γ) as Habsorb. split.
        + intros (? & -> & q & -> & ?). eauto.
        + intros (q & -> & ?). exists (rename_rule (γ f) q). eauto.
      - simpl. intros F [?|(G & -> & [_ HG]%elem_of_mentioning)%elem_of_rename_facts]%elem_of_union;
          [by apply Hf|].
        apply (congruent_rename (L X) γ' merge_same).
        apply Hf. by apply (elem_of_proved Hf) in HG as [].
      - apply Hf.
      - intros F HF. apply elem_of_union in HF as Hcases.
        destruct Hcases as [?|(G & -> & _)%elem_of_rename_facts]; [by apply merge_keeps_proved, Hf|].
        simpl. by rewrite Htwice.
      - intros F. simpl.
        assert (F ∈ rename_facts γ' (mentioning d (proved f)) → γ' <$> F = F) as Hnew.
        { by intros (G & -> & _)%elem_of_rename_facts. }
        rewrite !elem_of_union, elem_of_mentioning, (elem_of_proved Hf), (Phat_outdated _ _ Hf).
        rewrite merge_fixed_fact in *. clear -Hnew.
        destruct (decide (γ f <$> F = F)), (decide (d ∈ voc F)); tauto.
      - apply union_subseteq_l', Hf.
      - apply Hf.
      - intros F ??. by apply merge_keeps_proved, (seeded_proved _ _ Hf).
    Qed.
  End merging.

  (** * Processing a fact *)

  Lemma elem_of_unprocessed f F : F ∈ unprocessed f ↔ F ∈ proved f ∧ F ∉ V f.
  Proof. unfold unprocessed, proved. rewrite !elem_of_difference, elem_of_union. tauto. Qed.
  Lemma visit_processed f F G :
    F ∈ unprocessed f → G ∈ processed (visit F f) ↔ G ∈ processed f ∨ G = F.
  Proof. unfold unprocessed, processed. simpl. clear. set_solver. Qed.

  (** Facts of P ∖ P̂ are always normal w.r.t. γ, so [outdate] is never reached. *)
  Lemma process_cases X f F : sound X f → F ∈ unprocessed f →
    sound X (visit F f) ∧
    ((∃ c d, mergeable X (γ f) c d ∧ d ∈ voc F ∧
        process X F f = reapply X (Γ f) (merge c d (visit F f))) ∨
     (∀ a b, F = a ≈ b → a = b) ∧ process X F f = apply_rules X F (visit F f)).
  Proof.
    intros Hf [[HF Hnormal]%(elem_of_proved Hf) _]%elem_of_unprocessed.
    split; [by apply visit_sound|]. unfold process. rewrite decide_False by auto.
    case_decide as Heq; [left|right].
    - destruct F as [a p b], Heq as [[= ->] Hne]. simpl in Hne. cbn [subject object].
      injection Hnormal as Ha _ Hb. assert (same (L X) a b) by (right; by apply Hf).
      exists (a `min` b)%N, (a `max` b)%N. split_and!; [| |done].
      + destruct (N.min_spec a b) as [[? ->]|[? ->]]; [rewrite N.max_r|rewrite N.max_l]; try lia;
          split; done || lia.
      + apply elem_of_voc. lia.
    - split; [|done]. intros a b ->. apply dec_stable. intros ?. by apply Heq.
  Qed.

  Lemma process_sound X f F : sound X f → F ∈ unprocessed f → sound X (process X F f).
  Proof.
    intros Hf HF. destruct (process_cases X f F Hf HF) as [Hf' [(c & d & Hcd & _ & ->)|[_ ->]]].
    - pose proof (merge_sound Hf' Hcd) as Hf''. apply (prove_sound Hf'').
      apply set_Forall_union; [apply set_Forall_empty|].
      intros H (e & -> & [[? _]%elem_of_difference ?]%all_derivations_sound)%elem_of_conclusions.
      by apply conclusion_fit.
    - assert (F ∈ processed (visit F f)) as HV by (apply visit_processed; auto).
      apply (prove_sound Hf'), set_Forall_union.
      + intros H (c & -> & ?)%elem_of_reflexive.
        by eapply (reflexive_fit Hf'); [apply (processed_proved Hf')|].
      + intros H (e & -> & (? & _ & ?)%using_fact_sound)%elem_of_conclusions; [|done].
        by apply conclusion_fit.
  Qed.

  Lemma process_V X f F : V (process X F f) = V f ∪ {[F]} ∧ seeded (process X F f) = seeded f.
  Proof. unfold process. by repeat case_decide. Qed.

  Lemma reachable_sound s : reachable s → sound (C s) s.
  Proof.
    revert s. apply reachable_ind.
    - split; simpl; try done; try set_solver-.
      apply set_eq. intros r. rewrite elem_of_rename_rules. setoid_rewrite rename_rule_id. naive_solver.
    - intros s s' _ Hstep. destruct_step Hstep; simpl; intros Hf; try done.
      + apply (sound_mono Hf), union_subseteq_l.
      + apply (seed_sound Hf). by apply elem_of_difference in Hguard as [].
      + by apply process_sound.
  Qed.
End sound.
