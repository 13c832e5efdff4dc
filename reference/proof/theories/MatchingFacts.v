(** The loops over rules consider each instance that they should, no other, and none twice. *)
From bfeq Require Export Matching.

Definition extends (θ : var → const) (σ : substitution) : Prop := map_Forall (λ x c, θ x = c) σ.

Lemma extends_total σ : extends (total σ) σ.
Proof. intros x c Hx. unfold total. by rewrite Hx. Qed.
Lemma extends_empty θ : extends θ ∅.
Proof. apply map_Forall_empty. Qed.

Lemma match_term_spec t c σ θ :
  (∃ σ', match_term t c σ = Some σ' ∧ extends θ σ') ↔ extends θ σ ∧ value θ t = c.
Proof.
  destruct t as [d|x]; simpl; [case_decide; naive_solver|].
  destruct (σ !! x) as [d|] eqn:Hx.
  - assert (extends θ σ → θ x = d) by (intros Hθ; by apply Hθ). case_decide; naive_solver.
  - pose proof (map_Forall_insert (λ x c, θ x = c) σ x c Hx). unfold extends. naive_solver.
Qed.
Lemma match_atom_spec B F σ θ :
  (∃ σ', match_atom B F σ = Some σ' ∧ extends θ σ') ↔ extends θ σ ∧ ground θ B = F.
Proof.
  destruct B as [t1 t2 t3], F as [s p o]. simpl. split.
  - intros (σ3 & (σ2 & (σ1 & H1 & H2)%bind_Some & H3)%bind_Some & Hθ3).
    destruct (proj1 (match_term_spec t3 o σ2 θ)) as [? <-]; [by eauto|].
    destruct (proj1 (match_term_spec t1 s σ1 θ)) as [? <-]; [by eauto|].
    destruct (proj1 (match_term_spec t2 p σ θ)) as [? <-]; by eauto.
  - intros [Hθ [= Hs Hp Ho]].
    destruct (proj2 (match_term_spec t2 p σ θ)) as (σ1 & -> & ?); [done|simpl].
    destruct (proj2 (match_term_spec t1 s σ1 θ)) as (σ2 & -> & ?); [done|simpl].
    by apply match_term_spec.
Qed.
Lemma match_atom_sound B F σ σ' θ :
  match_atom B F σ = Some σ' → extends θ σ' → extends θ σ ∧ ground θ B = F.
Proof. intros. apply match_atom_spec. eauto. Qed.

(** * evaluate *)

Definition satisfies (θ : var → const) (X Y : list fact) (Q : query) : Prop :=
  Forall (λ a, ground θ a.1 ∈ X ∧ ¬ (a.2 = true ∧ ground θ a.1 ∈ Y)) Q.

Lemma satisfies_plain θ X Y Bs :
  satisfies θ X Y (annotate false Bs) ↔ Forall (.∈ X) (ground θ <$> Bs).
Proof. unfold satisfies, annotate. rewrite !Forall_fmap. apply Forall_iff. naive_solver. Qed.
Lemma satisfies_differing θ X F Bs :
  satisfies θ X [F] (annotate true Bs) ↔ Forall (λ G, G ∈ X ∧ G ≠ F) (ground θ <$> Bs).
Proof. unfold satisfies, annotate. rewrite !Forall_fmap. apply Forall_iff. simpl. set_solver. Qed.

Lemma evaluate_sound X Q Y σ τ θ :
  τ ∈ evaluate X Q Y σ → extends θ τ → extends θ σ ∧ satisfies θ X Y Q.
Proof.
  revert σ. induction Q as [|[B differs] Q IH]; simpl; intros σ Hτ Hθ.
  { apply elem_of_list_singleton in Hτ as ->. split; [done|constructor]. }
  apply elem_of_list_bind in Hτ as (F & Hτ & HF).
  destruct (match_atom B F σ) as [σ'|] eqn:Hmatch; [case_decide|]; try by apply elem_of_nil in Hτ.
  destruct (IH σ' Hτ Hθ) as [Hσ' ?].
  destruct (match_atom_sound _ _ _ _ _ Hmatch Hσ') as [? <-]. split; [done|by constructor].
Qed.

Lemma evaluate_complete X Q Y σ θ :
  extends θ σ → satisfies θ X Y Q → ∃ τ, τ ∈ evaluate X Q Y σ ∧
    extends θ τ ∧ ground (total τ) <$> Q.*1 = ground θ <$> Q.*1.
Proof.
  revert σ. induction Q as [|[B differs] Q IH]; intros σ Hθ HQ.
  { exists σ. split; [left|done]. }
  apply Forall_cons in HQ as [[HX HY] HQ]. simpl in HX, HY.
  destruct (proj2 (match_atom_spec B (ground θ B) σ θ)) as (σ' & Hmatch & Hσ'); [done|].
  destruct (IH σ' Hσ' HQ) as (τ & Hτ & ? & Heq). exists τ. split_and!; [|done|].
  - apply elem_of_list_bind. exists (ground θ B). by rewrite Hmatch, decide_False.
  - rewrite !fmap_cons. f_equal; [|done]. eapply match_atom_sound; [done|].
    eapply evaluate_sound; [done|apply extends_total].
Qed.

Lemma NoDup_keyed_bind {A B K} (key : B → K) (f : A → list B) (l : list A) :
  NoDup l → (∀ a, NoDup (key <$> f a)) →
  (∀ a b x y, x ∈ f a → y ∈ f b → key x = key y → a = b) → NoDup (key <$> l ≫= f).
Proof.
  intros Hl Hf Hinj. induction Hl as [|a l Ha _ IH]; [constructor|].
  rewrite bind_cons, fmap_app, NoDup_app. split_and!; [done| |done].
  intros k (x & -> & Hx)%elem_of_list_fmap (y & Hk & (b & Hy & Hb)%elem_of_list_bind)%elem_of_list_fmap.
  by rewrite (Hinj a b x y) in Ha.
Qed.
Lemma NoDup_finer_key {A K K'} (key : A → K) (key' : A → K') (l : list A) :
  (∀ x y, key' x = key' y → key x = key y) → NoDup (key <$> l) → NoDup (key' <$> l).
Proof.
  intros Hkey. induction l as [|x l IH]; [constructor|]. rewrite !fmap_cons, !NoDup_cons.
  rewrite !elem_of_list_fmap. naive_solver.
Qed.

(** The matches differ on any list of atoms that includes the query's. *)
Lemma evaluate_once X Q Y σ (Bs : list atom) :
  NoDup X → Q.*1 ⊆ Bs → NoDup ((λ τ, ground (total τ) <$> Bs) <$> evaluate X Q Y σ).
Proof.
  intros HX. revert σ. induction Q as [|[B differs] Q IH]; intros σ HQ; [apply NoDup_singleton|].
  simpl. apply NoDup_keyed_bind; [done|..].
  { intros F. repeat case_match; try constructor. apply IH. intros B' ?. apply HQ. by right. }
  assert (∀ F σ' τ, match_atom B F σ = Some σ' → τ ∈ evaluate X Q Y σ' → ground (total τ) B = F) as HB.
  { intros. eapply match_atom_sound; [done|]. eapply evaluate_sound; [done|apply extends_total]. }
  intros F G τ τ' Hτ Hτ' Heq. repeat case_match; try by rewrite elem_of_nil in *.
  erewrite <-(HB F _ τ), <-(HB G _ τ') by done.
  apply (ext_in_map Heq), elem_of_list_In, HQ. left.
Qed.

Lemma annotate_atoms differs Bs : (annotate differs Bs).*1 = Bs.
Proof. induction Bs; f_equal/=; done. Qed.

(** * matchBody *)

Section match_body.
  Context (X : list fact) (F : fact).
  Let matches before rest := m ← match_body before rest F; evaluate X m.1 [F] m.2.
  Let here before B after := from_option
    (evaluate X (annotate true before ++ annotate false after) [F]) [] (match_atom B F ∅).

  Lemma matches_cons before B after :
    matches before (B :: after) = here before B after ++ matches (before ++ [B]) after.
  Proof. unfold matches, here. simpl. by destruct (match_atom B F ∅). Qed.

  Lemma here_sound before B after τ : τ ∈ here before B after →
    Forall (λ G, G ∈ X ∧ G ≠ F) (ground (total τ) <$> before) ∧ ground (total τ) B = F ∧
    Forall (.∈ X) (ground (total τ) <$> after).
  Proof.
    unfold here. destruct (match_atom B F ∅) as [σ|] eqn:Hmatch; [simpl|by intros ?%elem_of_nil].
    intros Hτ. destruct (evaluate_sound _ _ _ _ _ _ Hτ (extends_total τ)) as [Hσ [H1 H2]%Forall_app].
    split_and!; [by apply satisfies_differing|by eapply match_atom_sound|by eapply satisfies_plain].
  Qed.

  Lemma matches_sound before rest τ : τ ∈ matches before rest →
    Forall (λ G, G ∈ X ∧ G ≠ F) (ground (total τ) <$> before) ∧
    F ∈ ground (total τ) <$> rest ∧ Forall (λ G, G ∈ X ∨ G = F) (ground (total τ) <$> rest).
  Proof.
    revert before. induction rest as [|B after IH]; intros before; [by intros ?%elem_of_nil|].
    rewrite matches_cons, elem_of_app, fmap_cons, Forall_cons, elem_of_cons.
    intros [(? & ? & ?)%here_sound|(Hbefore & ? & ?)%IH].
    - split_and!; auto. eapply Forall_impl; [done|by left].
    - rewrite fmap_app, Forall_app in Hbefore. destruct Hbefore as [? [[] _]%Forall_cons]. auto 6.
  Qed.

  Lemma matches_complete before rest θ :
    Forall (λ G, G ∈ X ∧ G ≠ F) (ground θ <$> before) →
    F ∈ ground θ <$> rest → Forall (.∈ X) (ground θ <$> rest) →
    ∃ τ, τ ∈ matches before rest ∧ ground (total τ) <$> before ++ rest = ground θ <$> before ++ rest.
  Proof.
    revert before. induction rest as [|B after IH]; intros before Hbefore; [by intros ?%elem_of_nil|].
    rewrite fmap_cons, Forall_cons, elem_of_cons, matches_cons. intros HF [HB Hafter].
    destruct (decide (ground θ B = F)) as [Heq|Hne].
    - destruct (proj2 (match_atom_spec B F ∅ θ)) as (σ & Hmatch & Hσ); [by auto using extends_empty|].
      destruct (evaluate_complete X (annotate true before ++ annotate false after) [F] σ θ)
        as (τ & Hτ & _ & Hsame); [done|..].
      { apply Forall_app. split; [by apply satisfies_differing|by apply satisfies_plain]. }
      assert (τ ∈ here before B after) as Hhere by (unfold here; by rewrite Hmatch).
      exists τ. split; [apply elem_of_app; by left|]. apply here_sound in Hhere as (_ & HτB & _).
      rewrite !fmap_app, !annotate_atoms in Hsame.
      apply app_inj_1 in Hsame as [? ?]; [|by rewrite !fmap_length].
      rewrite !fmap_app, !fmap_cons. congruence.
    - destruct (IH (before ++ [B])) as (τ & ? & Hsame); [|naive_solver|done|].
      { rewrite fmap_app. apply Forall_app. split; [done|]. by apply Forall_singleton. }
      exists τ. rewrite <-app_assoc in Hsame. split; [apply elem_of_app; by right|done].
  Qed.

  (** The annotations make the first atom that is mapped to F the only one that finds a match. *)
  Lemma matches_once before rest :
    NoDup X → NoDup ((λ τ, ground (total τ) <$> before ++ rest) <$> matches before rest).
  Proof.
    intros HX. revert before. induction rest as [|B after IH]; intros before; [constructor|].
    rewrite matches_cons, fmap_app. apply NoDup_app. split_and!.
    - unfold here. destruct (match_atom B F ∅); [|constructor]. apply evaluate_once; [done|].
      rewrite fmap_app, !annotate_atoms. set_solver-.
    - intros Fs (τ & -> & (_ & HB & _)%here_sound)%elem_of_list_fmap
        (τ' & Heq & (Hbefore & _)%matches_sound)%elem_of_list_fmap.
      rewrite fmap_app, Forall_app in Hbefore. destruct Hbefore as [_ [[_ []] _]%Forall_cons].
      rewrite <-HB. symmetry. apply (ext_in_map Heq), in_elt.
    - specialize (IH (before ++ [B])). by rewrite <-app_assoc in IH.
  Qed.
End match_body.

(** * The loops *)

Lemma elem_of_each_rule Π matches d : d ∈ each_rule Π matches ↔ d.1 ∈ Π ∧ d.2 ∈ matches d.1.
Proof. destruct d. unfold each_rule. set_solver. Qed.
Lemma elem_of_set_of `{Countable A} (xs : list A) x : x ∈ set_of xs ↔ x ∈ xs.
Proof.
  unfold set_of. rewrite dom_list_to_map, elem_of_list_to_set, <-list_fmap_compose, elem_of_list_fmap.
  naive_solver.
Qed.
Lemma elem_of_conclusions ds F : F ∈ conclusions ds ↔ ∃ d, F = conclusion_of d ∧ d ∈ ds.
Proof. unfold conclusions. by rewrite elem_of_set_of, elem_of_list_fmap. Qed.
Lemma each_rule_once Π matches :
  (∀ r, NoDup ((λ τ, premises (total τ) r) <$> matches r)) → no_repetition (each_rule Π matches).
Proof.
  intros Honce. apply NoDup_keyed_bind; [apply NoDup_elements|..].
  - intros r. rewrite <-list_fmap_compose. eapply NoDup_finer_key, (Honce r). by intros ?? [=].
  - by intros r q ?? (? & -> & _)%elem_of_list_fmap (? & -> & _)%elem_of_list_fmap [=].
Qed.
Lemma no_repetition_app ds ds' :
  no_repetition ds → no_repetition ds' →
  (∀ d d', d ∈ ds → d' ∈ ds' → d.1 = d'.1 → premises_of d = premises_of d' → False) →
  no_repetition (ds ++ ds').
Proof.
  intros ?? Hapart. unfold no_repetition. rewrite fmap_app, NoDup_app. split_and!; [done| |done].
  intros ? (d & -> & ?)%elem_of_list_fmap (d' & [= ??] & ?)%elem_of_list_fmap. eauto.
Qed.
Lemma Forall_in_elements (X : gset fact) Fs : Forall (.∈ elements X) Fs ↔ Forall (.∈ X) Fs.
Proof. apply Forall_iff. intros. apply elem_of_elements. Qed.

Lemma using_fact_sound Π X F d : F ∈ X → d ∈ using_fact Π X F →
  d.1 ∈ Π ∧ F ∈ premises_of d ∧ Forall (.∈ X) (premises_of d).
Proof.
  intros HF [? (_ & ? & HX)%matches_sound]%elem_of_each_rule. split_and!; [done..|].
  eapply Forall_impl; [exact HX|]. by intros G [?%elem_of_elements| ->].
Qed.
Lemma using_fact_complete Π X F r θ :
  r ∈ Π → safe r → F ∈ premises θ r → Forall (.∈ X) (premises θ r) →
  conclusion θ r ∈ conclusions (using_fact Π X F).
Proof.
  intros Hr Hsafe HF HX%Forall_in_elements.
  destruct (matches_complete (elements X) F [] (body r) θ) as (τ & ? & ?); [constructor|done..|].
  apply elem_of_conclusions. exists (r, τ). split; [by apply safe_conclusion|by apply elem_of_each_rule].
Qed.
Lemma using_fact_once Π X F : no_repetition (using_fact Π X F).
Proof. apply each_rule_once. intros r. apply (matches_once _ F []), NoDup_elements. Qed.

Lemma deriving_fact_sound Π X F d : d ∈ deriving_fact Π X F →
  d.1 ∈ Π ∧ conclusion_of d = F ∧ Forall (.∈ X) (premises_of d).
Proof.
  intros [? Hτ]%elem_of_each_rule.
  destruct (match_atom _ F ∅) eqn:Hmatch; [|by apply elem_of_nil in Hτ].
  destruct (evaluate_sound _ _ _ _ _ _ Hτ (extends_total _)) as [? ?%satisfies_plain%Forall_in_elements].
  split_and!; [done|by eapply match_atom_sound|done].
Qed.
Lemma deriving_fact_complete Π X r θ : r ∈ Π → Forall (.∈ X) (premises θ r) →
  ∃ d, d ∈ deriving_fact Π X (conclusion θ r) ∧ premises_of d = premises θ r.
Proof.
  intros Hr HX%Forall_in_elements%(satisfies_plain θ _ []).
  destruct (proj2 (match_atom_spec (head r) (conclusion θ r) ∅ θ)) as (σ & Hmatch & Hσ).
  { auto using extends_empty. }
  destruct (evaluate_complete _ _ _ _ _ Hσ HX) as (τ & Hτ & _ & Hsame).
  rewrite annotate_atoms in Hsame. exists (r, τ). split; [|done].
  apply elem_of_each_rule. simpl. by rewrite Hmatch.
Qed.

Lemma all_derivations_sound Π X d :
  d ∈ all_derivations Π X → d.1 ∈ Π ∧ Forall (.∈ X) (premises_of d).
Proof.
  intros [? Hτ]%elem_of_each_rule. split; [done|].
  by destruct (evaluate_sound _ _ _ _ _ _ Hτ (extends_total _)) as [_ ?%satisfies_plain%Forall_in_elements].
Qed.
Lemma all_derivations_complete Π X r θ : r ∈ Π → safe r → Forall (.∈ X) (premises θ r) →
  conclusion θ r ∈ conclusions (all_derivations Π X).
Proof.
  intros Hr Hsafe HX%Forall_in_elements%(satisfies_plain θ _ []).
  destruct (evaluate_complete _ _ _ _ _ (extends_empty θ) HX) as (τ & Hτ & _ & Hsame).
  rewrite annotate_atoms in Hsame. apply elem_of_conclusions. exists (r, τ).
  split; [by apply safe_conclusion|by apply elem_of_each_rule].
Qed.
Lemma all_derivations_once Π X : no_repetition (all_derivations Π X).
Proof.
  apply each_rule_once. intros r. apply evaluate_once; [apply NoDup_elements|by rewrite annotate_atoms].
Qed.
