(** Renaming constants in facts and rules, and instances of rules. *)
From bfeq Require Export Spec.

Definition rename_term (f : const → const) (t : term) : term :=
  match t with Const c => Const (f c) | Var x => Var x end.
Definition rename_rule (f : const → const) (r : rule) : rule :=
  Rule (rename_term f <$> head r) (fmap (M:=triple) (rename_term f) <$> body r).
Definition rename_rules (f : const → const) (Π : gset rule) : gset rule :=
  set_map (rename_rule f) Π.
Definition rename_facts (f : const → const) (X : gset fact) : gset fact := set_map (fmap f) X.

(** b(r)τ and h(r)τ. *)
Definition premises (τ : var → const) (r : rule) : list fact := ground τ <$> body r.
Definition conclusion (τ : var → const) (r : rule) : fact := ground τ (head r).

(** voc(X), and the constants that can occur in the materialisation of E. *)
Definition voc_facts (X : gset fact) : gset const := list_to_set (elements X ≫= voc).
Definition voc_rule (r : rule) : list const :=
  value (λ _, sameAs) <$> (head r :: body r) ≫= voc.
Definition constants (Π : gset rule) (E : gset fact) : gset const :=
  list_to_set (sameAs :: elements Π ≫= voc_rule) ∪ voc_facts E.

Lemma elem_of_voc {A} (c s p o : A) : c ∈ voc (Triple s p o) ↔ c = s ∨ c = p ∨ c = o.
Proof. simpl. set_solver. Qed.
Lemma voc_fmap {A B} (f : A → B) F : voc (f <$> F) = f <$> voc F.
Proof. by destruct F. Qed.
Lemma elem_of_voc_fmap {A B} (f : A → B) F c : c ∈ voc F → f c ∈ voc (f <$> F).
Proof. rewrite voc_fmap. apply elem_of_list_fmap_1. Qed.
Lemma elem_of_voc_facts X c : c ∈ voc_facts X ↔ ∃ F, c ∈ voc F ∧ F ∈ X.
Proof. unfold voc_facts. set_solver. Qed.
Lemma elem_of_rename_facts f X F : F ∈ rename_facts f X ↔ ∃ G, F = f <$> G ∧ G ∈ X.
Proof. apply elem_of_map. Qed.
Lemma elem_of_rename_rules f Π r : r ∈ rename_rules f Π ↔ ∃ q, r = rename_rule f q ∧ q ∈ Π.
Proof. apply elem_of_map. Qed.

Lemma triple_ext {A B} (f g : A → B) (F : triple A) :
  f <$> F = g <$> F ↔ ∀ c, c ∈ voc F → f c = g c.
Proof. destruct F. setoid_rewrite elem_of_voc. cbv [fmap triple_fmap]. split; [naive_solver|].
  intros Hc. f_equal; auto. Qed.
Lemma triple_fixed (f : const → const) (F : fact) : f <$> F = F ↔ ∀ c, c ∈ voc F → f c = c.
Proof. rewrite <-(triple_ext f (λ c, c)). by destruct F. Qed.
Lemma triple_absorb {A B} (g : A → B) (f : A → A) (F : triple A) :
  (∀ c, g (f c) = g c) → g <$> (f <$> F) = g <$> F.
Proof. intros Hg. destruct F. cbv [fmap triple_fmap]. by rewrite !Hg. Qed.
Lemma rename_equality (f : const → const) a b : f sameAs = sameAs → f <$> a ≈ b = f a ≈ f b.
Proof. intros Hf. cbv [fmap triple_fmap]. by rewrite Hf. Qed.

Lemma rename_rule_absorb g f r :
  (∀ c, g (f c) = g c) → rename_rule g (rename_rule f r) = rename_rule g r.
Proof.
  intros Hg. assert (∀ t, rename_term g (rename_term f t) = rename_term g t).
  { intros []; simpl; by rewrite ?Hg. }
  unfold rename_rule; simpl. rewrite <-list_fmap_compose. f_equal; [by apply triple_absorb|].
  apply list_fmap_ext. intros. by apply triple_absorb.
Qed.
Lemma rename_rule_fixed f g r :
  (∀ c, f c = c → g c = c) → rename_rule f r = r → rename_rule g r = r.
Proof.
  intros Hfg. assert (∀ B : atom, rename_term f <$> B = B → rename_term g <$> B = B) as HB.
  { intros [s p o] [= Hs Hp Ho]. cbv [fmap triple_fmap].
    f_equal; [destruct s|destruct p|destruct o]; simpl in *; f_equal; apply Hfg; congruence. }
  destruct r as [h b]. unfold rename_rule; simpl. intros [= Hh Hb]. f_equal; [by apply HB|].
  induction b as [|B b IH]; [done|]. rewrite fmap_cons in *. injection Hb as ??. f_equal; auto.
