(** The operations of Section 3.3: evaluate, matchHead and matchBody. MatchingFacts.v proves that
    they return what the paper says. *)
From bfeq Require Export Syntax.

Notation substitution := (gmap var const).

(** A substitution as a function. Its value outside its domain never matters. *)
Definition total (σ : substitution) (x : var) : const := default sameAs (σ !! x).

(** The least extension of σ that maps the term to c, or the atom to F. *)
Definition match_term (t : term) (c : const) (σ : substitution) : option substitution :=
  match t with
  | Const d => if decide (d = c) then Some σ else None
  | Var x =>
      match σ !! x with
      | Some d => if decide (d = c) then Some σ else None
      | None => Some (<[x := c]> σ)
      end
  end.
Definition match_atom (B : atom) (F : fact) (σ : substitution) : option substitution :=
  let '(Triple t1 t2 t3) := B in let '(Triple s p o) := F in
  (match_term t2 p σ ≫= match_term t1 s) ≫= match_term t3 o.

(** An annotated query: [true] stands for the annotation ≠. *)
Notation query := (list (atom * bool)).
Definition annotate (differs : bool) (Bs : list atom) : query := (λ B, (B, differs)) <$> Bs.

(** X.evaluate(Q, Y, σ), with X listed. *)
Fixpoint evaluate (X : list fact) (Q : query) (Y : list fact) (σ : substitution)
    : list substitution :=
  match Q with
  | [] => [σ]
  | (B, differs) :: Q =>
      F ← X;
      match match_atom B F σ with
      | Some σ' => if decide (differs = true ∧ F ∈ Y) then [] else evaluate X Q Y σ'
      | None => []
      end
  end.

(** matchBody for one rule: a pair (Q, σ) for each atom of [rest] that matches F, with Q as in
    equation (2). The atoms [before] precede [rest] in the body. *)
Fixpoint match_body (before rest : list atom) (F : fact) : list (query * substitution) :=
  match rest with
  | [] => []
  | B :: after =>
      match match_atom B F ∅ with
      | Some σ => [(annotate true before ++ annotate false after, σ)]
      | None => []
      end ++ match_body (before ++ [B]) after F
  end.

(** The set of a list's elements. [list_to_set] is the same set, but takes quadratic time. *)
Definition set_of `{Countable A} (xs : list A) : gset A :=
  dom (list_to_map ((λ x, (x, ())) <$> xs) : gmap A unit).

(** The three loops over rules. Each lists the pairs (r, τ) that it considers, once for each time
    that it considers them. *)
Notation derivation := (rule * substitution)%type.
Definition premises_of (d : derivation) : list fact := premises (total d.2) d.1.
Definition conclusion_of (d : derivation) : fact := conclusion (total d.2) d.1.
Definition conclusions (ds : list derivation) : gset fact := set_of (conclusion_of <$> ds).
Definition each_rule (Π : gset rule) (matches : rule → list substitution) : list derivation :=
  r ← elements Π; pair r <$> matches r.

(** For each ⟨r, Q, σ⟩ in Π.matchBody(F) and each τ in X.evaluate(Q, {F}, σ). *)
Definition using_fact (Π : gset rule) (X : gset fact) (F : fact) : list derivation :=
  let X := elements X in
  each_rule Π (λ r, m ← match_body [] (body r) F; evaluate X m.1 [F] m.2).

(** For each ⟨r, Q, σ⟩ in Π.matchHead(F) and each τ in X.evaluate(Q, ∅, σ). *)
Definition deriving_fact (Π : gset rule) (X : gset fact) (F : fact) : list derivation :=
  let X := elements X in
  each_rule Π (λ r, from_option (evaluate X (annotate false (body r)) []) [] (match_atom (head r) F ∅)).

(** For each r in Π and each τ in X.evaluate(b(r), ∅, ∅). *)
Definition all_derivations (Π : gset rule) (X : gset fact) : list derivation :=
  let X := elements X in each_rule Π (λ r, evaluate X (annotate false (body r)) [] ∅).

(** No pair is listed twice. Substitutions that agree on a rule's body count as the same. *)
Definition no_repetition (ds : list derivation) : Prop := NoDup ((λ d, (d.1, premises_of d)) <$> ds).
