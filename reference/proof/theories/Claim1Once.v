(** Claim 1, third part: saturate and rewrite consider no pair twice.

    A pair considered in saturate uses the fact that has just entered V, and one considered in
    rewrite has a rule that has never been in Γ. No earlier pair does either. *)
From bfeq Require Export Claim1Sound.

Section once.
  Context {i : input} {Hvalid : valid}.

  Record once (f : forward) : Prop := {
    fired_once : no_repetition (fired f);
    fired_visited e : e ∈ fired f → Forall (.∈ V f) (premises_of e);
    fired_rule e : e ∈ fired f → rename_rule (γ f) e.1 = e.1 → e.1 ∈ Γ f;
  }.

  Lemma prove_once X Fs ds f :
    once f → no_repetition ds →
    (∀ e, e ∈ ds → e.1 ∈ Γ f ∧ Forall (.∈ processed f) (premises_of e)) →
    (∀ e e', e ∈ fired f → e' ∈ ds → e.1 = e'.1 → premises_of e = premises_of e' → False) →
    once (prove X Fs ds f).
  Proof.
    intros [] ? Hds ?. split; simpl; [by apply no_repetition_app|..].
    - intros e [?|[_ HV]%Hds]%elem_of_app; [by auto|].
      eapply Forall_impl; [exact HV|]. by intros F []%elem_of_difference.
    - intros e [?|[? _]%Hds]%elem_of_app; auto.
  Qed.

  Lemma visit_once f F : once f → once (visit F f).
  Proof.
    intros [? Hvisited ?]. split; [done| |done]. intros e He.
    eapply Forall_impl; [by apply Hvisited|]. intros G. apply elem_of_union_l.
  Qed.

  Lemma rewrite_once X f c d :
    sound X f → mergeable X (γ f) c d → once f → once (reapply X (Γ f) (merge c d f)).
  Proof.
    intros Hf Hcd [? ? Hrule].
    assert (∀ e, e ∈ fired f → rename_rule (γ (merge c d f)) e.1 = e.1 → e.1 ∈ Γ f) as Hold.
    { intros e He Hnormal. eapply Hrule, rename_rule_fixed, Hnormal; [done|].
      by intros a []%(merge_fixed Hcd). }
    apply prove_once; [|apply all_derivations_once|..].
    - split; [done..|]. intros e He Hnormal. apply elem_of_rename_rules. eauto.
    - by intros e [[? _]%elem_of_difference ?]%all_derivations_sound.
    - intros e e' He [[Hnew Hnot]%elem_of_difference _]%all_derivations_sound Heq _.
      rewrite <-Heq in *. by apply Hnot, Hold, (Γ_normal (merge_sound Hf Hcd)).
  Qed.

  Lemma apply_rules_once X f F : F ∈ unprocessed f → once f → once (apply_rules X F (visit F f)).
  Proof.
    intros HF Honce. assert (F ∈ processed (visit F f)) by (apply visit_processed; auto).
    apply prove_once; [by apply visit_once|apply using_fact_once|..].
    - by intros e (? & _ & ?)%using_fact_sound.
    - intros e e' HV%(fired_visited f Honce) (_ & He' & _)%using_fact_sound _ Heq; [|done].
      rewrite Heq, Forall_forall in HV. apply elem_of_unprocessed in HF as [_ ?]. auto.
  Qed.

  Lemma reachable_once s : reachable s → once s.
  Proof.
    revert s. apply reachable_ind.
    - split; simpl; [constructor|by intros ? ?%elem_of_nil..].
    - intros s s' Hf%reachable_sound Hstep. destruct_step Hstep; simpl in *; try done.
      + intros []. by split.
      + intros ?. destruct (process_cases X f G Hf Hguard) as [Hf' [(c & e & Hcd & _ & ->)|[_ ->]]].
        * by apply (rewrite_once X (visit G f)), visit_once.
        * by apply apply_rules_once.
  Qed.
End once.
