(** The paper's Remark 6: averaged gradient descent on the dual, and the primal point it recovers. *)
From Illposed Require Export Dual Descent.

Section DualDescent.
  Context {X Y : Space} (P : Problem X Y) (Q : X -> Prop) (g : X -> R) (best : Y -> X).
  Hypothesis set : convex_set Q.
  Hypothesis strong : convex_on Q 1 g.
  Hypothesis maximises : forall lambda, minimises Q (fun q => - lagrangian P g lambda q) (best lambda).

  Notation phi := (phi P g best).
  Notation dual := (dual P g best).

  (** The state is that of the descent, with the mean of the q(lambda) before each step, weighted by the steps. *)
  Definition averaged_step l (state : Descent * X) :=
    let s := fst state in (descent_step dual l s, mix (1 / l / (travelled s + 1 / l)) (best (latest s)) (snd state)).
  Definition averaged_test l (state : Descent * X) := descent_test dual l (fst state).
  Definition averaged_start := (descent_start (@zero Y), best zero).
  Definition averaged_run := run averaged_step averaged_test averaged_start.

  Lemma averaged_length cap n state : averaged_run cap n state ->
    0 <= travelled (fst state) /\ INR n <= cap * travelled (fst state).
  Proof. intros steps. apply (descent_invariant dual zero I). induction steps; now constructor. Qed.

  Lemma averaged_estimate cap n state : averaged_run cap n state -> Q (snd state) /\
    forall lambda, lambda = latest (fst state) \/ lambda = mean (fst state) -> forall x,
    travelled (fst state) * phi lambda + norm2 (x [-] latest (fst state)) / 2
    <= norm2 x / 2 + travelled (fst state) * lagrangian P g x (snd state).
  Proof.
    induction 1 as [ | n [s q] l before [inside IH] [positive _] passed].
    { split; [apply maximises | ]. intros. cbn. expand. lra. }
    destruct (averaged_length _ _ _ before) as [far _]. assert (long : 0 < 1 / l) by (apply ratio_positive; lra).
    cbn [averaged_step descent_step fst snd travelled mean latest] in *.
    pose proof (proj1 (maximises (latest s))) as also.
    split; [now apply set; [apply share_range | | ] | ]. set (next := descend dual l (latest s)).
    assert (gain : forall x, 1 / l * (phi next - lagrangian P g x (best (latest s)))
                             <= (norm2 (x [-] latest s) - norm2 (x [-] next)) / 2).
    { intros x. apply (Rmult_le_reg_l l); [easy | ]. rewrite <- Rmult_assoc, <- phi_tangent.
      replace (l * (1 / l)) with 1 by (field; lra). generalize passed (descend_optimal dual l (latest s) x positive I).
      unfold averaged_test, descent_test, parabola. cbn [fst]. fold next.
      cbn [Dual.dual unconstrained misfit slope penalty].
      lra. }
    intros lambda which x.
    generalize (gain x) (jensen Q 1 _ _ _ _ _ Rle_0_1 (lagrangian_concave P Q g strong x) far long inside also).
    destruct which as [-> | ->].
    - assert (falls : phi next <= phi (latest s)).
      { generalize (gain (latest s)) (dot_nonneg Y (latest s [-] next)). rewrite add_opposite, dot_zero_l.
        fold (phi (latest s)). clear - long. nra. }
      generalize (IH _ (or_introl eq_refl) x) (Rmult_le_compat_l _ _ _ far falls). lra.
    - pose proof (supported_convex _ _ _ (fun _ => True) (Rle_refl 0) (phi_convex P Q g best maximises)) as convex.
      generalize (IH _ (or_intror eq_refl) x) (jensen _ 0 _ _ _ (mean s) next (Rle_refl 0) convex far long I I). lra.
  Qed.

  Section Bounds.
    Variables (cap : R) (n : nat) (s : @Descent Y) (q : X).
    Hypothesis steps : averaged_run cap (S n) (s, q).

    (** The gap may be measured at the last dual point or at their mean. *)
    Definition measured lambda := lambda = latest s \/ lambda = mean s.

    Lemma averaged_certified lambda : measured lambda -> certified P Q g best (travelled s) lambda q.
    Proof.
      intros which.
      destruct (averaged_estimate _ _ _ steps) as [inside estimate], (averaged_length _ _ _ steps). cbn [fst snd] in *.
      assert (0 < INR (S n)) by (apply lt_0_INR; lia). assert (0 < cap) by (inversion steps; lra).
      repeat split; [nra | easy | ].
      intros x. generalize (estimate _ which x) (dot_nonneg Y (x [-] latest s)). lra.
    Qed.

    Theorem averaged_gap lambda : measured lambda -> phi lambda + g q <= 0.
    Proof.
      intros certificate%averaged_certified.
      generalize (certified_gap _ _ _ _ _ _ _ certificate) (proj1 certificate) (dot_nonneg Y (residual P q)).
      nra.
    Qed.

    Theorem averaged_value solution : Q solution -> solves P solution -> g q <= g solution.
    Proof. apply (certified_value P Q g best maximises _ _ _ (averaged_certified _ (or_introl eq_refl))). Qed.

    Variable optimum : Y.
    Hypothesis optimal : forall lambda, phi optimum <= phi lambda.

    Theorem averaged_residual : norm (residual P q) <= 2 * cap * norm optimum / INR (S n).
    Proof.
      destruct (averaged_length _ _ _ steps). cbn [fst] in *. assert (0 < INR (S n)) by (apply lt_0_INR; lia).
      assert (0 < cap) by nra. pose proof (norm_nonneg (residual P q)).
      pose proof (averaged_certified _ (or_introl eq_refl)) as certificate.
      pose proof (certified_residual P Q g best maximises _ _ _ certificate optimum optimal). apply below_ratio; nra.
    Qed.

    Theorem averaged_stops lambda tolerance : measured lambda -> 0 < tolerance ->
      2 * (cap * norm optimum / tolerance) <= INR (S n) -> phi lambda + g q <= 0 /\ norm (residual P q) <= tolerance.
    Proof.
      intros ? ? late. split; [now apply averaged_gap | ]. eapply Rle_trans; [apply averaged_residual | ].
      apply ratio_below; [apply lt_0_INR; lia | ].
      replace (2 * cap * _) with (tolerance * (2 * (cap * norm optimum / tolerance))) by (field; lra). nra.
    Qed.

    (** The paper's count, with cap for its L. *)
    Corollary remark_6 lambda eps tolerance : measured lambda -> 0 < eps -> 0 < tolerance ->
      3 * Rmax (cap * norm2 optimum / eps) (cap * norm optimum / tolerance) <= INR (S n) ->
      phi lambda + g q <= eps /\ norm (residual P q) <= tolerance.
    Proof.
      intros ? ? ? late. destruct (averaged_stops lambda tolerance); try (easy || lra).
      generalize (Rmax_r (cap * norm2 optimum / eps) (cap * norm optimum / tolerance)) (pos_INR (S n)). lra.
    Qed.
  End Bounds.

  Variable L : R.
  Hypothesis bounded : lipschitz P L.

  Lemma averaged_safe l state : L <= l -> averaged_test l state.
  Proof. now apply (descent_safe dual), (phi_smooth P Q). Qed.

  Theorem averaged_given n : averaged_run L n (Nat.iter n (averaged_step L) averaged_start).
  Proof. apply given_run; [apply averaged_safe | apply bounded]. Qed.

  Theorem averaged_backtracking relax guess n state l : 0 < relax <= 1 -> 0 < guess <= 2 * L ->
    backtracks averaged_step averaged_test averaged_start relax guess n state l -> averaged_run (2 * L) n state.
  Proof. intros ? ? steps. now apply (backtracking_run _ _ _ L averaged_safe) in steps. Qed.
End DualDescent.