Qed.
Lemma rename_rule_id r : rename_rule id r = r.
Proof.
  assert (∀ B : atom, rename_term id <$> B = B) as HB by (by intros [[] [] []]).
  destruct r as [h b]. unfold rename_rule; simpl. f_equal; [done|].
  induction b; [done|]. rewrite fmap_cons. by f_equal.
Qed.

Lemma ground_rename f τ B : ground (f ∘ τ) (rename_term f <$> B) = f <$> ground τ B.
Proof. by destruct B as [[] [] []]. Qed.
Lemma conclusion_rename f τ r : conclusion (f ∘ τ) (rename_rule f r) = f <$> conclusion τ r.
Proof. apply ground_rename. Qed.
Lemma premises_rename f τ r :
  premises (f ∘ τ) (rename_rule f r) = fmap (M:=triple) f <$> premises τ r.
Proof.
  unfold premises; simpl. rewrite <-!list_fmap_compose.
  apply list_fmap_ext. intros. apply ground_rename.
Qed.
Lemma elem_of_premises_rename f τ r F :
  F ∈ premises (f ∘ τ) (rename_rule f r) ↔ ∃ G, F = f <$> G ∧ G ∈ premises τ r.
Proof. rewrite premises_rename. apply elem_of_list_fmap. Qed.
Lemma ground_absorb (f : const → const) τ B :
  (∀ c, f (f c) = f c) → f <$> ground τ (rename_term f <$> B) = f <$> ground τ B.
Proof. intros Hf. destruct B as [[] [] []]; cbv; by rewrite ?Hf. Qed.

Lemma rename_safe f r : safe r → safe (rename_rule f r).
Proof.
  intros [Hbody Hvars]. split; simpl; [by destruct (body r)|].
  intros x. rewrite voc_fmap, elem_of_list_fmap. intros ([] & [= <-] & Hx).
  apply Hvars, elem_of_list_bind in Hx as (B & Hx & HB).
  apply elem_of_list_bind. exists (rename_term f <$> B).
  split; [apply (elem_of_voc_fmap (rename_term f) _ _ Hx)|by apply elem_of_list_fmap_1].
Qed.

(** The premises of an instance of a safe rule determine its conclusion. *)
Lemma safe_conclusion r τ θ : safe r → premises τ r = premises θ r → conclusion τ r = conclusion θ r.
Proof.
  intros [_ Hvars] Heq. apply triple_ext. intros [c|x] Hx; [done|].
  apply Hvars, elem_of_list_bind in Hx as (B & Hx & HB).
  apply (triple_ext (value τ) (value θ) B); [|done].
  apply elem_of_list_In in HB. by apply (ext_in_map Heq).
Qed.
(** An instance of f(r) with premises that are normal w.r.t. f is the image of an instance of r. *)
Lemma normal_instance (f : const → const) r τ :
  (∀ c, f (f c) = f c) → safe r → Forall (λ F, f <$> F = F) (premises τ (rename_rule f r)) →
  premises τ (rename_rule f r) = fmap (M:=triple) f <$> premises τ r ∧
  conclusion τ (rename_rule f r) = f <$> conclusion τ r.
Proof.
  intros Hf Hsafe Hnormal.
  assert (premises τ (rename_rule f r) = fmap (M:=triple) f <$> premises τ r) as Heq.
  { clear Hsafe. unfold premises in *. simpl in *. induction (body r) as [|B Bs IH]; [done|].
    rewrite !fmap_cons in *. apply Forall_cons in Hnormal as [<- ?].
    f_equal; [by apply ground_absorb|by apply IH]. }
  split; [done|]. rewrite <-conclusion_rename. apply safe_conclusion; [by apply rename_safe|].
  by rewrite premises_rename.
Qed.
Lemma safe_has_premise r τ : safe r → ∃ F, F ∈ premises τ r.
Proof. intros [? _]. unfold premises. destruct (body r); [done|]. eexists. left. Qed.

Global Instance safe_dec r : Decision (safe r).
Proof.
  set (bound t := t = Const (value id t) ∨ t ∈ body r ≫= voc).
  destruct (decide (body r ≠ [] ∧ Forall bound (voc (head r)))) as [Hr|Hr]; [left|right];
    rewrite Forall_forall in Hr.
  - split; [apply Hr|]. by intros x [[=]|?]%Hr.
  - intros [? Hvars]. apply Hr. split; [done|]. intros [] ?; [by left|right; auto].
Defined.
