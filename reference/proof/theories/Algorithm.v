(** Algorithms 1-7 as a transition system.

    A step is one choice that the paper leaves open: which fact a [next] returns, or which call
    checkProvability makes next. A "for each" whose body only adds to sets, so that its order cannot
    matter, is one operation on sets. Calls and iterations that change nothing are not steps. *)
From stdpp Require Export relations.
From bfeq Require Export Matching.

(** The input variables. [Eminus] is E⁻. *)
Class input := Input {
  Π : gset rule; E : gset fact; Eminus : gset fact; π : const → const; I : gset fact
}.

(** The hypothesis of Theorem 1. *)
Class valid {i : input} : Prop := {
  valid_safe : set_Forall safe Π;
  valid_rewriting : r_materialisation Π E π I;
}.

(** The variables of saturate. [Phat] is P̂. [seeded] holds what C.next has returned, and [fired]
    lists the pairs considered in saturate and rewrite. *)
Record forward := Forward {
  seeded : gset fact; P : gset fact; Phat : gset fact; Y : gset fact; V : gset fact;
  γ : const → const; Γ : gset rule; fired : list derivation
}.

(** The variables of the main loop. [extracted] holds what D.next has returned, and [doubted] lists
    the pairs considered when a fact is made doubtful. *)
Record doubts := Doubts {
  extracted : gset fact; D : gset fact; O : gset fact; S : gset fact; doubted : list derivation
}.

(** F is the fact last taken from D; [stack] holds the arguments of the open calls of
    checkProvability, the innermost first. *)
Inductive control :=
  | Loop
  | Checking (F : fact) (stack : list fact)
  | Saturating (F : fact) (stack : list fact).

Record state := State { pc : control; C : gset fact; forward_of :> forward; doubts_of :> doubts }.

Definition subject (F : fact) : const := let '(Triple s _ _) := F in s.
Definition object (F : fact) : const := let '(Triple _ _ o) := F in o.
Definition mentioning (c : const) (X : gset fact) : gset fact := filter (λ G, c ∈ voc G) X.
Definition reflexive (cs : list const) : gset fact := list_to_set ((λ c, c ≈ c) <$> cs).
Definition merge_into (γ : const → const) (d c e : const) : const :=
  let e' := γ e in if decide (e' = d) then c else e'.

Definition proved (f : forward) : gset fact := P f ∖ Phat f.
Definition processed (f : forward) : gset fact := V f ∖ Phat f.
Definition unprocessed (f : forward) : gset fact := P f ∖ (Phat f ∪ V f).

