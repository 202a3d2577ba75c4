(** Theorems 2 and 3: gradient descent and MEM converge in the argument.

    The thesis expands in the eigenvectors of a compact operator. Here it is enough that the first error
    can be approximated from the range of A*. Complete.v shows that the thesis's hypotheses imply that. *)
From Illposed Require Export Krylov NullSpace Limits.

Section Convergence.
  Context {X Y : Space} (P : Problem X Y).

  Definition approximable u := forall eps, 0 < eps -> exists p, norm2 (u [-] adjoint (A0 P) p) < eps.

  Lemma approximable_add u p : approximable u -> approximable (u [+] adjoint (A0 P) p).
  Proof.
    intros near eps positive. destruct (near eps positive) as [r ?]. exists (r [+] p).
    replace (_ [-] adjoint _ (r [+] p)) with (u [-] adjoint (A0 P) r); [easy | ].
    apply dot_ext; intro. expand. rewrite !adjoint_identity. expand. ring.
  Qed.

  Lemma range_approximable u : in_range P u -> approximable u.
  Proof. intros [p ->] eps ?. exists p. now rewrite add_opposite, dot_zero_l. Qed.

  (** An approximable u is almost orthogonal to bounded vectors with a small image. *)
  Lemma weakly_small u bound eps : approximable u -> 0 <= bound -> 0 < eps ->
    exists delta, 0 < delta /\ forall v, norm2 v <= bound -> norm2 (A0 P v) <= delta -> dot v u <= eps.
  Proof.
    intros near ? ?. set (t := eps / 2 / (bound + 1)). assert (0 < t) by (apply ratio_positive; lra).
    assert (t * (bound + 1) = eps / 2) by (unfold t; field; lra).
    destruct (near (eps / 2 * t)) as [p close]; [nra | ]. pose proof (dot_nonneg Y p).
    set (s := eps / 2 / (norm2 p + 1)). assert (0 < s) by (apply ratio_positive; lra).
    assert (s * (norm2 p + 1) = eps / 2) by (unfold s; field; lra).
    exists (eps / 2 * s). split; [nra | ]. intros v bounded small.
    replace (dot v u) with (dot v (u [-] adjoint (A0 P) p) + dot p (A0 P v))
      by (rewrite <- adjoint_identity; bilinear; ring).
    apply Rlt_le, ratio_below in close; [ | easy]. apply ratio_below in small; [ | easy].
    generalize (young t v (u [-] adjoint (A0 P) p)) (young s p (A0 P v)). nra.
  Qed.

  Variable solution : X.
  Hypothesis solved : solves P solution.

  (** Any method along the gradient whose steps are not too short, and which gains a share of each. *)
  Section AlongGradient.
    Variables (q : nat -> X) (length : nat -> R) (shortest gain : R).
    Notation e k := (q k [-] solution).
    Notation r k := (residual P (q k)).

    Hypothesis constants : 0 < shortest /\ 0 < gain.
    Hypothesis moves : forall k, q (S k) = q k [-] length k [*] gradient P (q k).
    Hypothesis long : forall k, shortest <= length k.
    Hypothesis gains : forall k, norm2 (e (S k)) <= norm2 (e k) - gain * (length k * norm2 (r k)).
    Hypothesis near_range : approximable (e O).

    Lemma distance_falls k : norm2 (e (S k)) <= norm2 (e k).
    Proof.
      assert (0 <= length k * norm2 (r k)) by (generalize (long k) (dot_nonneg Y (r k)); nra).
      generalize (gains k). nra.
    Qed.

    Lemma stays_approximable k : approximable (e k).
    Proof.
      induction k as [ | k IH]; [easy | ].
      replace (e (S k)) with (e k [+] adjoint (A0 P) (- length k [*] r k)); [now apply approximable_add | ].
      apply dot_ext; intro. rewrite moves. unfold gradient. expand. rewrite !adjoint_identity. expand. ring.
    Qed.

    (** The residual cannot stay above delta, as each such step gains a fixed amount. *)
    Lemma first_small_residual n delta : 0 < delta ->
      exists m, norm2 (r (m + n)) <= delta /\ forall j, (j < m)%nat -> delta < norm2 (r (j + n)).
    Proof.
      intros. set (unit := gain * (shortest * delta)).
      assert (0 < unit) by (repeat apply Rmult_lt_0_compat; easy).
      destruct (multiple_large unit (norm2 (e n))) as [count many]; [easy | ].
      set (above m := forall j, (j < m)%nat -> delta < norm2 (r (j + n))).
      enough (search : forall m, (exists i, norm2 (r (i + n)) <= delta /\ above i) \/
                                 above m /\ norm2 (e (m + n)) <= norm2 (e n) - INR m * unit).
      { destruct (search count) as [ | [_ ?]]; [easy | ]. generalize (dot_nonneg X (e (count + n))). lra. }
      induction m as [ | m [ | [before fallen]]]; [right; split; [easy | cbn; lra] | now left | ].
      destruct (Rle_lt_dec (norm2 (r (m + n))) delta) as [small | large]; [left; eauto | right; split].
      - intros j ?. destruct (Nat.eq_dec j m) as [-> | ]; [easy | apply before; lia].
      - assert (shortest * delta <= length (m + n) * norm2 (r (m + n))) by (generalize (long (m + n)); nra).
        rewrite S_INR. cbn [plus]. generalize (gains (m + n)). unfold unit in *. nra.
    Qed.

    (** Seen from a point of smaller residual, the way travelled costs no more than it gained. *)
    Lemma way_travelled k n m : (forall j, (j < m)%nat -> norm2 (r k) <= norm2 (r (j + n))) ->
      gain * (dot (e k) (e (m + n)) - dot (e k) (e n)) <= norm2 (e n) - norm2 (e (m + n)).
    Proof.
      induction m as [ | m IH]; intros least; cbn [plus]; [lra | ].
      assert (cross : - dot (r k) (r (m + n)) <= norm2 (r (m + n))).
      { generalize (least m (le_n _)) (dot_nonneg Y (r k [+] r (m + n))). rewrite norm2_add. lra. }
      replace (dot (e k) (e (S (m + n)))) with (dot (e k) (e (m + n)) - length (m + n) * dot (r k) (r (m + n)))
        by (rewrite <- (error_dot_gradient P solution), moves by easy; expand; ring).
      assert (0 <= gain * length (m + n)) by (generalize (long (m + n)); nra).
      generalize (IH (fun j below => least j (le_S _ _ below))) (gains (m + n)). nra.
    Qed.

    Lemma contracts n eps : 0 < eps -> exists k, (1 + gain) * norm2 (e k) <= norm2 (e n) + gain * eps.
    Proof.
      intros. destruct (weakly_small (e n) (norm2 (e n)) eps) as (delta & positive & orthogonal);
        [apply stays_approximable | apply dot_nonneg | easy | ].
      destruct (first_small_residual n delta positive) as (m & small & before). exists (m + n)%nat.
      assert (dot (e (m + n)) (e n) <= eps).
      { apply orthogonal; [apply (falling_le (fun k => norm2 (e k)) distance_falls); lia | now rewrite error_image]. }
      assert (least : forall j, (j < m)%nat -> norm2 (r (m + n)) <= norm2 (r (j + n)))
        by (intros j below; specialize (before j below); lra).
      generalize (way_travelled (m + n) n m least). nra.
    Qed.

    Theorem gradient_method_converges : Un_cv (fun k => norm2 (e k)) 0.
    Proof.
      apply falling_to_zero; [split; [apply dot_nonneg | apply distance_falls] | ]. intros eps ?.
      set (ratio := 1 / (1 + gain)). assert (inverse : (1 + gain) * ratio = 1) by (unfold ratio; field; lra).
      destruct (geometric_small ratio (norm2 (e O)) (eps / 2)) as [rounds small]; [nra | apply dot_nonneg | lra | ].
      enough (exists k, norm2 (e k) <= ratio ^ rounds * norm2 (e O) + eps / 2) as [k ?] by (exists k; lra).
      clear small. induction rounds as [ | rounds [n IH]]; [exists O; cbn; lra | ].
      destruct (contracts n (eps / 2)) as [k ?]; [lra | ]. exists k.
      apply (Rmult_le_reg_l (1 + gain)); [lra | ].
      cbn [pow]. rewrite Rmult_plus_distr_l, <- !Rmult_assoc, inverse. lra.
    Qed.
  End AlongGradient.

  Variables (L : R) (start : X).
  Hypothesis smooth : lipschitz P L.

  Definition landweber alpha k := Nat.iter k (fun q => q [-] alpha [*] gradient P q) start.

  Lemma landweber_next alpha k :
    landweber alpha (S k) = landweber alpha k [-] alpha [*] gradient P (landweber alpha k).
  Proof. reflexivity. Qed.

  Lemma gradient_step_distance alpha q :
    norm2 (q [-] alpha [*] gradient P q [-] solution) =
    norm2 (q [-] solution) - 4 * alpha * J P q + alpha * alpha * norm2 (gradient P q).
  Proof.
    replace (_ [-] _ [-] solution) with (q [-] solution [+] - alpha [*] gradient P q) by linear.
    rewrite (norm2_add (q [-] solution)), !dot_scale_r, dot_scale_l, error_identity by easy. ring.
  Qed.

  Lemma landweber_gains alpha k :
    norm2 (landweber alpha (S k) [-] solution) <=
    norm2 (landweber alpha k [-] solution) - (2 - alpha * L) * (alpha * norm2 (residual P (landweber alpha k))).
  Proof.
    rewrite landweber_next, gradient_step_distance.
    generalize (gradient_bound P L (landweber alpha k) smooth) (Rle_0_sqr alpha). unfold J, Rsqr. nra.
  Qed.

  Hypothesis near_range : approximable (start [-] solution).

  (** Theorem 2, for steps up to twice the thesis's 1/L. *)
  Theorem theorem_2 alpha : 0 < alpha -> alpha * L < 2 -> Un_cv (fun k => norm2 (landweber alpha k [-] solution)) 0.
  Proof.
    intros. apply (gradient_method_converges (landweber alpha) (fun _ => alpha) alpha (2 - alpha * L));
      [lra | easy | intros; lra | apply landweber_gains | easy].
  Qed.

  Lemma landweber_krylov alpha k : krylov P start k (landweber alpha k [-] start).
  Proof.
    induction k as [ | k IH]; [cbn; rewrite add_opposite; apply span_zero | ].
    rewrite landweber_next. set (q := landweber alpha k) in *.
    replace (_ [-] _ [-] start) with (q [-] start [+] - alpha [*] gradient P q) by linear.
    apply span_add; [apply (span_grows _ k); auto | now apply span_scale, gradient_krylov].
  Qed.

  Lemma full_memory_converges : Un_cv (fun k => norm2 (error P start Full solution k)) 0.
  Proof.
    apply falling_to_zero.
    { intros k. split; [apply dot_nonneg | ]. rewrite distance_identity by easy.
      generalize (dot_nonneg X (step P start Full k)). lra. }
    intros eps positive. pose proof (proj1 smooth).
    destruct (theorem_2 (1 / L)) with (eps := eps) as [k small];
      [apply ratio_positive; lra | replace (1 / L * L) with 1 by (field; lra); lra | easy | ].
    exists k. specialize (small k (le_n k)). apply Rabs_def2 in small.
    destruct (proj2 (theorem_1 P start solution solved k) _ (landweber_krylov (1 / L) k)) as [_ pythagoras].
    generalize (dot_nonneg X (landweber (1 / L) k [-] iterate P start Full k)). unfold error. lra.
  Qed.

  (** Without memory the step is along the gradient. Once that is zero, any length will do. *)
  Lemma minimal_error_step q : {alpha | step_at P q [] = - alpha [*] gradient P q /\ 1 / L <= alpha /\
                                        alpha * norm2 (gradient P q) = 2 * J P q}.
  Proof.
    pose proof (proj1 smooth). unfold step_at, direction_at. cbn [projection].
    destruct (Rlt_le_dec 0 (J P q)).
    - assert (0 < norm2 (gradient P q))
        by (apply (positive_if_dot (q [-] solution)); rewrite error_identity by easy; lra).
      exists (2 * J P q / norm2 (gradient P q)). repeat split; [ | | field; lra].
      + apply dot_ext; intro. expand. field. lra.
      + apply below_ratio; [easy | ]. replace (1 / L * _) with (norm2 (gradient P q) / L) by (field; lra).
        apply ratio_below; [easy | ]. generalize (gradient_bound P L q smooth). lra.
    - exists (1 / L). destruct (solved_or_positive P q) as [[-> ->] | ]; [ | lra].
      repeat split; [linear | lra | expand; lra].
  Qed.

  Lemma no_memory_converges : Un_cv (fun k => norm2 (error P start (Last 0) solution k)) 0.
  Proof.
    set (q := iterate P start (Last 0)). set (length k := proj1_sig (minimal_error_step (q k))).
    assert (moves : forall k, q (S k) = q k [-] length k [*] gradient P (q k)).
    { intros k. change (q (S k)) with (q k [+] step_at P (q k) []). unfold length.
      destruct (minimal_error_step (q k)) as (alpha & along & ?). cbn [proj1_sig]. rewrite along. linear. }
    apply (gradient_method_converges q length (1 / L) 1); try easy.
    - split; [apply ratio_positive, smooth | ]; lra.
    - intros k. apply (proj2_sig (minimal_error_step (q k))).
    - intros k. rewrite moves, gradient_step_distance, (Rmult_assoc (length k)).
      destruct (proj2_sig (minimal_error_step (q k))) as (_ & _ & exact_length). fold (length k) in exact_length.
      rewrite exact_length. unfold J. lra.
  Qed.

  (** Theorem 3, for every memory. The thesis states it for full memory. *)
  Theorem theorem_3 memory : Un_cv (fun k => norm2 (iterate P start memory k [-] solution)) 0.
  Proof.
    destruct memory as [[ | m] | ]; [exact no_memory_converges | | exact full_memory_converges].
    intros eps positive. destruct (full_memory_converges eps positive) as [n small]. exists n. intros k later.
    rewrite (memory_irrelevant P start solution) by (easy || lia). now apply small.
  Qed.
End Convergence.
