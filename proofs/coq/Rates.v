(** Theorems 4 and 5: what one step of MEM gains, for any memory. *)
From Illposed Require Export NullSpace Limits.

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

  Lemma least_of_stretch n m :
    exists j, (j <= m + n)%nat /\ INR (S m) * J P (q j) <= L / 2 * (norm2 (e n) - norm2 (e (S (m + n)))).
  Proof.
    induction m as [ | m (j & ? & IH)]; rewrite distance_identity by easy; cbn [plus].
    - exists n. split; [easy | ]. generalize (J_below_step n). cbn [INR]. lra.
    - rewrite (S_INR (S m)). pose proof (J_below_step (S (m + n))). pose proof (pos_INR (S m)).
      destruct (Rle_lt_dec (J P (q j)) (J P (q (S (m + n))))); [exists j | exists (S (m + n))]; (split; [lia | nra]).
  Qed.

  (** The thesis states J(q_k) = o(1/k). Its argument gives that for the least J so far. *)
  Theorem theorem_4_least eps : 0 < eps ->
    exists n, forall k, (n <= k)%nat -> exists j, (j <= k)%nat /\ INR k * J P (q j) <= eps.
  Proof.
    intros. pose proof (proj1 smooth). destruct (falling_settles (fun k => norm2 (e k)) (eps / L)) as [n settled].
    { split; [apply dot_nonneg | ]. rewrite distance_identity by easy. generalize (dot_nonneg X (h k)). lra. }
    { now apply ratio_positive. }
    exists (n + n)%nat. intros k late. destruct (least_of_stretch n (k - n)) as (j & ? & least).
    exists j. split; [lia | ]. specialize (settled n (S (k - n + n)) ltac:(lia) ltac:(lia)).
    assert (INR k <= INR (S (k - n)) + INR (S (k - n))) by (rewrite <- plus_INR; apply le_INR; lia).
    replace eps with (L * (eps / L)) by (field; lra). generalize (J_nonneg P (q j)). nra.
  Qed.

  (** The angle is defined only until the problem is solved. A0 may have a null space: mu is taken
      off it, and the solution is the one nearest the start. *)
  Theorem theorem_5 mu k : convex_off_null P mu -> off_null P (start [-] solution) -> 0 < J P (q k) ->
    norm2 (e (S k)) <= (1 - mu / (L * sine2 k)) * norm2 (e k).
  Proof.
    intros convex nearest positive. destruct (sine2_range k positive), smooth.
    assert (growth : mu * norm2 (e k) <= 2 * J P (q k)).
    { generalize (convex (e k) (error_off_null P start memory solution k nearest)).
      unfold error at 3 4. rewrite error_image by easy. unfold J. lra. }
    rewrite distance_identity by easy. apply (Rmult_le_reg_r (L * sine2 k)); [nra | ].
    replace ((1 - _) * _ * _) with ((L * sine2 k - mu) * norm2 (e k)) by (field; lra).
    generalize (theorem_4 k). lra.
  Qed.

  (** The thesis's own hypothesis is a special case. *)
  Corollary theorem_5_strongly_convex mu k : 0 < mu -> strongly_convex P mu -> 0 < J P (q k) ->
    norm2 (e (S k)) <= (1 - mu / (L * sine2 k)) * norm2 (e k).
  Proof.
    intros ? convex. apply theorem_5; [intros u _; apply convex | ].
    intros z null. specialize (convex z). rewrite null, dot_zero_l in convex.
    destruct (zero_or_positive z) as [-> | ]; [apply dot_zero_r | nra].
  Qed.
End Rates.
