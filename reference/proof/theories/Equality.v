(** What the equality rules mean: inference steps, congruences and their rewritings. *)
From bfeq Require Export Syntax.

(** * Inference steps *)

(** G is F with b in place of one occurrence of a. *)
Inductive replaces (a b : const) : fact → fact → Prop :=
  | replaces_s p o : replaces a b (Triple a p o) (Triple b p o)
  | replaces_p s o : replaces a b (Triple s a o) (Triple s b o)
  | replaces_o s p : replaces a b (Triple s p a) (Triple s p b).

(** [follows Π Fs H]: a node labelled H of a derivation tree for Π ∪ Π≈ can have the children Fs.
    This builds in the paper's assumption (∗): no constant is replaced by itself. *)
Inductive follows (Π : gset rule) : list fact → fact → Prop :=
  | by_rule r τ : r ∈ Π → follows Π (premises τ r) (conclusion τ r)
  | by_replacement a b F G : replaces a b F G → a ≠ b → follows Π [F; a ≈ b] G
  | by_reflexivity F c : c ∈ voc F → follows Π [F] (c ≈ c).

Lemma replaces_voc a b F G : replaces a b F G → a ∈ voc F.
Proof. intros []; apply elem_of_voc; auto. Qed.
Lemma replaces_rename (f : const → const) a b F G :
  replaces a b F G → f a = f b → f <$> F = f <$> G.
Proof. intros [] ?; cbv [fmap triple_fmap]; congruence. Qed.

Lemma elem_of_with_equality Π r : r ∈ with_equality Π ↔ r ∈ Π ∨ r ∈ equality_rules.
Proof. unfold with_equality. by rewrite elem_of_union, elem_of_list_to_set. Qed.

Lemma follows_instance Π Fs H :
  follows Π Fs H → ∃ r τ, r ∈ with_equality Π ∧ Fs = premises τ r ∧ H = conclusion τ r.
Proof.
  assert (∀ i r x' s p o, equality_rules !! i = Some r →
    let τ x := match x with 0 => x' | 1 => s | 2 => p | _ => o end%N in
    ∃ q θ, q ∈ with_equality Π ∧ premises τ r = premises θ q ∧ conclusion τ r = conclusion θ q) as Hi.
  { intros i r x' s p o ?%elem_of_list_lookup_2 τ. exists r, τ. rewrite elem_of_with_equality. auto. }
  intros [r τ ?|a b F G [p o|s o|s p] _|[s p o] c [->|[->| ->]]%elem_of_voc].
  - exists r, τ. rewrite elem_of_with_equality. auto.
  - exact (Hi 0 _ b a p o eq_refl).
  - exact (Hi 1 _ b s a o eq_refl).
  - exact (Hi 2 _ b s p a eq_refl).
  - exact (Hi 3 _ s s p o eq_refl).
  - exact (Hi 4 _ s s p o eq_refl).
  - exact (Hi 5 _ s s p o eq_refl).
Qed.

(** Assumption (∗) loses nothing. *)
Lemma instance_follows Π r τ : r ∈ with_equality Π →
  conclusion τ r ∈ premises τ r ∨ follows Π (premises τ r) (conclusion τ r).
Proof.
  assert (∀ a b F G, replaces a b F G → G ∈ [F; a ≈ b] ∨ follows Π [F; a ≈ b] G) as Hrepl.
  { intros a b F G HFG. destruct (decide (a = b)) as [->|]; [|right; by constructor].
    left. destruct HFG; left. }
  intros [?|Hr]%elem_of_with_equality; [right; by constructor|].
  repeat (apply elem_of_cons in Hr as [->|Hr]); [..|by apply elem_of_nil in Hr].
  1-3: apply Hrepl; constructor.
  all: right; apply by_reflexivity, elem_of_voc; auto.
Qed.

(** * Congruences *)

Class congruent (U : fact → Prop) : Prop := {
  congruent_replace a b F G : replaces a b F G → U F → U (a ≈ b) → U G;
  congruent_left a b : U (a ≈ b) → U (a ≈ a);
}.

Section congruent.
  Context (U : fact → Prop) `{!congruent U}.

  Global Instance same_equivalence : Equivalence (same U).
  Proof.
    split.
    - by left.
    - intros a b [->|Hab]; [by left|right].
      apply (congruent_replace a b (a ≈ a)); eauto using replaces, congruent_left.
    - intros a b c [->|Hab] Hbc; [done|]. right. destruct Hbc as [<-|Hbc]; [done|].
      apply (congruent_replace b c (a ≈ b)); eauto using replaces.
  Qed.

  Lemma congruent_positions s p o s' p' o' :
    same U s s' → same U p p' → same U o o' → U (Triple s p o) → U (Triple s' p' o').
  Proof.
    assert (∀ a b F G, same U a b → replaces a b F G → U F → U G) as Hstep.
    { intros a b F G [->|?] HFG; [by destruct HFG|eauto using congruent_replace]. }
    intros. eapply (Hstep o o'); [done|apply replaces_o|].
    eapply (Hstep p p'); [done|apply replaces_p|]. eapply (Hstep s s'); [done|apply replaces_s|done].
  Qed.

  (** U does not notice a mapping that stays within its classes. *)
  Section within_classes.
    Context (f : const → const) (Hf : ∀ c, same U c (f c)).

    Lemma congruent_rename F : U (f <$> F) ↔ U F.
    Proof. destruct F. split; apply congruent_positions; done || by symmetry. Qed.
    Lemma congruent_rename_atom τ B : U (ground τ (rename_term f <$> B)) ↔ U (ground τ B).
    Proof. destruct B as [[] [] []]; split; apply congruent_positions; simpl; done || by symmetry. Qed.
  End within_classes.

  Context (π : const → const) (Hπ : picks_least U π).

  Lemma least_same c : same U c (π c).
  Proof. apply Hπ. Qed.
  Lemma least_le c : (π c ≤ c)%N.
  Proof. apply Hπ. by left. Qed.
  Lemma least_sameAs : π sameAs = sameAs.
  Proof. apply N.le_0_r, least_le. Qed.
  Lemma least_eq a b : π a = π b ↔ same U a b.
  Proof.
    split; intros Hab.
    - by rewrite (least_same a), (least_same b), Hab.
    - apply N.le_antisymm; apply Hπ; by rewrite <-least_same.
  Qed.
  Lemma least_idempotent c : π (π c) = π c.
  Proof. symmetry. apply least_eq, least_same. Qed.
  Lemma least_fact F : U (π <$> F) ↔ U F.
  Proof. apply congruent_rename, least_same. Qed.

  (** I^π = U. *)
  Lemma rewriting_expand (I : gset fact) F : rewriting U π I → π <$> F ∈ I ↔ U F.
  Proof.
    intros [_ ->]. split; [|by eauto]. intros (G & HG & HFG).
    by rewrite <-least_fact, HFG, least_fact.
  Qed.
  Lemma rewriting_stored (I : gset fact) F : rewriting U π I → F ∈ I ↔ U F ∧ π <$> F = F.
  Proof.
    intros [_ ->]. split; [|by intros []; eauto]. intros (G & HG & ->).
    by rewrite least_fact, triple_absorb by apply least_idempotent.
  Qed.
End congruent.

Lemma same_mono (U U' : fact → Prop) a b : (∀ F, U F → U' F) → same U a b → same U' a b.
Proof. unfold same. naive_solver. Qed.

Lemma rewriting_ext (U U' : fact → Prop) π π' I :
  (∀ F, U F ↔ U' F) → (∀ c, π c = π' c) → rewriting U π I → rewriting U' π' I.
Proof.
  intros HU Hπ [Hleast HI]. split.
  - intros c. unfold same. setoid_rewrite <-HU. rewrite <-Hπ. apply Hleast.
  - assert (∀ G : fact, π <$> G = π' <$> G) as HG by (intros; by apply triple_ext).
    intros F. setoid_rewrite <-HU. setoid_rewrite <-HG. apply HI.
Qed.

Lemma rewriting_unique U π π' I I' :
  rewriting U π I → rewriting U π' I' → (∀ c, π c = π' c) ∧ I = I'.
Proof.
  intros H1 H2. assert (∀ c, π c = π' c) as Hπ.
  { intros c. apply N.le_antisymm; [apply H1, H2|apply H2, H1]. }
  split; [done|]. apply (rewriting_ext U U π π') in H1; [|done..].
  apply set_eq. intros F. by rewrite (proj2 H1), (proj2 H2).
Qed.

(** * The materialisation *)

Section materialisation.
  Context (Π : gset rule) (E : gset fact).
  Notation J := (materialisation Π E).

  Lemma materialisation_explicit F : F ∈ E → J F.
  Proof. apply derivable_explicit. Qed.
  Lemma materialisation_follows Fs H : follows Π Fs H → Forall J Fs → J H.
  Proof.
    intros (r & τ & Hr & -> & ->)%follows_instance HFs. apply derivable_rule; [done|].
    by apply Forall_forall, (Forall_fmap (ground τ)).
  Qed.
  Lemma materialisation_ind (Q : fact → Prop) :
    (∀ F, F ∈ E → Q F) → (∀ Fs H, follows Π Fs H → Forall J Fs → Forall Q Fs → Q H) →
    ∀ F, J F → Q F.
  Proof.
    intros HE Hstep. induction 1 as [|r τ Hr HJ HQ]; [by auto|].
    apply Forall_forall, (Forall_fmap (ground τ)) in HJ.
    apply Forall_forall, (Forall_fmap (ground τ)) in HQ.
    destruct (instance_follows Π r τ Hr); [|by eauto]. rewrite Forall_forall in HQ. auto.
  Qed.
  Lemma materialisation_reflexive F c : J F → c ∈ voc F → J (c ≈ c).
  Proof. intros. eapply materialisation_follows; [by apply by_reflexivity|auto]. Qed.

  Global Instance materialisation_congruent : congruent J.
  Proof.
    split.
    - intros a b F G HFG HF Hab. destruct (decide (a = b)) as [->|]; [by destruct HFG|].
      eapply materialisation_follows; [by apply by_replacement|auto].
    - intros a b Hab. apply (materialisation_reflexive _ _ Hab). left.
  Qed.

  Lemma materialisation_constants F c :
    set_Forall safe Π → J F → c ∈ voc F → c ∈ constants Π E.
  Proof.
    intros Hsafe HF. revert F HF c. unfold constants.
    refine (materialisation_ind _ _ _).
    { intros F HF c Hc. apply elem_of_union_r, elem_of_voc_facts. eauto. }
    intros Fs H [r τ Hr|a b F G HFG _|F d Hd] _ IH c Hc.
    - unfold conclusion, ground in Hc. rewrite voc_fmap in Hc.
      apply elem_of_list_fmap in Hc as ([c'|x] & -> & Ht).
      + apply elem_of_union_l, elem_of_list_to_set. right. apply elem_of_list_bind. exists r.
        rewrite elem_of_elements. split; [|done]. apply elem_of_list_fmap.
        exists (Const c'). split; [done|]. rewrite bind_cons, elem_of_app. auto.
      + apply (Hsafe r Hr), elem_of_list_bind in Ht as (B & Hx & HB). rewrite Forall_forall in IH.
        apply (IH (ground τ B)); [by apply elem_of_list_fmap_1|by apply elem_of_voc_fmap].
    - apply Forall_cons in IH as [HF [Hab _]%Forall_cons].
      destruct HFG; apply elem_of_voc in Hc as [->|[->| ->]];
        first [by apply HF, elem_of_voc; auto|by apply Hab, elem_of_voc; auto].
    - apply Forall_cons in IH as [HF _]. apply elem_of_voc in Hc as [->|[->| ->]]; auto.
      apply elem_of_union_l, elem_of_list_to_set. left.
  Qed.

  (** Only finitely many constants are merged. *)
  Lemma unmentioned_fixed π c :
    set_Forall safe Π → picks_least J π → c ∉ constants Π E → π c = c.
  Proof.
    intros Hsafe Hπ Hc. destruct (least_same J π Hπ c) as [|HJ]; [done|].
    destruct Hc. apply (materialisation_constants _ _ Hsafe HJ). left.
  Qed.
End materialisation.

Lemma materialisation_mono Π E E' F : E ⊆ E' → materialisation Π E F → materialisation Π E' F.
Proof. intros HE. induction 1; [apply derivable_explicit|apply derivable_rule]; auto. Qed.
