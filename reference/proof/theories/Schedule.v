(** One schedule of the model, as a program, for running examples inside Coq. *)
From bfeq Require Export Replay.

Section schedule.
  Context {i : input}.

  Definition first_of (X : gset fact) (pick : fact → choice) (otherwise : choice) : choice :=
    match elements X with F :: _ => pick F | [] => otherwise end.

  Definition first_choice (s : state) : choice :=
    match pc s with
    | Loop => first_of (D s ∖ extracted s) Extract Conclude
    | Checking F stack =>
        first_of (to_check s (S s) F stack ∖ C s) Call (if stack then Conclude else Return)
    | Saturating _ _ => first_of (C s ∖ seeded s) Seed (first_of (unprocessed s) Process EndSaturate)
    end.

  (** The state after at most n steps. *)
  Fixpoint run (n : nat) (s : state) : state :=
    match n with
    | 0 => s
    | Datatypes.S n => from_option (run n) s (perform (first_choice s) s)
    end.

  Lemma run_steps n s : rtc step s (run n s).
  Proof.
    revert s. induction n as [|n IH]; intros s; [done|]. cbn [run].
    destruct (perform _ s) eqn:?; [|done]. eapply rtc_l, IH. apply perform_step. eauto.
  Qed.

  (** Shows by computation that a finished run with the property Q exists. *)
  Lemma run_witness n (Q : state → Prop) `{∀ s, Decision (Q s)} :
    (let s := run n initial in bool_decide (finished s ∧ Q s)) = true →
    ∃ s, reachable s ∧ finished s ∧ Q s.
  Proof. intros ?%bool_decide_eq_true. exists (run n initial). split; [apply run_steps|done]. Qed.
End schedule.
