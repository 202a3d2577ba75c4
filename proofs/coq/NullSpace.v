(** MEM moves within the range of A*, so it never changes the part of the start in the null space of A0. *)
From Illposed Require Export Mem.

Section NullSpace.
  Context {X Y : Space} (P : Problem X Y).

  Definition in_range u := exists p, u = adjoint (A0 P) p.
  Definition off_null u := forall z, A0 P z = zero -> dot u z = 0.

  (** In finite dimension, the largest such mu is the least eigenvalue of A* A0 that is not zero. *)
  Definition convex_off_null mu := forall u, off_null u -> mu * norm2 u <= norm2 (A0 P u).

  Lemma span_in_range u : span in_range u -> in_range u.
  Proof.
    induction 1 as [ | | u v _ [p ->] _ [r ->] | a u _ [p ->]];
      [easy | exists zero | exists (p [+] r) | exists (a [*] p)];
      apply dot_ext; intro; expand; rewrite !adjoint_identity; now expand.
  Qed.

  Lemma range_off_null u : in_range u -> off_null u.
  Proof. intros [p ->] z null. rewrite adjoint_identity, null. apply dot_zero_r. Qed.

  (** What [off_null] says of a solution. *)
  Theorem nearest_solution start solution : solves P solution ->
    off_null (start [-] solution) <->
    forall other, solves P other -> norm2 (start [-] solution) <= norm2 (start [-] other).
  Proof.
    intros solved. split.
    - intros orthogonal other also.
      replace (start [-] other) with (start [-] solution [+] (solution [-] other)) by linear.
      rewrite (norm2_add (start [-] solution)), (orthogonal (solution [-] other)) by now rewrite error_image.
      generalize (dot_nonneg X (solution [-] other)). lra.
    - intros nearest z null. destruct (zero_or_positive z) as [-> | ]; [apply dot_zero_r | ].
      set (e := start [-] solution) in *. set (t := dot e z / norm2 z).
      assert (along : dot e z = t * norm2 z) by (unfold t; field; lra).
      assert (farther : norm2 e <= norm2 (e [-] t [*] z)).
      { replace (e [-] t [*] z) with (start [-] (solution [+] t [*] z)) by (unfold e; linear).
        apply nearest. unfold solves. rewrite residual_add, forward_scale, solved, null. linear. }
      clearbody e t. revert farther. bilinear. rewrite ?(dot_sym X z e), along. intros.
      assert (t * t <= 0) by nra. replace t with 0 by nra. ring.
  Qed.

  Variables (start : X) (memory : Memory).

  Lemma step_in_range k : in_range (step P start memory k).
  Proof.
    induction k as [k IH] using Wf_nat.lt_wf_ind. apply span_in_range, span_scale, span_add.
    - apply projection_in_span. intros h inside.
      apply in_firstn, history_steps in inside as (j & ? & ->). auto.
    - apply span_scale, span_generator. eexists. reflexivity.
  Qed.

  Lemma error_off_null solution k : off_null (start [-] solution) -> off_null (error P start memory solution k).
  Proof.
    intros first. induction k as [ | k IH]; [easy | ]. intros z null.
    rewrite error_next, dot_add_l, IH, (range_off_null _ (step_in_range k)) by easy. ring.
  Qed.
End NullSpace.
