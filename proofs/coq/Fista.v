(** STM with the proximal map taken at y with the length 1 / l, as in Beck and Teboulle's FISTA. It has STM's rate.
    The map must be exact, and each alpha must come from the l of its own step. *)
From Illposed Require Export Stm Descent.

Section Fista.
  Context {X : Space} (C : Composite X) (start : X).

  Definition fista_point l s := descend C l (probe 0 l s).

  (** The new lead lies on the line of the last move, so the triangles are similar again. *)
  Definition fista_step l s :=
    {| point := fista_point l s;
       lead := point s [+] / share 0 l s [*] (fista_point l s [-] point s);
       weight := weight s + alpha 0 l s |}.
  Definition fista_test l s :=
    misfit C (fista_point l s) <= parabola (misfit C) (slope C) l (probe 0 l s) (fista_point l s).
  Definition fista_run := run fista_step fista_test (stm_start start).

  Hypothesis convex : supported (misfit C) (slope C) 0.
  Hypothesis start_allowed : allowed C start.

  Lemma fista_one_step l s x : 0 < l -> 0 <= weight s -> fista_test l s -> allowed C (point s) -> allowed C x ->
    potential C 0 (fista_step l s) x <= potential C 0 s x + alpha 0 l s * total C x.
  Proof.
    intros positive weighted passed feasible inside.
    destruct (alpha_root 0 (Rle_refl 0) l s positive weighted) as [long root].
    set (z := mix (share 0 l s) x (point s)).
    assert (also : allowed C z) by now apply allowed_convex; [apply share_range | | ].
    assert (gain : total C (fista_point l s) - total C z
                   <= l / 2 * (norm2 (z [-] probe 0 l s) - norm2 (z [-] fista_point l s))).
    { generalize passed (descend_optimal C l (probe 0 l s) z positive also) (convex (probe 0 l s) z).
      unfold fista_test, fista_point, parabola, total. lra. }
    apply (Rmult_le_compat_l (weight s + alpha 0 l s)) in gain; [ | lra].
    assert (similar : (weight s + alpha 0 l s) * (l / 2 * (norm2 (z [-] probe 0 l s) - norm2 (z [-] fista_point l s)))
                      = (norm2 (x [-] lead s) - norm2 (x [-] lead (fista_step l s))) / 2).
    { replace (l / 2) with (l * (alpha 0 l s * alpha 0 l s) / (2 * alpha 0 l s * alpha 0 l s)) by (field; lra).
      rewrite root. cbn [fista_step lead]. generalize (fista_point l s). intro. unfold z, probe, mix, share.
      expand. field. lra. }
    pose proof (supported_convex _ _ _ (allowed C) (Rle_refl 0) convex) as bent.
    generalize (jensen _ 0 _ _ _ _ _ (Rle_refl 0) bent weighted long feasible inside).
    generalize (jensen _ 0 _ _ _ _ _ (Rle_refl 0) (penalty_convex X C) weighted long feasible inside).
    fold (share 0 l s) z. unfold potential, total in *. cbn [fista_step point weight]. lra.
  Qed.

  Lemma fista_estimate cap n s x : fista_run cap n s -> allowed C x ->
    allowed C (point s) /\ 0 <= weight s /\ INR n * INR n <= 4 * cap * weight s /\
    potential C 0 s x <= weight s * total C x + norm2 (x [-] start) / 2.
  Proof.
    intros steps inside. induction steps as [ | n s l _ (feasible & weighted & large & IH) range passed].
    { unfold potential. cbn. repeat split; (easy || lra). }
    pose proof (proj1 range) as positive. destruct (alpha_root 0 (Rle_refl 0) l s positive weighted) as [long _].
    repeat split.
    - apply prox_allowed, ratio_positive; lra.
    - cbn. lra.
    - exact (weight_grows C 0 (Rle_refl 0) cap n s l range weighted large).
    - generalize (fista_one_step l s x positive weighted passed feasible inside). cbn [fista_step weight]. lra.
  Qed.

  Theorem fista_rate cap n s x : fista_run cap (S n) s -> allowed C x ->
    total C (point s) - total C x <= 2 * cap * norm2 (x [-] start) / (INR (S n) * INR (S n)).
  Proof.
    intros steps inside. destruct (fista_estimate _ _ _ x steps inside) as (_ & ? & ? & estimate).
    apply (quadratic_rate (weight s)); try (easy || apply dot_nonneg).
    generalize (dot_nonneg X (x [-] lead s)). unfold potential in estimate. lra.
  Qed.

  Theorem fista_given L n : 0 < L -> smooth (misfit C) (slope C) L ->
    fista_run L n (Nat.iter n (fista_step L) (stm_start start)).
  Proof.
    intros ? above. apply given_run; [ | easy]. intros l s ?. eapply Rle_trans; [apply above | now apply parabola_le].
  Qed.
End Fista.
