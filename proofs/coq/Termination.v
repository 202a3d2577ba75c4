(** With any memory but none, MEM ends in at most rank A0 steps, and so in at most n in n dimensions. *)
From Illposed Require Export Krylov NullSpace Dimension.

Section Termination.
  Context {X Y : Space} (P : Problem X Y) (start solution : X).
  Hypothesis solved : solves P solution.

  Notation q := (iterate P start Full).
  Notation steps := (history P start Full).

  Lemma history_length k : length (steps k) = k.
  Proof. induction k; [easy | ]. rewrite history_next. cbn. now f_equal. Qed.

  Lemma history_pairwise k : pairwise (steps k).
  Proof.
    rewrite <- (firstn_all (steps k)), history_length. apply (invariant P start Full solution solved).
  Qed.

  Lemma unsolved_before k : 0 < J P (q (S k)) -> 0 < J P (q k).
  Proof.
    destruct (solved_or_positive P (q k)) as [[vanishes _] | ]; [ | easy].
    replace (q (S k)) with (q k); [easy | ]. rewrite iterate_next, step_eq, vanishes. unfold Rdiv. linear.
  Qed.

  Lemma step_positive k : 0 < J P (q k) -> 0 < norm2 (step P start Full k).
  Proof.
    intros positive. pose proof (no_breakdown P start Full solution solved k positive).
    rewrite step_eq. expand. repeat (assumption || apply Rinv_0_lt_compat || apply Rmult_lt_0_compat); lra.
  Qed.

  Lemma unsolved_steps k : 0 < J P (q k) -> forall h, In h (steps (S k)) -> 0 < norm2 h.
  Proof.
    induction k as [ | k IH]; intros positive h [<- | inside]; try now apply step_positive.
    - easy.
    - apply IH; [now apply unsolved_before | easy].
  Qed.

  Lemma solves_unless_positive p : ~ 0 < J P p -> solves P p.
  Proof. unfold J. destruct (zero_or_positive (residual P p)); [easy | lra]. Qed.

  Lemma with_memory memory k : memory <> Last 0 -> iterate P start memory k = q k.
  Proof.
    destruct memory as [[ | m] | ]; try easy. intros _. apply (memory_irrelevant P start solution); [easy | lia].
  Qed.

  (** The generators need only span the range of A*. *)
  Theorem finite_termination memory generators : memory <> Last 0 ->
    (forall u, in_range P u -> spans generators u) -> solves P (iterate P start memory (length generators)).
  Proof.
    intros remembers spanning. rewrite with_memory by easy. set (n := length generators).
    apply solves_unless_positive. intros positive.
    enough (many : (length (steps (S n)) <= n)%nat) by (rewrite history_length in many; lia).
    apply orthogonal_count; [apply history_pairwise | ]. intros h inside. split; [now apply (unsolved_steps n) | ].
    apply history_steps in inside as (j & _ & ->). apply spanning, step_in_range.
  Qed.

  (** Of many solutions, the one it ends at is the nearest to the start. *)
  Theorem ends_at_nearest memory k : off_null P (start [-] solution) ->
    solves P (iterate P start memory k) -> iterate P start memory k = solution.
  Proof.
    intros nearest ended. apply difference_zero, dot_definite, (error_off_null P start memory solution k nearest).
    now rewrite error_image.
  Qed.
End Termination.
