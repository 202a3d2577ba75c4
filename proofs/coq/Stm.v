(** The rates of the similar triangles method (the paper, Theorems 1 and 2 and Remark 1), for f + h on a set.

    The paper's k = 0 is our first step, so our N steps are its N - 1 and each bound here implies its own. *)
From Illposed Require Export Backtracking.

(** The positive root of l alpha^2 = (A + alpha) (1 + mu A). *)
Definition stm_alpha mu l A := (1 + mu * A) * ((/ 2 + sqrt (/ 4 + l * (A / (1 + mu * A)))) / l).

Lemma stm_alpha_root mu l A : 0 <= mu -> 0 < l -> 0 <= A ->
  let alpha := stm_alpha mu l A in 0 < alpha /\ l * (alpha * alpha) = (A + alpha) * (1 + mu * A).
Proof.
  intros. unfold alpha, stm_alpha. set (c := 1 + mu * A). assert (0 < c) by (unfold c; nra).
  assert (0 <= A / c) by now apply ratio_nonneg.
  generalize (sqrt_pos (/ 4 + l * (A / c))) (sqrt_sqrt (/ 4 + l * (A / c)) ltac:(nra)).
  generalize (sqrt (/ 4 + l * (A / c))). intros root ? square.
  split; [apply Rmult_lt_0_compat, ratio_positive; lra | ].
  replace A with (c * (root * root - / 4) / l) by (rewrite square; field; lra). field. lra.
Qed.

(** From a bound on the weighted gap to a rate. *)
Lemma quadratic_rate A cap n gap size : 0 <= A -> INR (S n) * INR (S n) <= 4 * cap * A -> 0 <= size ->
  A * gap <= size / 2 -> gap <= 2 * cap * size / (INR (S n) * INR (S n)).
Proof.
  intros ? ? ? bound. assert (0 < INR (S n) * INR (S n)) by (apply Rmult_lt_0_compat; apply lt_0_INR; lia).
  assert (0 < cap) by nra. apply below_ratio; [easy | ]. apply (Rmult_le_compat_l cap) in bound; [ | lra].
  destruct (Rle_lt_dec gap 0); nra.
Qed.

Section Stm.
  Context {X : Space} (C : Composite X) (mu : R) (start : X).

  (** The paper's q, u and A. *)
  Record Stm := { point : X; lead : X; weight : R }.

  Section Step.
    Variables (l : R) (s : Stm).

    Definition alpha := stm_alpha mu l (weight s).
    Definition share := alpha / (weight s + alpha).
    Definition probe := mix share (lead s) (point s).
    Definition next_lead :=
      let c := 1 + mu * (weight s + alpha) in
      prox C (alpha / c) (/ c [*] ((1 + mu * weight s) [*] lead s [+] alpha [*] (mu [*] probe [-] slope C probe))).
    Definition next_point := mix share next_lead (point s).

    Definition stm_step := {| point := next_point; lead := next_lead; weight := weight s + alpha |}.
    Definition stm_test := misfit C next_point <= parabola (misfit C) (slope C) l probe next_point.
  End Step.

  Definition stm_start := {| point := start; lead := start; weight := 0 |}.
  Definition stm_run := run stm_step stm_test stm_start.

  Lemma stm_safe L : smooth (misfit C) (slope C) L -> forall l s, L <= l -> stm_test l s.
  Proof. intros above l s ?. eapply Rle_trans; [apply above | now apply parabola_le]. Qed.

  Hypothesis modulus : 0 <= mu.
  Hypothesis convex : supported (misfit C) (slope C) mu.

  (** The lower bound on f + h that the gradient at y gives. *)
  Definition model y x := parabola (misfit C) (slope C) mu y x + penalty C x.

  Definition potential s x := weight s * total C (point s) + (1 + mu * weight s) / 2 * norm2 (x [-] lead s).

  Section OneStep.
    Variables (l : R) (s : Stm).
    Hypothesis positive : 0 < l.
    Hypothesis weighted : 0 <= weight s.

    Notation A := (weight s).
    Notation a := (alpha l s).
    Notation y := (probe l s).
    Notation u := (next_lead l s).

    Lemma alpha_root : 0 < a /\ l * (a * a) = (A + a) * (1 + mu * A).
    Proof. now apply stm_alpha_root. Qed.

    Lemma next_lead_allowed : allowed C u.
    Proof. destruct alpha_root. apply prox_allowed, ratio_positive; nra. Qed.

    Lemma next_lead_optimal x : allowed C x ->
      a * model y u + (1 + mu * A) / 2 * norm2 (u [-] lead s) + (1 + mu * (A + a)) / 2 * norm2 (x [-] u)
      <= a * model y x + (1 + mu * A) / 2 * norm2 (x [-] lead s).
    Proof.
      intros inside. destruct alpha_root as [? _]. set (c := 1 + mu * (A + a)). assert (0 < c) by (unfold c; nra).
      set (z := (1 + mu * A) [*] lead s [+] a [*] (mu [*] y [-] slope C y)).
      assert (optimal : a * (penalty C u - penalty C x) <= dot (c [*] u [-] z) (x [-] u)).
      { assert (scaled : a / c * (penalty C u - penalty C x) <= dot (u [-] / c [*] z) (x [-] u))
          by (apply prox_inequality; [now apply ratio_positive | easy]).
        apply (Rmult_le_compat_l c) in scaled; [ | lra]. refine (Rle_trans _ _ _ _ (Rle_trans _ _ _ scaled _));
          right; generalize z u; intros; expand; field; lra. }
      revert optimal. unfold model, parabola, z, c. generalize y u. intros ? ?. bilinear. lra.
    Qed.

    (** The triangles are similar, so the parabola's term at the new point is one in the move of u.
        Nothing is asked of f or of its slope here, so this serves an inexact oracle too. *)
    Lemma similar_triangles : allowed C (point s) ->
      (A + a) * (parabola (misfit C) (slope C) l y (next_point l s) + penalty C (next_point l s))
      <= A * model y (point s) + a * model y u + (1 + mu * A) / 2 * norm2 (u [-] lead s).
    Proof.
      intros inside. destruct alpha_root as [? root].
      assert (misfits : (A + a) * parabola (misfit C) (slope C) l y (next_point l s) =
        A * parabola (misfit C) (slope C) 0 y (point s) + a * parabola (misfit C) (slope C) 0 y u
        + (1 + mu * A) / 2 * norm2 (u [-] lead s)).
      { replace (1 + mu * A) with (l * (a * a) / (A + a)) by (rewrite root; field; lra).
        unfold parabola, next_point. generalize u (slope C y) (misfit C y). intros.
        unfold probe, mix, share. expand. field. lra. }
      assert (penalties : (A + a) * penalty C (next_point l s) <= A * penalty C (point s) + a * penalty C u).
      { eapply Rle_trans; [apply Rmult_le_compat_l, penalty_convex | right; unfold share; field];
          try lra; [now apply share_range | apply next_lead_allowed | easy]. }
      pose proof (parabola_le (misfit C) (slope C) _ _ y (point s) modulus) as at_point.
      pose proof (parabola_le (misfit C) (slope C) _ _ y u modulus) as at_lead.
      apply (Rmult_le_compat_l A) in at_point; [ | easy]. apply (Rmult_le_compat_l a) in at_lead; [ | lra].
      unfold model. lra.
    Qed.

    Theorem stm_one_step x : stm_test l s -> allowed C (point s) -> allowed C x ->
      potential (stm_step l s) x <= potential s x + a * model y x.
    Proof.
      intros passed feasible inside. destruct alpha_root as [? _].
      apply (Rmult_le_compat_l (A + a)) in passed; [ | lra].
      generalize (similar_triangles feasible) (next_lead_optimal x inside).
      generalize (Rmult_le_compat_l A _ _ weighted (convex y (point s))).
      unfold potential, total, model. cbn [stm_step point lead weight]. lra.
    Qed.
  End OneStep.

  Lemma weight_nonneg cap n s : stm_run cap n s -> 0 <= weight s.
  Proof. induction 1 as [ | n s l _ ? [? _] _]; cbn; [ | destruct (alpha_root l s)]; lra. Qed.

  (** The root of 4 cap A grows by 1 at each step. *)
  Lemma weight_grows cap n s l : 0 < l <= cap -> 0 <= weight s -> INR n * INR n <= 4 * cap * weight s ->
    INR (S n) * INR (S n) <= 4 * cap * weight (stm_step l s).
  Proof.
    intros. rewrite S_INR. cbn [stm_step weight]. destruct (alpha_root l s) as [? root]; try easy.
    set (A := weight s) in *. set (a := alpha l s) in *. clearbody A a.
    assert (0 <= (A + a) * (mu * A)) by (repeat apply Rmult_le_pos; lra).
    assert (0 <= (cap - l) * (a * a)) by (repeat apply Rmult_le_pos; lra).
    assert (long : cap * (A + a) <= cap * (cap * (a * a))) by (apply Rmult_le_compat_l; lra).
    assert (1 <= cap * a) by nra.
    assert (INR n <= 2 * (cap * a) - 1) by (apply Rsqr_incr_0_var; unfold Rsqr; lra). lra.
  Qed.

  Lemma weight_quadratic cap n s : stm_run cap n s -> INR n * INR n <= 4 * cap * weight s.
  Proof.
    induction 1 as [ | n s l before]; [cbn; lra | ]. now apply weight_grows; [ | apply (weight_nonneg cap n) | ].
  Qed.

  Lemma weight_geometric cap n s : stm_run cap (S n) s -> (1 + sqrt (mu / cap)) ^ n <= cap * weight s.
  Proof.
    revert s. induction n as [ | n IH]; intros s steps; inversion_clear steps as [ | ? r l before range _];
      pose proof (weight_nonneg _ _ _ before); destruct (alpha_root l r) as [? root]; try easy;
      cbn [stm_step weight pow]; set (a := alpha l r) in *.
    - assert (first : weight r = 0) by now inversion before. rewrite first in *. assert (l * a = 1) by nra. nra.
    - specialize (IH r before). set (A := weight r) in *. pose proof (sqrt_pos (mu / cap)).
      assert (square : cap * (sqrt (mu / cap) * sqrt (mu / cap)) = mu)
        by (rewrite sqrt_sqrt by (apply ratio_nonneg; lra); field; lra).
      set (t := sqrt (mu / cap)) in *. clearbody t a A.
      assert (t * A <= a); [ | nra]. apply Rsqr_incr_0_var; [ | lra]. apply (Rmult_le_reg_l cap); [lra | ].
      replace (cap * (t * A)²) with (mu * A * A) by (rewrite <- square; unfold Rsqr; ring).
      assert (0 <= a * (mu * A)) by (repeat apply Rmult_le_pos; lra).
      assert (0 <= (cap - l) * (a * a)) by (repeat apply Rmult_le_pos; lra). unfold Rsqr. lra.
  Qed.

  Hypothesis start_allowed : allowed C start.

  Lemma stm_allowed cap n s : stm_run cap n s -> allowed C (point s).
  Proof.
    induction 1 as [ | n s l before ? [? _] _]; [easy | ]. pose proof (weight_nonneg _ _ _ before).
    apply allowed_convex; [now apply share_range, alpha_root | now apply next_lead_allowed | easy].
  Qed.

  Theorem stm_estimate cap n s x : stm_run cap n s -> allowed C x ->
    weight s * (total C (point s) - total C x) <= norm2 (x [-] start) / 2.
  Proof.
    intros steps inside.
    enough (bound : potential s x <= weight s * total C x + norm2 (x [-] start) / 2).
    { assert (0 <= mu * weight s) by (generalize (weight_nonneg _ _ _ steps); nra).
      unfold potential in bound. generalize (dot_nonneg X (x [-] lead s)). nra. }
    induction steps as [ | n s l before IH [positive _] passed]; [unfold potential; cbn; lra | ].
    pose proof (weight_nonneg _ _ _ before) as weighted. destruct (alpha_root l s positive weighted) as [? _].
    assert (model (probe l s) x <= total C x) by apply Rplus_le_compat_r, convex.
    generalize (stm_one_step l s positive weighted x passed (stm_allowed _ _ _ before) inside).
    cbn [stm_step weight]. nra.
  Qed.

  Lemma stm_bound cap n s x factor : stm_run cap (S n) s -> allowed C x -> 1 <= factor * weight s ->
    total C (point s) - total C x <= factor * norm2 (x [-] start) / 2.
  Proof.
    intros steps inside ?. pose proof (weight_nonneg _ _ _ steps). assert (0 < factor) by nra.
    generalize (stm_estimate _ _ _ x steps inside) (dot_nonneg X (x [-] start)).
    destruct (Rle_lt_dec (total C (point s) - total C x) 0); nra.
  Qed.

  (** 2 cap R^2 / N^2, which is half of what the paper states. x is any allowed point, such as a solution. *)
  Theorem stm_rate cap n s x : stm_run cap (S n) s -> allowed C x ->
    total C (point s) - total C x <= 2 * cap * norm2 (x [-] start) / (INR (S n) * INR (S n)).
  Proof.
    intros steps inside. apply (quadratic_rate (weight s));
      [now apply (weight_nonneg cap (S n)) | now apply weight_quadratic | apply dot_nonneg | ].
    now apply (stm_estimate cap (S n)).
  Qed.

  Theorem stm_linear_rate cap n s x : stm_run cap (S n) s -> allowed C x -> mu <= cap ->
    total C (point s) - total C x <= cap * norm2 (x [-] start) * exp (- INR (S n) * (sqrt (mu / cap) / 2)).
  Proof.
    intros steps inside ?. assert (0 < cap) by (inversion steps; lra).
    pose proof (weight_geometric _ _ _ steps) as large.
    assert (0 <= sqrt (mu / cap) <= 1)
      by (split; [apply sqrt_pos | rewrite <- sqrt_1; apply sqrt_le_1_alt, ratio_below; lra]).
    set (t := sqrt (mu / cap)) in *. pose proof (power_below_exp (t / 2) (S n) ltac:(lra)) as below.
    set (decay := exp _) in *.
    eapply Rle_trans; [apply (stm_bound cap n s x (2 * cap * decay)); try easy | lra].
    assert (one : 1 <= (1 - t / 2) ^ n * (1 + t) ^ n) by (rewrite <- Rpow_mult_distr; apply pow_R1_Rle; nra).
    pose proof (pow_le (1 - t / 2) n ltac:(lra)). pose proof (pow_le (1 + t) n ltac:(lra)). cbn [pow] in below.
    replace (2 * cap * decay * _) with (2 * decay * (cap * weight s)) by ring.
    eapply Rle_trans; [exact one | apply Rmult_le_compat; nra].
  Qed.

  Variable L : R.
  Hypothesis positive : 0 < L.
  Hypothesis curved : smooth (misfit C) (slope C) L.

  Theorem stm_given n : stm_run L n (Nat.iter n (stm_step L) stm_start).
  Proof. apply given_run; [now apply stm_safe | easy]. Qed.

  Theorem stm_backtracking relax guess n s l : 0 < relax <= 1 -> 0 < guess <= 2 * L ->
    backtracks stm_step stm_test stm_start relax guess n s l -> stm_run (2 * L) n s.
  Proof. intros ? ? steps. now apply (backtracking_run _ _ _ L (stm_safe L curved)) in steps. Qed.

  (** The paper's Theorem 2, from a first guess such as [residual_guess] or [secant_guess]. *)
  Corollary adaptive_stm_rate relax guess n s l x : 0 < relax <= 1 -> 0 < guess <= 2 * L ->
    backtracks stm_step stm_test stm_start relax guess (S n) s l -> allowed C x ->
    total C (point s) - total C x <= 4 * L * norm2 (x [-] start) / (INR (S n) * INR (S n)).
  Proof.
    intros ? ? steps%stm_backtracking inside; try easy. generalize (stm_rate _ _ _ x steps inside). lra.
  Qed.
End Stm.
