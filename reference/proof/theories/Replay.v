(** The step checker: it follows a recorded deletion through the model, and compares the sets. *)
From bfeq Require Export Claim6.

(** One constructor for each kind of step. *)
Inductive choice :=
  | Extract (F : fact) | Call (G : fact) | Seed (G : fact) | Process (G : fact)
  | EndSaturate | Return | Conclude.

Inductive dataset := SetD | SetO | SetS | SetC | SetP | SetPhat | SetY | SetV.

Inductive observation :=
  | Contents (X : dataset) (Fs : gset fact)
  | Representatives (m : gmap const const)
  | Program (rs : gset rule)
  | Fired (ds : list derivation)
  | Doubted (ds : list derivation).

Inductive event := Choose (c : choice) | Observe (o : observation).

Record trace := Trace {
  rules : gset rule;
  explicit : gset fact;
  deleted : gset fact;
  pi_before : gmap const const;
  I_before : gset fact;
  events : list event;
  E_after : gset fact;
  pi_after : gmap const const;
  I_after : gset fact;
}.

Inductive verdict := Accepted | WrongStart | WrongEvent (index : nat) | Unfinished | WrongResult.

Definition contents (X : dataset) (s : state) : gset fact :=
  match X with
  | SetD => D s | SetO => O s | SetS => S s | SetC => C s
  | SetP => P s | SetPhat => Phat s | SetY => Y s | SetV => V s
  end.

(** The same pairs, and as many. *)
Definition same_pairs (ds ds' : list derivation) : Prop :=
  let pairs ds : gset (rule * list fact) := set_of ((λ d, (d.1, premises_of d)) <$> ds) in
  length ds = length ds' ∧ pairs ds = pairs ds'.

Definition agree_on (cs : gset const) (f : const → const) (m : gmap const const) : Prop :=
  set_Forall (λ c, f c = mapping m c) (cs ∪ dom m).

Section replay.
  Context {i : input}.

  Definition holds (o : observation) (s : state) : Prop :=
    match o with
    | Contents X Fs => contents X s = Fs
    | Representatives m => agree_on (constants Π E) (γ s) m
    | Program rs => Γ s = rs
    | Fired ds => same_pairs (fired s) ds
    | Doubted ds => same_pairs (doubted s) ds
    end.
  Global Instance holds_dec o s : Decision (holds o s).
  Proof. destruct o; unfold holds, agree_on, same_pairs; apply _. Defined.

  (** There is a run from s to s′ with one step for each choice, in which each observation holds
      where it stands. *)
  Inductive explains : state → list event → state → Prop :=
    | explains_nil s : explains s [] s
    | explains_choice s s1 c es s' : step s s1 → explains s1 es s' → explains s (Choose c :: es) s'
    | explains_observation s o es s' : holds o s → explains s es s' → explains s (Observe o :: es) s'.

  Definition perform (c : choice) (s : state) : option state :=
    let '(State pc X f d) := s in
    match pc, c with
    | Loop, Extract F =>
        guard (F ∈ D d ∖ extracted d); Some (State (Checking F []) X f (extract F d))
    | Checking F stack, Call G =>
        guard (G ∈ to_check f (S d) F stack ∖ X); Some (State (Saturating F (G :: stack)) (X ∪ {[G]}) f d)
    | Saturating F stack, Seed G =>
        guard (G ∈ X ∖ seeded f); Some (State (Saturating F stack) X (seed G f) d)
    | Saturating F stack, Process G =>
        guard (X ⊆ seeded f ∧ G ∈ unprocessed f); Some (State (Saturating F stack) X (process X G f) d)
    | Saturating F stack, EndSaturate =>
        guard (X ⊆ seeded f ∧ unprocessed f = ∅); Some (State (Checking F stack) X f d)
    | Checking F (G :: stack), Return =>
        guard (to_check f (S d) F (G :: stack) ⊆ X); Some (State (Checking F stack) X f d)
    | Checking F [], Conclude =>
        guard (F ∈ X); Some (State Loop X f (conclude X f F d))
    | _, _ => None
    end.

  Theorem perform_step s s' : (∃ c, perform c s = Some s') ↔ step s s'.
  Proof.
    split.
    - intros [c Hc]. destruct s as [[|F [|G stack]|F stack] X f d], c; cbv [perform] in Hc; try done;
        case_option_guard; try done; injection Hc as <-; constructor; unfold saturated; tauto.
    - intros Hstep. destruct_step Hstep; [exists (Extract F)|exists (Call G)|exists (Seed G)
        |exists (Process G)|exists EndSaturate|exists Return|exists Conclude];
        cbv [perform]; try destruct stack; by rewrite option_guard_True.
  Qed.

  (** The state after the events, or the index of the first that is wrong. *)
  Fixpoint follow (index : nat) (es : list event) (s : state) : state + nat :=
    match es with
    | [] => inl s
    | Choose c :: es => from_option (follow (1 + index) es) (inr index) (perform c s)
    | Observe o :: es => if decide (holds o s) then follow (1 + index) es s else inr index
    end.

  Lemma follow_explains index es s s' : follow index es s = inl s' → explains s es s'.
  Proof.
    revert index s. induction es as [|[c|o] es IH]; intros index s; cbn [follow].
    - intros [= ->]. constructor.
    - destruct (perform c s) eqn:?; [|done]. intros ?%IH. econstructor; [|done]. apply perform_step. eauto.
    - case_decide; [|done]. intros ?%IH. by constructor.
  Qed.
  Lemma explains_run s es s' : explains s es s' → rtc step s s'.
  Proof. induction 1; [done|by eapply rtc_l|done]. Qed.

  Global Instance finished_dec s : Decision (finished s).
  Proof. apply and_dec; [|apply _]. destruct (pc s); [by left|by right..]. Defined.
