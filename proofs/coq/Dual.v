(** The paper's Theorem 3: STM on the dual of min g(q) subject to A q = f, and the primal point it recovers. *)
From Illposed Require Export Stm.

Section Dual.
  Context {X Y : Space} (P : Problem X Y) (Q : X -> Prop) (g : X -> R) (best : Y -> X).
  Hypothesis set : convex_set Q.
  Hypothesis strong : convex_on Q 1 g.

  Definition lagrangian lambda q := dot lambda (residual P q) - g q.

  (** [best] is the paper's q(lambda), with the sign of lambda as in its Example 3. *)
  Hypothesis maximises : forall lambda, minimises Q (fun q => - lagrangian lambda q) (best lambda).

  Definition phi lambda := lagrangian lambda (best lambda).
  Definition phi_slope lambda := residual P (best lambda).

  Lemma residual_mix t p q : residual P (mix t p q) = mix t (residual P p) (residual P q).
  Proof. unfold residual, mix. rewrite forward_add, !forward_scale. linear. Qed.

  Lemma lagrangian_concave lambda : convex_on Q 1 (fun q => - lagrangian lambda q).
  Proof.
    intros t p q range first second. generalize (strong t p q range first second).
    unfold lagrangian. rewrite residual_mix. unfold mix. rewrite (dot_add_r lambda), !(dot_scale_r _ lambda). lra.
  Qed.

  Lemma phi_tangent y lambda : parabola phi phi_slope 0 y lambda = lagrangian lambda (best y).
  Proof. unfold parabola, phi, phi_slope, lagrangian. bilinear. lra. Qed.

  Lemma lagrangian_below lambda q : Q q -> lagrangian lambda q <= phi lambda.
  Proof. intros inside. generalize (proj2 (maximises lambda) q inside). unfold phi. lra. Qed.

  Lemma phi_convex : supported phi phi_slope 0.
  Proof. intros y lambda. rewrite phi_tangent. apply lagrangian_below, maximises. Qed.

  Theorem phi_smooth L : lipschitz P L -> smooth phi phi_slope L.
  Proof.
    intros [positive bound] y lambda. set (move := best lambda [-] best y).
    generalize (quadratic_growth Q 1 _ _ (best lambda) set Rle_0_1 (lagrangian_concave y) (maximises y)
                                 (proj1 (maximises lambda))).
    generalize (young L (lambda [-] y) (A0 P move) positive).
    generalize (ratio_below (norm2 (A0 P move)) (norm2 move) L positive ltac:(generalize (bound move); lra)).
    fold move. generalize (norm2 (A0 P move)) (norm2 move). intros ? ?. unfold move. rewrite residual_difference.
    unfold parabola, phi, phi_slope, lagrangian. bilinear. lra.
  Qed.

  Section Optimum.
    Variable optimum : Y.

    Lemma gap_from_below q : Q q -> - (norm optimum * norm (residual P q)) <= phi optimum + g q.
    Proof.
      intros inside. generalize (lagrangian_below optimum q inside) (dot_within optimum (residual P q)).
      unfold lagrangian. lra.
    Qed.

    Hypothesis optimal : forall lambda, phi optimum <= phi lambda.

    (** A dual solution has no gradient, so there is no duality gap. Hence g(q) is not far below the optimum. *)
    Theorem value_from_below q : Q q -> forall L solution, lipschitz P L ->
      minimises (fun p => Q p /\ solves P p) g solution -> g solution - norm optimum * norm (residual P q) <= g q.
    Proof.
      intros inside L solution bounded [_ least]. pose proof (proj1 bounded) as positive.
      assert (solved : solves P (best optimum)).
      { change (phi_slope optimum = zero). destruct (zero_or_positive (phi_slope optimum)) as [ | steep]; [easy | ].
        generalize (step_gains _ _ L optimum positive (phi_smooth L bounded)) (ratio_positive _ L steep positive).
        generalize (optimal (optimum [-] / L [*] phi_slope optimum)). lra. }
      generalize (gap_from_below q inside) (least _ (conj (proj1 (maximises optimum)) solved)).
      unfold phi, lagrangian. rewrite solved, dot_zero_r. lra.
    Qed.
  End Optimum.

  (** What a primal-dual method keeps true of its dual point and its primal mean, with A the sum of its weights. *)
  Definition certified A lambda q := 0 < A /\ Q q /\ forall x, A * phi lambda <= norm2 x / 2 + A * lagrangian x q.

  Section Certified.
    Variables (A : R) (lambda : Y) (q : X).
    Hypothesis certificate : certified A lambda q.

    Lemma certified_gap : phi lambda + g q <= - A / 2 * norm2 (residual P q).
    Proof.
      destruct certificate as (? & _ & estimate). apply (Rmult_le_reg_l A); [easy | ].
      generalize (estimate (- A [*] residual P q)). unfold lagrangian. expand. lra.
    Qed.

    Lemma certified_value solution : Q solution -> solves P solution -> g q <= g solution.
    Proof.
      intros inside solved. generalize (lagrangian_below lambda solution inside). unfold lagrangian.
      rewrite solved, dot_zero_r. generalize certified_gap (proj1 certificate) (dot_nonneg Y (residual P q)). nra.
    Qed.

    Lemma certified_residual optimum : (forall x, phi optimum <= phi x) -> A * norm (residual P q) <= 2 * norm optimum.
    Proof.
      intros optimal. destruct certificate as (? & inside & _).
      generalize (norm_nonneg optimum) (norm_nonneg (residual P q)).
      generalize certified_gap (gap_from_below optimum q inside) (optimal lambda). rewrite <- norm_squared. nra.
    Qed.
  End Certified.

  Definition dual := unconstrained phi phi_slope.

  (** The state is that of STM, with the mean of the q(y), weighted by the alphas. *)
  Definition dual_step l (state : Stm * X) :=
    let s := fst state in (stm_step dual 0 l s, mix (share 0 l s) (best (probe 0 l s)) (snd state)).
  Definition dual_test l (state : Stm * X) := stm_test dual 0 l (fst state).
  Definition dual_start := (stm_start (@zero Y), best zero).
  Definition dual_run := run dual_step dual_test dual_start.

  Lemma dual_is_stm cap n state : dual_run cap n state -> stm_run dual 0 zero cap n (fst state).
  Proof. induction 1; now constructor. Qed.

  Lemma dual_estimate cap n state : dual_run cap n state -> Q (snd state) /\ forall lambda,
    potential dual 0 (fst state) lambda <= norm2 lambda / 2 + weight (fst state) * lagrangian lambda (snd state).
  Proof.
    induction 1 as [ | n [s q] l before [inside IH] [positive _] passed].
    { split; [apply maximises | ]. intros. unfold potential. cbn. expand. lra. }
    pose proof (weight_nonneg dual 0 zero (Rle_refl 0) _ _ _ (dual_is_stm _ _ _ before)) as weighted.
    cbn [dual_step fst snd] in *. destruct (alpha_root 0 (Rle_refl 0) l s positive weighted) as [long _].
    pose proof (share_range _ _ weighted long) as range. fold (share 0 l s) in range.
    pose proof (proj1 (maximises (probe 0 l s))) as also. split; [now apply set | ]. intros lambda.
    eapply Rle_trans; [now apply (stm_one_step dual 0 (Rle_refl 0) phi_convex) | ].
    unfold model. cbn [dual unconstrained misfit slope penalty stm_step weight]. rewrite phi_tangent.
    generalize (IH lambda) (jensen Q 1 _ _ _ _ _ Rle_0_1 (lagrangian_concave lambda) weighted long inside also).
    unfold share. lra.
  Qed.

  Section Bounds.
    Variables (cap : R) (n : nat) (s : @Stm Y) (q : X).
    Hypothesis steps : dual_run cap (S n) (s, q).

    Lemma dual_weight : 0 < weight s /\ 0 < cap /\ INR (S n) * INR (S n) <= 4 * cap * weight s.
    Proof.
      pose proof (dual_is_stm _ _ _ steps) as inner. assert (0 < INR (S n)) by (apply lt_0_INR; lia).
      pose proof (weight_quadratic dual 0 zero (Rle_refl 0) _ _ _ inner). assert (0 < cap) by (inversion steps; lra).
      cbn [fst] in *. repeat split; nra.
    Qed.

    Lemma dual_certified : certified (weight s) (point s) q.
    Proof.
      destruct (dual_estimate _ _ _ steps) as [inside estimate]. repeat split; [apply dual_weight | easy | ].
      intros x. generalize (estimate x) (dot_nonneg Y (x [-] lead s)). unfold potential, total. cbn. lra.
    Qed.

    (** The gap of the stopping rule is never positive, so only the residual decides when to stop. *)
    Theorem dual_gap : phi (point s) + g q <= - weight s / 2 * norm2 (residual P q).
    Proof. apply certified_gap, dual_certified. Qed.

    Theorem primal_value solution : Q solution -> solves P solution -> g q <= g solution.
    Proof. apply (certified_value _ _ _ dual_certified). Qed.

    (** As in the paper, the dual has a solution. Its norm is the paper's R with a breve. *)
    Variable optimum : Y.
    Hypothesis optimal : forall lambda, phi optimum <= phi lambda.

    Theorem primal_residual : norm (residual P q) <= 8 * cap * norm optimum / (INR (S n) * INR (S n)).
    Proof.
      destruct dual_weight as (? & ? & large). assert (0 < INR (S n)) by (apply lt_0_INR; lia).
      pose proof (norm_nonneg optimum). pose proof (norm_nonneg (residual P q)).
      pose proof (certified_residual _ _ _ dual_certified optimum optimal). apply below_ratio; nra.
    Qed.

    Theorem primal_value_from_below L solution : lipschitz P L -> minimises (fun p => Q p /\ solves P p) g solution ->
      g solution - norm optimum * norm (residual P q) <= g q.
    Proof. apply (value_from_below optimum optimal), dual_certified. Qed.

    (** The stopping rule holds from 4 sqrt (L R / tolerance) steps on, within the paper's count (9). *)
    Theorem dual_stops L tolerance : cap <= 2 * L -> 0 < tolerance ->
      4 * sqrt (L * norm optimum / tolerance) <= INR (S n) ->
      phi (point s) + g q <= 0 /\ norm (residual P q) <= tolerance.
    Proof.
      intros ? ? late. destruct dual_weight as (? & ? & _). pose proof (norm_nonneg optimum).
      split; [generalize dual_gap (dot_nonneg Y (residual P q)); nra | ].
      assert (0 < INR (S n)) by (apply lt_0_INR; lia). set (ratio := L * norm optimum / tolerance) in *.
      assert (16 * ratio <= INR (S n) * INR (S n)).
      { rewrite <- (sqrt_sqrt ratio) by (apply ratio_nonneg; nra). generalize (sqrt_pos ratio). nra. }
      assert (ratio * tolerance = L * norm optimum) by (unfold ratio; field; lra).
      eapply Rle_trans; [apply primal_residual | apply ratio_below; nra].
    Qed.
  End Bounds.

  Variable L : R.
  Hypothesis bounded : lipschitz P L.

  Lemma dual_safe l state : L <= l -> dual_test l state.
  Proof. apply (stm_safe dual), phi_smooth, bounded. Qed.

  Theorem dual_given n : dual_run L n (Nat.iter n (dual_step L) dual_start).
  Proof. apply given_run; [apply dual_safe | apply bounded]. Qed.

  Theorem dual_backtracking relax guess n state l : 0 < relax <= 1 -> 0 < guess <= 2 * L ->
    backtracks dual_step dual_test dual_start relax guess n state l -> dual_run (2 * L) n state.
  Proof. intros ? ? steps. now apply (backtracking_run _ _ _ L dual_safe) in steps. Qed.
End Dual.
