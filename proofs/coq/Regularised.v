(** The paper's Theorem 4: strongly convex STM on the dual plus mu |lambda|^2 / 2, with q(lambda) as the answer.

    mu is fixed here, and chosen from a known bound on the norm of a dual solution. *)
From Illposed Require Export Dual.

Section Regularised.
  Context {X Y : Space} (P : Problem X Y) (Q : X -> Prop) (g : X -> R) (best : Y -> X).
  Hypothesis set : convex_set Q.
  Hypothesis strong : convex_on Q 1 g.
  Hypothesis maximises : forall lambda, minimises Q (fun q => - lagrangian P g lambda q) (best lambda).

  Notation phi := (phi P g best).
  Notation r lambda := (residual P (best lambda)).

  (** Why the stopping rule bounds the error in g. *)
  Theorem regularised_value lambda solution : Q solution -> solves P solution ->
    g (best lambda) - g solution <= norm lambda * norm (r lambda).
  Proof.
    intros inside solved. generalize (proj2 (maximises lambda) solution inside) (cauchy_schwarz lambda (r lambda)).
    unfold lagrangian. rewrite solved, dot_zero_r. lra.
  Qed.

  Variables L mu : R.
  Hypothesis bounded : lipschitz P L.
  Hypothesis positive : 0 < mu.

  Definition phi_mu lambda := phi lambda + mu / 2 * norm2 lambda.
  Definition phi_mu_slope lambda := r lambda [+] mu [*] lambda.
  Definition regularised := unconstrained phi_mu phi_mu_slope.

  Lemma phi_mu_parabola c y x :
    parabola phi_mu phi_mu_slope (c + mu) y x = parabola phi (phi_slope P best) c y x + mu / 2 * norm2 x.
  Proof. unfold parabola, phi_mu, phi_mu_slope, phi_slope. bilinear. lra. Qed.

  Lemma phi_mu_convex : supported phi_mu phi_mu_slope mu.
  Proof.
    intros y x. rewrite <- (Rplus_0_l mu) at 1. rewrite phi_mu_parabola. now apply Rplus_le_compat_r, (phi_convex P Q).
  Qed.

  Lemma phi_mu_smooth : smooth phi_mu phi_mu_slope (L + mu).
  Proof. intros y x. rewrite phi_mu_parabola. now apply Rplus_le_compat_r, (phi_smooth P Q). Qed.

  Variable optimum : Y.
  Hypothesis optimal : forall lambda, phi optimum <= phi lambda.

  (** STM's bound holds against every point x, so the regularised dual need not attain its minimum. *)
  Section NearlyLeast.
    Variables (lambda : Y) (excess : R).
    Hypothesis nearly_least : forall x, phi_mu lambda - phi_mu x <= excess * norm2 x.
    Hypothesis small : 0 <= excess /\ 32 * (L + mu) * excess <= mu * mu.

    Lemma excess_small : 32 * excess <= mu.
    Proof. generalize (proj1 bounded). nra. Qed.

    Lemma nearly_least_size : norm lambda <= 9 / 8 * norm optimum.
    Proof.
      apply norm_below; [generalize (norm_nonneg optimum); lra | ]. apply (Rmult_le_reg_l mu); [easy | ].
      generalize (nearly_least optimum) (optimal lambda) excess_small (dot_nonneg Y optimum).
      replace (9 / 8 * _ * _) with (81 / 64 * norm2 optimum) by (rewrite <- norm_squared; lra). unfold phi_mu. nra.
    Qed.

    Lemma nearly_least_slope : norm (phi_mu_slope lambda) <= mu / 2 * norm lambda.
    Proof.
      pose proof (proj1 bounded). pose proof excess_small. apply norm_below; [generalize (norm_nonneg lambda); nra | ].
      replace (mu / 2 * _ * _) with (mu * mu / 4 * norm2 lambda) by (rewrite <- norm_squared; lra).
      pose proof (step_gains _ _ (L + mu) lambda ltac:(lra) phi_mu_smooth) as gain.
      set (move := / (L + mu) [*] phi_mu_slope lambda) in *.
      assert (scaled : norm2 (phi_mu_slope lambda) = (L + mu) * ((L + mu) * norm2 move))
        by (unfold move; expand; field; lra).
      rewrite scaled in *. replace (_ / (L + mu)) with ((L + mu) * norm2 move) in gain by (field; lra).
      specialize (nearly_least (lambda [-] move)). clearbody move.
      assert (norm2 (lambda [-] move) <= 2 * norm2 lambda + 2 * norm2 move)
        by (generalize (dot_nonneg Y (lambda [+] move)); bilinear; lra).
      pose proof (dot_nonneg Y move). pose proof (dot_nonneg Y lambda).
      assert (short : (L + mu) * norm2 move <= 8 * excess * norm2 lambda) by nra.
      apply (Rmult_le_compat_l (L + mu)) in short; nra.
    Qed.

    Lemma nearly_least_residual : norm (r lambda) <= 3 / 2 * mu * norm lambda.
    Proof.
      replace (r lambda) with (phi_mu_slope lambda [+] - mu [*] lambda) by (unfold phi_mu_slope; linear).
      eapply Rle_trans; [apply triangle | ]. rewrite norm_scale, Rabs_left by lra. generalize nearly_least_slope. lra.
    Qed.
  End NearlyLeast.

  Definition regularised_run := stm_run regularised mu zero.

  (** The last hypothesis says N >= 2 sqrt (cap / mu) ln (32 cap^2 / mu^2). Coq's ln rests on excluded middle. *)
  Theorem regularised_stops cap n s radius eps tolerance : regularised_run cap (S n) s -> L + mu <= cap ->
    norm optimum <= radius -> 2 * mu * radius * radius <= eps -> 2 * mu * radius <= tolerance ->
    32 * cap * cap * exp (- INR (S n) * (sqrt (mu / cap) / 2)) <= mu * mu ->
    norm (point s) * norm (r (point s)) <= eps /\ norm (r (point s)) <= tolerance.
  Proof.
    intros steps ? ? ? ? late. pose proof (proj1 bounded).
    pose proof (exp_pos (- INR (S n) * (sqrt (mu / cap) / 2))).
    pose proof (fun x => stm_linear_rate regularised mu zero (Rlt_le _ _ positive) phi_mu_convex I cap n s x steps I
                                         ltac:(lra)) as rate.
    set (decay := exp _) in *.
    assert (nearly_least : forall x, phi_mu (point s) - phi_mu x <= cap * decay * norm2 x).
    { intros x. generalize (rate x). replace (x [-] zero) with x by linear. unfold total. cbn. lra. }
    assert (0 <= cap * decay) by nra.
    assert (small : 0 <= cap * decay /\ 32 * (L + mu) * (cap * decay) <= mu * mu) by (split; nra).
    pose proof (nearly_least_size _ _ nearly_least small). pose proof (nearly_least_residual _ _ nearly_least small).
    pose proof (norm_nonneg (point s)). pose proof (norm_nonneg (r (point s))).
    assert (size : norm (point s) <= 9 / 8 * radius) by lra. assert (0 <= mu * radius) by nra.
    assert (misfit : norm (r (point s)) <= 27 / 16 * (mu * radius)) by nra. split; [ | lra].
    eapply Rle_trans; [now apply Rmult_le_compat; [ | | exact size | exact misfit] | nra].
  Qed.

  Theorem regularised_given n :
    regularised_run (L + mu) n (Nat.iter n (stm_step regularised mu (L + mu)) (stm_start zero)).
  Proof. apply stm_given; [generalize (proj1 bounded); lra | apply phi_mu_smooth]. Qed.

  Theorem regularised_backtracking relax guess n s l : 0 < relax <= 1 -> 0 < guess <= 2 * (L + mu) ->
    backtracks (stm_step regularised mu) (stm_test regularised mu) (stm_start zero) relax guess n s l ->
    regularised_run (2 * (L + mu)) n s.
  Proof. apply stm_backtracking, phi_mu_smooth. Qed.
End Regularised.