End replay.

Definition input_of (t : trace) : input :=
  Input (rules t) (explicit t) (deleted t) (mapping (pi_before t)) (I_before t).

Definition replay (t : trace) : verdict :=
  let i := input_of t in
  if certify Π E (pi_before t) I then
    match follow 0 (events t) initial with
    | inr index => WrongEvent index
    | inl s =>
        if decide (finished s) then
          if decide (E' = E_after t ∧ new_I s = I_after t ∧
            set_Forall (λ c, new_π s c = mapping (pi_after t) c) (constants Π E' ∪ dom (pi_after t)))
          then Accepted else WrongResult
        else Unfinished
    end
  else WrongStart.

Theorem replay_sound t : replay t = Accepted →
  let i := input_of t in
  valid ∧ (∃ s, explains initial (events t) s ∧ finished s) ∧ E_after t = E ∖ Eminus ∧
  r_materialisation Π (E_after t) (mapping (pi_after t)) (I_after t).
Proof.
  intros Haccepted i. unfold replay in Haccepted. fold i in Haccepted. cbv zeta in Haccepted.
  destruct (certify _ _ _ _) eqn:Hstart; [|done]. apply certify_correct in Hstart as [??].
  assert valid as Hvalid by (by split).
  destruct (follow _ _ _) as [s|] eqn:Hrun; [|done]. apply follow_explains in Hrun.
  destruct (decide (finished s)) as [Hfinished|]; [|done].
  destruct (decide _) as [(<- & <- & Hπ)|]; [|done]. split_and!; [done|by eauto|done|].
  pose proof (claim_6 s (explains_run _ _ _ Hrun) Hfinished) as Hresult.
  eapply rewriting_ext, Hresult; [done|]. intros c.
  destruct (decide (c ∈ constants Π E' ∪ dom (pi_after t))) as [|Hc]; [by apply Hπ|].
  apply not_elem_of_union in Hc as [Hc Hm%not_elem_of_dom]. unfold mapping. rewrite Hm.
  eapply unmentioned_fixed, Hc; [apply valid_safe|apply Hresult].
Qed.
