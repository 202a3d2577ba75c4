(** The rates of gradient descent: plain, averaged, adaptive and proximal (the paper, Remark 2). *)
From Illposed Require Export Backtracking.

Section Descent.
  Context {X : Space} (C : Composite X) (start : X).

  (** The mean of the iterates is weighted by their steps 1/l, whose sum is [travelled]. *)
  Record Descent := { latest : X; mean : X; travelled : R }.

  Definition descend l q := prox C (1 / l) (q [-] 1 / l [*] slope C q).

  Definition descent_step l s :=
    let q := descend l (latest s) in
    let sum := travelled s + 1 / l in
    {| latest := q; mean := mix (1 / l / sum) q (mean s); travelled := sum |}.

  Definition descent_test l s :=
    misfit C (descend l (latest s)) <= parabola (misfit C) (slope C) l (latest s) (descend l (latest s)).

  Definition descent_start := {| latest := start; mean := start; travelled := 0 |}.
  Definition descent_run := run descent_step descent_test descent_start.

  Lemma descent_safe L : smooth (misfit C) (slope C) L -> forall l s, L <= l -> descent_test l s.
  Proof. intros above l s ?. eapply Rle_trans; [apply above | now apply parabola_le]. Qed.

  Lemma descend_optimal l y x : 0 < l -> allowed C x ->
    parabola (misfit C) (slope C) l y (descend l y) + penalty C (descend l y) + l / 2 * norm2 (x [-] descend l y)
    <= parabola (misfit C) (slope C) l y x + penalty C x.
  Proof.
    intros positive inside. set (q := descend l y).
    assert (optimal : penalty C q - penalty C x <= dot (l [*] (q [-] y) [+] slope C y) (x [-] q)).
    { assert (short : 0 < 1 / l) by (apply ratio_positive; lra). apply (Rmult_le_reg_l (1 / l)); [easy | ].
      eapply Rle_trans; [now apply prox_inequality | ]. change (prox C _ _) with q. right. expand. field. lra. }
    revert optimal. unfold parabola. bilinear. lra.
  Qed.

  Variable mu : R.
  Hypothesis modulus : 0 <= mu.
  Hypothesis convex : supported (misfit C) (slope C) mu.
  Hypothesis start_allowed : allowed C start.

  Lemma descent_one_step l s x : 0 < l -> descent_test l s -> allowed C x ->
    let q := descend l (latest s) in
    total C q - total C x + l / 2 * norm2 (x [-] q) <= (l - mu) / 2 * norm2 (x [-] latest s).
  Proof.
    intros positive passed inside.
    generalize passed (descend_optimal l (latest s) x positive inside) (convex (latest s) x).
    unfold descent_test, parabola, total. lra.
  Qed.

  Lemma descent_one_step_convex l s x : 0 < l -> descent_test l s -> allowed C x ->
    let q := descend l (latest s) in
    1 / l * (total C q - total C x) <= (norm2 (x [-] latest s) - norm2 (x [-] q)) / 2.
  Proof.
    intros positive passed inside q. apply (Rmult_le_reg_l l); [easy | ].
    replace (l * (1 / l * _)) with (total C q - total C x) by (field; lra).
    generalize (descent_one_step l s x positive passed inside) (dot_nonneg X (x [-] latest s)). fold q. cbv zeta. nra.
  Qed.

  Lemma total_convex t x y : 0 <= t <= 1 -> allowed C x -> allowed C y ->
    total C (mix t x y) <= t * total C x + (1 - t) * total C y.
  Proof.
    intros range first second. unfold total. generalize (penalty_convex X C t x y range first second).
    generalize (supported_convex _ _ _ (allowed C) modulus convex t x y range first second). lra.
  Qed.

  Lemma descent_invariant cap n s : descent_run cap n s ->
    allowed C (latest s) /\ allowed C (mean s) /\ 0 <= travelled s /\ INR n <= cap * travelled s.
  Proof.
    induction 1 as [ | n s l _ (? & ? & ? & ?) ? _]; [cbn; repeat split; (easy || lra) | ].
    rewrite S_INR. cbn. assert (0 < 1 / l) by (apply ratio_positive; lra).
    assert (allowed C (descend l (latest s))) by now apply prox_allowed.
    assert (1 <= cap / l) by (apply below_ratio; lra).
    repeat split; try (easy || lra). apply allowed_convex; try easy. now apply share_range.
  Qed.

  Lemma descent_potential cap n s x : descent_run cap n s -> allowed C x ->
    forall q, q = latest s \/ q = mean s ->
    travelled s * (total C q - total C x) <= (norm2 (x [-] start) - norm2 (x [-] latest s)) / 2.
  Proof.
    intros steps inside. induction steps as [ | n s l before IH [positive _] passed]; [cbn; intros; lra | ].
    destruct (descent_invariant _ _ _ before) as (feasible & ? & ? & _).
    assert (0 < 1 / l) by (apply ratio_positive; lra).
    pose proof (descent_one_step_convex l s x positive passed inside) as gain. cbn in *. intros q [-> | ->].
    - assert (falls : total C (descend l (latest s)) <= total C (latest s)).
      { generalize (descent_one_step_convex l s _ positive passed feasible). cbn. rewrite add_opposite, dot_zero_l.
        generalize (dot_nonneg X (latest s [-] descend l (latest s))). nra. }
      generalize (IH _ (or_introl eq_refl)). nra.
    - set (q := descend l (latest s)) in *. set (sum := travelled s + 1 / l).
      assert (sum * total C (mix (1 / l / sum) q (mean s)) <= 1 / l * total C q + travelled s * total C (mean s)).
      { eapply Rle_trans; [apply Rmult_le_compat_l, total_convex | right]; try easy;
          [unfold sum; lra | now apply share_range | now apply prox_allowed | unfold sum; field; nra]. }
      generalize (IH _ (or_intror eq_refl)). unfold sum in *. lra.
  Qed.

  (** cap R^2 / 2N, for the last iterate and for the mean. x is any allowed point, such as a solution. *)
  Theorem descent_rate cap n s x q : descent_run cap (S n) s -> allowed C x -> q = latest s \/ q = mean s ->
    total C q - total C x <= cap * norm2 (x [-] start) / (2 * INR (S n)).
  Proof.
    intros steps inside which. pose proof (descent_potential _ _ _ x steps inside q which) as potential.
    destruct (descent_invariant _ _ _ steps) as (_ & _ & ? & far).
    assert (0 < INR (S n)) by (apply lt_0_INR; lia). assert (0 < cap) by nra.
    pose proof (dot_nonneg X (x [-] start)). pose proof (dot_nonneg X (x [-] latest s)).
    apply below_ratio; [lra | ]. apply (Rmult_le_compat_l cap) in potential; [ | lra].
    set (gap := total C q - total C x) in *. clearbody gap. destruct (Rle_lt_dec gap 0); nra.
  Qed.

  Lemma descent_contracts cap n s x : descent_run cap n s -> minimises (allowed C) (total C) x -> mu <= cap ->
    norm2 (x [-] latest s) <= (1 - mu / cap) ^ n * norm2 (x [-] start) /\
    (n <> O -> total C (latest s) - total C x <= cap / 2 * ((1 - mu / cap) ^ n * norm2 (x [-] start))).
  Proof.
    intros steps [inside least] ?. induction steps as [ | n s l _ [IH _] range passed]; [cbn; split; [lra | easy] | ].
    generalize (descent_one_step l s x (proj1 range) passed inside). cbn. set (q := descend l (latest s)).
    assert (total C x <= total C q) by (apply least, prox_allowed, ratio_positive; lra).
    pose proof (dot_nonneg X (x [-] q)). pose proof (dot_nonneg X (x [-] latest s)).
    set (t := mu / cap) in *. assert (scaled : mu = t * cap) by (unfold t; field; lra). assert (0 <= t <= 1) by nra.
    rewrite Rmult_assoc. set (bound := (1 - t) ^ n * _) in *. intros gain.
    assert (0 <= (cap - l) * (t * norm2 (x [-] latest s))) by (apply Rmult_le_pos; nra).
    assert (step : total C q - total C x + l / 2 * norm2 (x [-] q) <= l / 2 * ((1 - t) * norm2 (x [-] latest s)))
      by (rewrite scaled in gain; lra).
    assert (0 <= (1 - t) * norm2 (x [-] latest s) <= (1 - t) * bound) by nra.
    split; intros; nra.
  Qed.

  Theorem descent_linear_rate cap n s x : descent_run cap (S n) s -> minimises (allowed C) (total C) x -> mu <= cap ->
    total C (latest s) - total C x <= cap / 2 * norm2 (x [-] start) * exp (- INR (S n) * (mu / cap / 2)).
  Proof.
    intros steps solution ?. assert (0 < cap) by (inversion steps; lra).
    assert (0 <= mu / cap <= 1) by (split; [apply ratio_nonneg | apply ratio_below]; lra).
    eapply Rle_trans; [now apply (descent_contracts cap (S n)) | ].
    rewrite (Rmult_comm (_ ^ _)), <- Rmult_assoc.
    apply Rmult_le_compat_l; [generalize (dot_nonneg X (x [-] start)); nra | ].
    eapply Rle_trans; [apply pow_incr | apply power_below_exp]; lra.
  Qed.

  Variable L : R.
  Hypothesis positive : 0 < L.
  Hypothesis curved : smooth (misfit C) (slope C) L.

  Theorem descent_given n : descent_run L n (Nat.iter n (descent_step L) descent_start).
  Proof. apply given_run; [now apply descent_safe | easy]. Qed.

  Theorem descent_backtracking relax guess n s l : 0 < relax <= 1 -> 0 < guess <= 2 * L ->
    backtracks descent_step descent_test descent_start relax guess n s l -> descent_run (2 * L) n s.
  Proof. intros ? ? steps. now apply (backtracking_run _ _ _ L (descent_safe L curved)) in steps. Qed.
End Descent.
