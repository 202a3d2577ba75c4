(** Noise-aware MEM: the distance to the solution falls at each step while the residual exceeds the noise. *)
From Illposed Require Export Problem.

Section Noise.
  Context {X Y : Space} (P : Problem X Y) (start : X) (delta : R).

  (** Takes the place of 2 J. *)
  Definition margin q := norm (residual P q) * (norm (residual P q) - delta).

  (** The last step h is projected out only when the gradient points along it. *)
  Definition noisy_direction q h := Rmax 0 (dot (gradient P q) h) / norm2 h [*] h [-] gradient P q.
  Definition noisy_step q h := margin q / norm2 (noisy_direction q h) [*] noisy_direction q h.

  Fixpoint noisy_state k : X * X :=
    match k with
    | O => (start, zero)
    | S j => let h := noisy_step (fst (noisy_state j)) (snd (noisy_state j)) in (fst (noisy_state j) [+] h, h)
    end.

  Definition noisy_iterate k := fst (noisy_state k).

  Variable solution : X.
  Hypothesis noise_bounded : norm (residual P solution) <= delta.

  Theorem margin_bound q : margin q <= dot (q [-] solution) (gradient P q).
  Proof.
    unfold gradient, margin. rewrite <- forward_dot, residual_difference, dot_add_l, dot_scale_l.
    generalize (cauchy_schwarz (residual P solution) (residual P q)).
    generalize (norm_squared (residual P q)) (norm_nonneg (residual P q)). nra.
  Qed.

  (** The solution lies in the half-space beyond q that the step h faced. *)
  Definition ahead q h := dot (q [-] solution) h <= 0.

  Section OneStep.
    Variables q h : X.
    Hypothesis was_ahead : ahead q h.
    Hypothesis above_noise : delta < norm (residual P q).

    Lemma margin_positive : 0 < margin q.
    Proof. unfold margin. generalize (norm_nonneg (residual P solution)). nra. Qed.

    Lemma noisy_slope : dot (q [-] solution) (noisy_direction q h) <= - margin q.
    Proof.
      unfold noisy_direction. rewrite dot_add_r, !dot_scale_r. pose proof (margin_bound q).
      destruct (zero_or_positive h) as [-> | positive]; [rewrite (dot_zero_r (q [-] solution)); lra | ].
      assert (0 <= Rmax 0 (dot (gradient P q) h) / norm2 h)
        by (apply Rmult_le_pos; [apply Rmax_l | now apply Rlt_le, Rinv_0_lt_compat]).
      unfold ahead in was_ahead. nra.
    Qed.

    (** So a vanishing direction shows that no point fits the data to within delta. *)
    Theorem noisy_no_breakdown : 0 < norm2 (noisy_direction q h).
    Proof. apply (positive_if_dot (q [-] solution)). generalize noisy_slope margin_positive. lra. Qed.

    Lemma noisy_one_step : let step := noisy_step q h in ahead (q [+] step) step /\ 0 < norm2 step.
    Proof.
      pose proof noisy_slope. pose proof margin_positive. pose proof noisy_no_breakdown.
      unfold ahead, noisy_step. set (s := noisy_direction q h) in *. set (alpha := margin q / norm2 s).
      assert (0 < alpha) by now apply Rdiv_lt_0_compat.
      assert (length : alpha * norm2 s = margin q) by (unfold alpha; field; lra).
      replace (q [+] alpha [*] s [-] solution) with (q [-] solution [+] alpha [*] s) by linear.
      rewrite dot_add_l, !dot_scale_r, !dot_scale_l, length. split; nra.
    Qed.
  End OneStep.

  Notation q := noisy_iterate.

  Lemma always_ahead k :
    (forall j, (j < k)%nat -> delta < norm (residual P (q j))) -> ahead (q k) (snd (noisy_state k)).
  Proof.
    induction k as [ | k IH]; intros above.
    - unfold ahead. cbn. rewrite dot_zero_r. lra.
    - apply noisy_one_step; [apply IH; auto | apply above; lia].
  Qed.

  Theorem noisy_distance_falls k : (forall j, (j <= k)%nat -> delta < norm (residual P (q j))) ->
    norm2 (q (S k) [-] solution) <= norm2 (q k [-] solution) - norm2 (q (S k) [-] q k) /\
    norm (q (S k) [-] solution) < norm (q k [-] solution).
  Proof.
    intros above. destruct (noisy_one_step (q k) (snd (noisy_state k))) as [still_ahead moved].
    { apply always_ahead. intros. apply above. lia. }
    { now apply above. }
    set (h := noisy_step _ _) in *. change (q (S k)) with (q k [+] h).
    replace (q k [+] h [-] q k) with h by linear.
    assert (falls : norm2 (q k [+] h [-] solution) <= norm2 (q k [-] solution) - norm2 h).
    { unfold ahead in still_ahead.
      replace (q k [+] h [-] solution) with (q k [-] solution [+] h) in * by linear.
      rewrite dot_add_l in still_ahead. rewrite norm2_add. lra. }
    split; [easy | ]. apply sqrt_lt_1_alt. split; [apply dot_nonneg | lra].
  Qed.
End Noise.
