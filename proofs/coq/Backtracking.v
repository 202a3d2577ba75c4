(** Runs of a method that needs an estimate l of the Lipschitz constant L at each step.

    The rates are proved once, for any run whose steps pass their test with l at most some cap.
    A given L is such a run with the cap L, and doubling gives one with the cap 2 L. *)
From Illposed Require Export Convex.

Section Backtracking.
  Context {State : Type} (advance : R -> State -> State) (passes : R -> State -> Prop) (first : State).

  Inductive run cap : nat -> State -> Prop :=
  | run_start : run cap O first
  | run_step n s l : run cap n s -> 0 < l <= cap -> passes l s -> run cap (S n) (advance l s).

  Inductive doubles s : R -> R -> Prop :=
  | doubles_done l : passes l s -> doubles s l l
  | doubles_again l found : ~ passes l s -> doubles s (2 * l) found -> doubles s l found.

  (** The state and the estimate after n steps. Before each step the estimate is multiplied by [relax]:
      1/2 in the adaptive methods, and 1 where it only rises. *)
  Inductive backtracks relax guess : nat -> State -> R -> Prop :=
  | backtracks_start : backtracks relax guess O first guess
  | backtracks_step n s l found : backtracks relax guess n s l -> doubles s (relax * l) found ->
      backtracks relax guess (S n) (advance found s) found.

  Lemma doubles_rises s l found : doubles s l found -> 0 < l -> l <= found /\ passes found s.
  Proof. induction 1 as [ | l found _ _ IH]; intros; [ | destruct IH]; try split; (easy || lra). Qed.

  Variable L : R.
  Hypothesis safe : forall l s, L <= l -> passes l s.

  Theorem given_run n : 0 < L -> run L n (Nat.iter n (advance L) first).
  Proof. intros. induction n; constructor; try apply safe; (easy || lra). Qed.

  Lemma doubles_capped s l found : doubles s l found -> l <= 2 * L -> found <= 2 * L.
  Proof.
    induction 1 as [ | l found fails _ IH]; intros; [easy | ]. apply IH.
    destruct (Rle_lt_dec L l) as [large | ]; [now apply (safe l s) in large | lra].
  Qed.

  (** The first guess must not exceed 2 L. The paper's guess of 1 may: see Counterexamples.v. *)
  Theorem backtracking_run relax guess n s l : 0 < relax <= 1 -> 0 < guess <= 2 * L ->
    backtracks relax guess n s l -> run (2 * L) n s /\ 0 < l <= 2 * L.
  Proof.
    intros ? ?. induction 1 as [ | n s l found _ [? ?] search]; [split; [constructor | easy] | ].
    destruct (doubles_rises _ _ _ search); [nra | ].
    assert (0 < found <= 2 * L) by (split; [ | apply (doubles_capped _ _ _ search)]; nra).
    split; [now constructor | easy].
  Qed.

  Hypothesis decidable : forall l s, passes l s \/ ~ passes l s.

  Lemma doubling_ends s l : 0 < l -> exists found, doubles s l found.
  Proof.
    intros positive. destruct (geometric_small (/ 2) (Rabs L) l) as [n enough]; [lra | apply Rabs_pos | easy | ].
    clear positive. revert l enough. induction n as [ | n IH]; cbn [pow]; intros.
    - exists l. apply doubles_done, safe. generalize (Rle_abs L). lra.
    - destruct (decidable l s); [exists l; now constructor | ].
      destruct (IH (2 * l)) as [found ?]; [lra | ]. exists found. now apply doubles_again.
  Qed.

  Theorem backtracking_exists relax guess n : 0 < relax -> 0 < guess ->
    exists s l, backtracks relax guess n s l /\ 0 < l.
  Proof.
    intros. induction n as [ | n (s & l & before & ?)]; [exists first, guess; split; [constructor | easy] | ].
    destruct (doubling_ends s (relax * l)) as [found search]; [nra | ]. exists (advance found s), found.
    split; [now apply (backtracks_step _ _ _ _ l) | ]. destruct (doubles_rises _ _ _ search); nra.
  Qed.
End Backtracking.

(** Our first guesses are positive and never exceed L. For least squares it is |gradient|^2 / |residual|^2. *)
Theorem residual_guess {X Y : Space} (P : Problem X Y) L q : lipschitz P L -> 0 < norm2 (gradient P q) ->
  0 < norm2 (gradient P q) / norm2 (residual P q) <= L.
Proof.
  intros bounded ?. generalize (gradient_bound P L q bounded) (proj1 bounded). unfold J. intros.
  assert (0 < norm2 (residual P q)) by nra. split; [now apply ratio_positive | apply ratio_below; lra].
Qed.

(** For any other functional it is a secant of the gradient. *)
Theorem secant_guess {X : Space} (slope : X -> X) L x y : 0 < L -> lipschitz_slope slope L ->
  0 < norm2 (slope x [-] slope y) -> 0 < norm (slope x [-] slope y) / norm (x [-] y) <= L.
Proof.
  intros ? steady ?. specialize (steady x y). assert (0 < norm2 (x [-] y)) by nra.
  split; [apply ratio_positive | apply ratio_below]; try now apply sqrt_lt_R0.
  rewrite <- (sqrt_square L) by lra. unfold norm. rewrite <- sqrt_mult by nra. now apply sqrt_le_1_alt.
Qed.
