(** The inclusions among I, D, O, C and S that the paper uses without comment. *)
From bfeq Require Export Setting.

Definition current (s : state) : option fact :=
  match pc s with Loop => None | Checking F _ | Saturating F _ => Some F end.
Definition open_calls (s : state) : list fact :=
  match pc s with Loop => [] | Checking _ stack | Saturating _ stack => stack end.

Section bookkeeping.
  Context {i : input} {Hvalid : valid}.

  Lemma elem_of_supports X F G : G ∈ supports X F ↔
    (F = subject F ≈ subject F ∧ subject F ∈ voc G ∧ G ∈ I ∖ X) ∨
    ((∃ c, G = c ≈ c ∧ merged c ∧ c ∈ voc F) ∧ G ∉ X) ∨
    ∃ e, G ∈ premises_of e ∧ e ∈ deriving_fact (rename_rules π Π) (I ∖ X) F.
  Proof.
    unfold supports. rewrite !elem_of_union, elem_of_if, elem_of_mentioning, elem_of_list_to_set.
    rewrite (elem_of_difference (reflexive _)), elem_of_reflexive, elem_of_list_bind.
    setoid_rewrite elem_of_list_filter. tauto.
  Qed.
  Lemma supports_stored X F G : F ∈ I → G ∈ supports X F → G ∈ I.
  Proof.
    intros HF [(_ & _ & HG)|[[(c & -> & _ & ?) _]|(e & HG & He)]]%elem_of_supports.
    - by apply elem_of_difference in HG as [].
    - by eapply I_reflexive.
    - apply deriving_fact_sound in He as (_ & _ & HI). rewrite Forall_forall in HI.
      by apply HI, elem_of_difference in HG as [].
  Qed.

  Lemma elem_of_doubt d F G : G ∈ D (doubt F d) ↔
    G ∈ D d ∨
    ((F = subject F ≈ subject F ∧ merged (subject F)) ∧ subject F ∈ voc G ∧ G ∈ I ∖ O d) ∨
    (∃ c, G = c ≈ c ∧ c ∈ voc F) ∨
    G ∈ conclusions (using_fact (rename_rules π Π) (I ∖ O d) F).
  Proof. simpl. rewrite !elem_of_union, elem_of_if, elem_of_mentioning, elem_of_reflexive. tauto. Qed.
  Lemma doubt_stored d F : F ∈ I ∖ O d → D d ⊆ I → D (doubt F d) ⊆ I.
  Proof.
    intros HF HD G [?|[(_ & _ & HG)|[(c & -> & ?)|HG]]]%elem_of_doubt; [by auto|..].
    - by apply elem_of_difference in HG as [].
    - apply elem_of_difference in HF as []. by eapply I_reflexive.
    - apply elem_of_conclusions in HG as (e & -> & (? & _ & HI)%using_fact_sound); [|done].
      apply I_closed; [done|]. eapply Forall_impl; [exact HI|]. by intros G []%elem_of_difference.
  Qed.

  Lemma conclude_S X f F d : S (conclude X f F d) = S d ∪ filter (all_disproved f) X.
  Proof. unfold conclude. by case_decide. Qed.
  Lemma conclude_extracted X f F d : extracted (conclude X f F d) = extracted d.
  Proof. unfold conclude. by case_decide. Qed.
  Lemma conclude_D X f F d : D d ⊆ D (conclude X f F d).
  Proof. unfold conclude. case_decide; [done|]. intros G ?. apply elem_of_doubt. by left. Qed.

  Record tidy (s : state) : Prop := {
    D_stored : D s ⊆ I;
    C_stored : C s ⊆ I;
    deleted_doubtful : rename_facts π (E ∩ Eminus) ⊆ D s;
    extracted_doubtful : extracted s ⊆ D s;
    O_extracted : O s ⊆ extracted s;
    calls_checked F : F ∈ open_calls s → F ∈ C s;
    current_fresh F : current s = Some F → F ∈ extracted s ∧ F ∉ O s;
    extracted_checked F : F ∈ extracted s → F ∈ C s ∨ current s = Some F;
  }.

  Lemma current_stored s F : tidy s → current s = Some F → F ∈ I ∖ O s.
  Proof.
    intros Hs [?%(extracted_doubtful _ Hs)%(D_stored _ Hs) ?]%(current_fresh _ Hs).
    by apply elem_of_difference.
  Qed.

  Lemma step_tidy s s' : step s s' → tidy s → tidy s'.
  Proof.
    intros Hstep Hs. pose proof (λ F, current_stored s F Hs) as Hcurrent.
    destruct Hs as [HD HC Hdeleted Hextracted HO Hcalls Hfresh Hchecked].
    destruct_step Hstep; unfold current, open_calls in *; simpl in *;
      (split; unfold current, open_calls; simpl; try assumption).
    - set_solver +Hextracted Hguard.
    - set_solver +HO.
    - set_solver +HO Hguard.
    - set_solver +Hchecked.
    - apply union_least, singleton_subseteq_l; [done|]. apply elem_of_difference in Hguard as [HG _].
      destruct stack as [|H stack]; simpl in HG; [set_solver +HG Hcurrent|].
      case_decide; [set_solver +HG|]. eapply supports_stored, HG. apply HC, Hcalls. left.
    - set_solver +Hcalls.
    - set_solver +Hchecked.
    - set_solver +Hcalls.
    - unfold conclude. case_decide; [done|]. apply doubt_stored; [by apply Hcurrent|done].
    - etrans; [done|apply conclude_D].
    - rewrite conclude_extracted. etrans; [done|apply conclude_D].
    - unfold conclude. case_decide; [done|]. simpl. set_solver +HO Hfresh.
    - done.
    - rewrite conclude_extracted. intros G [?|[= <-]]%Hchecked; by left.
  Qed.

  Lemma reachable_tidy s : reachable s → tidy s.
  Proof.
    revert s. apply reachable_ind; [|by eauto using step_tidy].
    split; unfold current, open_calls; simpl; [|done||set_solver-..].
    intros F (G & -> & [? _]%elem_of_intersection)%elem_of_rename_facts.
    by apply I_represents, materialisation_explicit.
  Qed.
End bookkeeping.
