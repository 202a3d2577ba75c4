(** Theorems 4 and 5: what one step of MEM gains, for any memory. *)
From Illposed Require Export Mem.

Section Rates.
  Context {X Y : Space} (P : Problem X Y) (start : X) (memory : Memory) (solution : X) (L : R).
  Hypothesis solved : solves P solution.
  Hypothesis smooth : lipschitz P L.

  Notation q := (iterate P start memory).
  Notation s := (direction P start memory).
  Notation h := (step P start memory).
  Notation e := (error P start memory solution).
  Notation g k := (gradient P (q k)).

  (** The squared sine of the angle between the gradient and the remembered steps. *)
  Definition sine2 k := norm2 (s k) / norm2 (g k).

  Lemma direction_shorter k : norm2 (s k) <= norm2 (g k).
  Proof.
    set (p := projection (g k) (window P start memory k)).
    assert (right_angle : dot (s k) p = 0)
      by apply projection_orthogonal, one_step_direction, (invariant _ _ _ _ solved).
    replace (g k) with (-1 [*] s k [+] p) by (unfold direction, direction_at, p; linear).
    rewrite norm2_add. expand. generalize (dot_nonneg X p). lra.
  Qed.

  Lemma sine2_range k : 0 < J P (q k) -> 0 < sine2 k <= 1.
  Proof.
    intros positive. pose proof (no_breakdown _ _ _ _ solved k positive). pose proof (direction_shorter k).
    assert (sine2 k * norm2 (g k) = norm2 (s k)) by (unfold sine2; field; lra). nra.
  Qed.

  Theorem theorem_4 k : J P (q k) <= L / 2 * norm2 (h k) * sine2 k.
  Proof.
    destruct (solved_or_positive P (q k)) as [[vanishes _] | positive].
    { rewrite step_eq, vanishes. expand. unfold Rdiv. lra. }
    pose proof (no_breakdown _ _ _ _ solved k positive). pose proof (direction_shorter k).
    pose proof (gradient_bound P L (q k) smooth).
    apply (Rmult_le_reg_r (norm2 (g k))); [lra | ].
    replace (_ * sine2 k * _) with (J P (q k) * (2 * L * J P (q k))); [nra | ].
    unfold sine2. rewrite step_eq. expand. field. lra.
  Qed.

  Lemma J_below_step k : J P (q k) <= L / 2 * norm2 (h k).
  Proof.
    assert (0 <= L / 2 * norm2 (h k)) by (generalize (proj1 smooth) (dot_nonneg X (h k)); nra).
    destruct (solved_or_positive P (q k)) as [[-> _] | positive]; [easy | ].
    generalize (theorem_4 k) (sine2_range k positive). nra.
  Qed.

  (** J need not be monotone, so this gives a rate for the least J so far, not for the latest. *)
  Theorem theorem_4_sum n : sum_f_R0 (fun k => J P (q k)) n <= L / 2 * norm2 (start [-] solution).
  Proof.
    assert (telescope : sum_f_R0 (fun k => J P (q k)) n <= L / 2 * (norm2 (e O) - norm2 (e (S n)))).
    { induction n as [ | n IH]; cbn [sum_f_R0]; rewrite distance_identity by easy.
      - generalize (J_below_step O). lra.
      - generalize (J_below_step (S n)). lra. }
    change (start [-] solution) with (e O). generalize (proj1 smooth) (dot_nonneg X (e (S n))). nra.
  Qed.

  (** The angle is defined only until the problem is solved. *)
  Theorem theorem_5 mu k : strongly_convex P mu -> 0 < J P (q k) ->
    norm2 (e (S k)) <= (1 - mu / (L * sine2 k)) * norm2 (e k).
  Proof.
    intros convex positive. destruct (sine2_range k positive), smooth.
    assert (growth : mu * norm2 (e k) <= 2 * J P (q k)).
    { generalize (convex (e k)). unfold error at 3 4. rewrite residual_difference, solved.
      unfold J. expand. lra. }
    rewrite distance_identity by easy. apply (Rmult_le_reg_r (L * sine2 k)); [nra | ].
    replace ((1 - _) * _ * _) with ((L * sine2 k - mu) * norm2 (e k)) by (field; lra).
    generalize (theorem_4 k). lra.
  Qed.
End Rates.
