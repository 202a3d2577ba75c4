(** Theorem 1: MEM finds the point of the Krylov space nearest the solution. One step of memory is enough. *)
From Illposed Require Export Mem.

Section Krylov.
  Context {X Y : Space} (P : Problem X Y) (start : X).

  (** span {g, B g, ..., B^(k-1) g}, with g the gradient at the start and B = A* A0. *)
  Definition krylov k :=
    span (fun v => exists i, (i < k)%nat /\ v = Nat.iter i (normal P) (gradient P start)).

  Notation q := (iterate P start Full).
  Notation h := (step P start Full).
  Notation g k := (gradient P (q k)).

  Definition explored k := span (fun v => exists j, (j < k)%nat /\ v = h j).

  Lemma span_grows (f : nat -> X) j k u : (j <= k)%nat ->
    span (fun v => exists i, (i < j)%nat /\ v = f i) u -> span (fun v => exists i, (i < k)%nat /\ v = f i) u.
  Proof. intro. apply span_incl. intros v (i & ? & ->). apply span_generator. exists i. split; [lia | easy]. Qed.

  Lemma projection_explored k v : explored k (projection v (window P start Full k)).
  Proof. apply projection_in_span. intros u inside. eapply span_generator, history_steps, in_firstn, inside. Qed.

  Lemma displacement_explored k : explored k (q k [-] start).
  Proof.
    induction k as [ | k IH].
    - cbn. rewrite add_opposite. apply span_zero.
    - replace (q (S k) [-] start) with (q k [-] start [+] h k) by (rewrite iterate_next; linear).
      apply span_add; [apply (span_grows _ k); auto | eauto].
  Qed.

  Lemma gradient_krylov k p : krylov k (p [-] start) -> krylov (S k) (gradient P p).
  Proof.
    intros inside. replace p with (start [+] (p [-] start)) by linear.
    rewrite gradient_add. apply span_add.
    - apply span_generator. exists O. split; [lia | easy].
    - revert inside. apply span_image. intros v (i & ? & ->).
      apply span_generator. exists (S i). split; [lia | easy].
  Qed.

  Lemma explored_in_krylov k : forall v, explored k v -> krylov k v.
  Proof.
    induction k as [ | k IH]; intro; apply span_incl; intros u (j & range & ->); [lia | ].
    assert (old : forall w, explored k w -> krylov (S k) w)
      by (intros; apply (span_grows _ k); [lia | now apply IH]).
    destruct (Nat.eq_dec j k) as [-> | ].
    - apply span_scale, span_add; [apply old, projection_explored | ].
      apply span_scale, gradient_krylov, IH, displacement_explored.
    - apply old, span_generator. exists j. split; [lia | easy].
  Qed.

  Variable solution : X.
  Hypothesis solved : solves P solution.

  Notation e := (error P start Full solution).

  Lemma gradient_explored k : explored (S k) (g k).
  Proof.
    destruct (solved_or_positive P (q k)) as [[_ ->] | positive]; [apply span_zero | ].
    pose proof (no_breakdown P start Full solution solved k positive).
    replace (g k) with (projection (g k) (window P start Full k)
                        [-] norm2 (direction P start Full k) / (2 * J P (q k)) [*] h k).
    - apply span_add; [apply (span_grows _ k), projection_explored; lia | ].
      apply span_scale, span_scale, span_generator. eauto.
    - apply dot_ext; intro w. rewrite step_eq. set (size := norm2 _) in *.
      unfold direction, direction_at. expand. field. lra.
  Qed.

  Lemma normal_explored k v : explored k v -> explored (S k) (normal P v).
  Proof.
    apply span_image. intros u (j & range & ->).
    replace (normal P (h j)) with (g (S j) [-] g j) by (rewrite iterate_next, gradient_add; linear).
    apply span_add; [ | apply span_scale]; (eapply span_grows; [ | apply gradient_explored]); lia.
  Qed.

  Lemma krylov_in_explored k v : krylov k v -> explored k v.
  Proof.
    apply span_incl. intros u (i & range & ->). apply (span_grows _ (S i)); [lia | ]. clear range.
    induction i; [exact (gradient_explored O) | now apply normal_explored].
  Qed.

  Lemma error_orthogonal k v : explored k v -> dot (e k) v = 0.
  Proof. apply span_orthogonal. intros u (j & ? & ->). apply lemma_1; [easy | cbn; lia]. Qed.

  (** Theorem 1. By the last part, every other point of start + K_k is strictly farther away. *)
  Theorem theorem_1 k :
    krylov k (q k [-] start) /\
    forall p, krylov k (p [-] start) ->
      norm (q k [-] solution) <= norm (p [-] solution) /\
      norm2 (p [-] solution) = norm2 (q k [-] solution) + norm2 (p [-] q k).
  Proof.
    split; [apply explored_in_krylov, displacement_explored | ]. intros p inside.
    assert (pythagoras : norm2 (p [-] solution) = norm2 (e k) + norm2 (p [-] q k)).
    { replace (p [-] solution) with (e k [+] (p [-] q k)) by (unfold error; linear).
      rewrite norm2_add, (error_orthogonal k (p [-] q k)); [ring | ].
      replace (p [-] q k) with ((p [-] start) [-] (q k [-] start)) by linear.
      apply span_add; [now apply krylov_in_explored | apply span_scale, displacement_explored]. }
    split; [ | exact pythagoras]. apply sqrt_le_1_alt.
    generalize (dot_nonneg X (p [-] q k)). unfold error in pythagoras. lra.
  Qed.

  Theorem residuals_orthogonal j k : (j < k)%nat -> dot (residual P (q k)) (residual P (q j)) = 0.
  Proof.
    intros. rewrite <- (error_dot_gradient P solution) by easy.
    apply error_orthogonal, (span_grows _ (S j)), gradient_explored. lia.
  Qed.

  Lemma gradient_dot_step j k :
    dot (g k) (h j) = dot (residual P (q k)) (residual P (q (S j))) - dot (residual P (q k)) (residual P (q j)).
  Proof. unfold gradient. rewrite adjoint_identity, iterate_next, residual_add, dot_add_r. ring. Qed.

  Theorem gradient_last_step k : dot (g (S k)) (h k) = 2 * J P (q (S k)).
  Proof. rewrite gradient_dot_step, (residuals_orthogonal k) by lia. unfold J. field. Qed.

  Theorem gradient_older_steps j k : (S j < k)%nat -> dot (g k) (h j) = 0.
  Proof. intros. rewrite gradient_dot_step, !residuals_orthogonal by lia. ring. Qed.

  Lemma one_step_suffices k m n :
    projection (g k) (firstn (S m) (history P start Full k)) =
    projection (g k) (firstn (S n) (history P start Full k)).
  Proof.
    destruct k; [easy | ]. rewrite history_next. cbn [firstn projection].
    rewrite !projection_zero; [easy | | ]; intros v inside;
      apply in_firstn, history_steps in inside as (j & ? & ->); apply gradient_older_steps; lia.
  Qed.

  (** Memory beyond one step changes nothing in exact arithmetic, so Theorem 1 holds for all m >= 1. *)
  Theorem memory_irrelevant m k : (1 <= m)%nat -> iterate P start (Last m) k = q k.
  Proof.
    destruct m as [ | m]; [lia | intros _]. unfold iterate. f_equal.
    induction k as [ | k IH]; [easy | ]. cbn [state depth]. rewrite IH.
    destruct k as [ | k]; [easy | ]. unfold step_at, direction_at.
    fold (q (S k)) (history P start Full (S k)). now rewrite (one_step_suffices (S k) m k).
  Qed.
End Krylov.