Section algorithm.
  Context {i : input}.

  Definition E' : gset fact := E ∖ Eminus.

  (** c^π, |c^π| > 1, and F^π. *)
  Definition members (c : const) : gset const := filter (λ d, π d = c) ({[c]} ∪ constants Π E).
  Definition merged (c : const) : Prop := 1 < size (members c).
  Global Instance merged_dec c : Decision (merged c) := decide (1 < size (members c)).
  Definition expand (F : fact) : list fact :=
    let '(Triple ss ps os) := (λ c, elements (members c)) <$> F in
    s ← ss; p ← ps; Triple s p <$> os.

  (** * Algorithm 7, prove: for each fact of Fs, and for the head of each pair of ds *)
  Definition prove (C Fs : gset fact) (ds : list derivation) (f : forward) : forward :=
    let Fs := Fs ∪ conclusions ds in
    {| P := P f ∪ filter (λ F, π <$> F ∈ C) Fs;
       Y := Y f ∪ filter (λ F, π <$> F ∉ C) Fs;
       fired := fired f ++ ds;
       seeded := seeded f; Phat := Phat f; V := V f; γ := γ f; Γ := Γ f |}.

  (** * Algorithm 6, rewrite *)

  (** Changes γ, and brings P and Γ up to date. *)
  Definition merge (c d : const) (f : forward) : forward :=
    let γ' := merge_into (γ f) d c in
    let outdated := mentioning d (proved f) in
    {| γ := γ';
       Phat := Phat f ∪ outdated;
       P := P f ∪ rename_facts γ' outdated;
       Γ := rename_rules γ' (Γ f);
       seeded := seeded f; Y := Y f; V := V f; fired := fired f |}.

  (** Evaluates the rewritten rules. The correction: only those that were not in Γ already. *)
  Definition reapply (C : gset fact) (before : gset rule) (f : forward) : forward :=
    prove C ∅ (all_derivations (Γ f ∖ before) (processed f)) f.

  Definition rewrite (C : gset fact) (a b : const) (f : forward) : forward :=
    reapply C (Γ f) (merge (a `min` b)%N (a `max` b)%N f).

  (** * Algorithm 5, saturate *)

  (** The body of the first loop, for F from C. *)
  Definition seed (F : fact) (f : forward) : forward :=
    let mentioned := filter (λ d, F = π d ≈ π d) (elements (voc_facts E')) in
    let represented := filter (λ G, π <$> G = F) (E' ∪ Y f) in
    {| seeded := seeded f ∪ {[F]};
       P := P f ∪ rename_facts (γ f) (reflexive mentioned ∪ represented);
       Phat := Phat f; Y := Y f; V := V f; γ := γ f; Γ := Γ f; fired := fired f |}.

  Definition visit (F : fact) (f : forward) : forward :=
    {| V := V f ∪ {[F]};
       seeded := seeded f; P := P f; Phat := Phat f; Y := Y f; γ := γ f; Γ := Γ f; fired := fired f |}.
  Definition outdate (F : fact) (f : forward) : forward :=
    {| Phat := Phat f ∪ {[F]};
       P := P f ∪ {[γ f <$> F]};
       seeded := seeded f; Y := Y f; V := V f; γ := γ f; Γ := Γ f; fired := fired f |}.
  Definition apply_rules (C : gset fact) (F : fact) (f : forward) : forward :=
    prove C (reflexive (voc F)) (using_fact (Γ f) (processed f) F) f.

  (** The body of the second loop, for F from P ∖ (P̂ ∪ V). *)
  Definition process (C : gset fact) (F : fact) (f : forward) : forward :=
    let a := subject F in let b := object F in
    if decide (γ f <$> F ≠ F) then outdate F (visit F f)
    else if decide (F = a ≈ b ∧ a ≠ b) then rewrite C a b (visit F f)
    else apply_rules C F (visit F f).

  Definition saturated (C : gset fact) (f : forward) : Prop := C ⊆ seeded f ∧ unprocessed f = ∅.

  (** * Algorithm 3, the auxiliary functions *)
  Definition all_proved (f : forward) (S : gset fact) (F : fact) : Prop :=
    F ∉ S ∧ let X := proved f in Forall (λ G, γ f <$> G ∈ X) (expand F).
  Definition all_disproved (f : forward) (F : fact) : Prop :=
    let X := proved f in Forall (λ G, γ f <$> G ∉ X) (expand F).
  Global Instance all_proved_dec f S F : Decision (all_proved f S F).
  Proof. unfold all_proved. apply and_dec; [apply _|]. pose (X := proved f).
    exact (decide (Forall (λ G, γ f <$> G ∈ X) (expand F))). Defined.
  Global Instance all_disproved_dec f F : Decision (all_disproved f F) :=
    let X := proved f in decide (Forall (λ G, γ f <$> G ∉ X) (expand F)).

  (** * Algorithm 4, checkProvability *)

  (** The facts on which its three loops call it. *)
  Definition supports (S : gset fact) (F : fact) : gset fact :=
    let c := subject F in
    (if decide (F = c ≈ c) then mentioning c (I ∖ S) else ∅) ∪
    (reflexive (filter merged (voc F)) ∖ S) ∪
    list_to_set (deriving_fact (rename_rules π Π) (I ∖ S) F ≫= premises_of).

  (** What the innermost open call, or the main loop if there is none, wants to have checked. *)
  Definition to_check (f : forward) (S : gset fact) (F : fact) (stack : list fact) : gset fact :=
    match stack with
    | [] => {[F]}
    | G :: _ => if decide (all_proved f S G) then ∅ else supports S G
    end.

  (** * Algorithm 1 *)

  Definition initial : state :=
    State Loop ∅ (Forward ∅ ∅ ∅ ∅ ∅ id Π []) (Doubts ∅ (rename_facts π (E ∩ Eminus)) ∅ ∅ []).

  Definition extract (F : fact) (d : doubts) : doubts :=
    {| extracted := extracted d ∪ {[F]}; D := D d; O := O d; S := S d; doubted := doubted d |}.

  Definition disprove (C : gset fact) (f : forward) (d : doubts) : doubts :=
    {| S := S d ∪ filter (all_disproved f) C;
       extracted := extracted d; D := D d; O := O d; doubted := doubted d |}.

  Definition doubt (F : fact) (d : doubts) : doubts :=
    let c := subject F in
    let ds := using_fact (rename_rules π Π) (I ∖ O d) F in
    {| D := D d ∪ (if decide (F = c ≈ c ∧ merged c) then mentioning c (I ∖ O d) else ∅) ∪
            reflexive (voc F) ∪ conclusions ds;
       O := O d ∪ {[F]};
       doubted := doubted d ++ ds;
       extracted := extracted d; S := S d |}.

  (** The body of the main loop after checkProvability(F). *)
  Definition conclude (C : gset fact) (f : forward) (F : fact) (d : doubts) : doubts :=
    let d := disprove C f d in if decide (all_proved f (S d) F) then d else doubt F d.

  Inductive step : state → state → Prop :=
    | step_extract C f d F : F ∈ D d ∖ extracted d →
        step (State Loop C f d) (State (Checking F []) C f (extract F d))
    | step_call C f d F stack G : G ∈ to_check f (S d) F stack ∖ C →
        step (State (Checking F stack) C f d) (State (Saturating F (G :: stack)) (C ∪ {[G]}) f d)
    | step_seed C f d F stack G : G ∈ C ∖ seeded f →
        step (State (Saturating F stack) C f d) (State (Saturating F stack) C (seed G f) d)
    | step_process C f d F stack G : C ⊆ seeded f → G ∈ unprocessed f →
        step (State (Saturating F stack) C f d) (State (Saturating F stack) C (process C G f) d)
    | step_saturated C f d F stack : saturated C f →
        step (State (Saturating F stack) C f d) (State (Checking F stack) C f d)
    | step_return C f d F stack G : to_check f (S d) F (G :: stack) ⊆ C →
        step (State (Checking F (G :: stack)) C f d) (State (Checking F stack) C f d)
    | step_conclude C f d F : F ∈ C →
        step (State (Checking F []) C f d) (State Loop C f (conclude C f F d)).

  Definition reachable : state → Prop := rtc step initial.

  (** The main loop has ended. *)
  Definition finished (s : state) : Prop := pc s = Loop ∧ D s ⊆ extracted s.

  (** * Algorithm 2, propagateChanges: what it leaves in π and I *)
  Definition new_π (s : state) (d : const) : const :=
    if decide (π d ≈ π d ∈ C s) then γ s d else π d.
  Definition new_I (s : state) : gset fact :=
    I ∖ (D s ∖ proved s) ∪ rename_facts (new_π s) (proved s).
End algorithm.
