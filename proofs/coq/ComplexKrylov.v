(** The real view alone would give Theorems 1 and 6 for real coefficients only, and 2 n steps in n complex
    dimensions. But all that MEM meets has real inner products, so the complex statements hold too. *)
From Illposed Require Export Complex Termination SlowStart.

Section ComplexKrylov.
  Context {Z W : ComplexSpace} (A : ComplexOperator Z W) (offset data : real_view W).

  Definition complex_problem := Build_Problem _ _ (real_operator A) offset data.
  Notation P := complex_problem.

  Variable solution : real_view Z.
  Hypothesis solved : solves P solution.

  Section FromStart.
    Variable start : real_view Z.

    Notation q := (iterate P start Full).
    Let power i := Nat.iter i (normal P) (start [-] solution).
    Let orbit := span (fun v => exists i, v = power i).

    Lemma powers_shift i : forall j, dot (turn (power i)) (power j) = dot (turn (power O)) (power (i + j)).
    Proof.
      induction i as [ | i IH]; [easy | ]. intros j. rewrite Nat.add_succ_comm, <- IH.
      change (dot (turn (adjoint (real_operator A) (real_operator A (power i)))) (power j)
              = dot (turn (power i)) (adjoint (real_operator A) (real_operator A (power j)))).
      now rewrite <- adjoint_turn, <- forward_turn, adjoint_identity, forward_dot.
    Qed.

    Lemma orbit_real u v : orbit u -> orbit v -> dot (turn u) v = 0.
    Proof.
      intros first. apply span_orthogonal. intros ? [j ->]. rewrite turn_skew, dot_sym.
      apply Ropp_eq_0_compat. revert first. apply span_orthogonal. intros ? [i ->].
      generalize (turn_skew (power i) (power j)).
      rewrite (dot_sym _ (power i)), (powers_shift i), (powers_shift j), Nat.add_comm. lra.
    Qed.

    Lemma krylov_orbit k u : krylov P start k u -> orbit u.
    Proof.
      apply span_incl. intros v (i & _ & ->). apply span_generator. exists (S i).
      induction i as [ | i IH]; [now apply gradient_normal | exact (f_equal (normal P) IH)].
    Qed.

    Lemma error_orbit k : orbit (q k [-] solution).
    Proof.
      replace (q k [-] solution) with (start [-] solution [+] (q k [-] start)) by linear.
      apply span_add; [apply span_generator; now exists O |
                       apply (krylov_orbit k), (theorem_1 P start solution solved)].
    Qed.

    Definition complex_krylov k :=
      complex_span (fun v => exists i, (i < k)%nat /\ v = Nat.iter i (normal P) (gradient P start)).

    Theorem complex_theorem_1 k p : complex_krylov k (p [-] start) ->
      norm2 (p [-] solution) = norm2 (q k [-] solution) + norm2 (p [-] q k).
    Proof.
      intros inside. set (e := q k [-] solution).
      assert (orthogonal : forall v, krylov P start k v -> dot e v = 0)
        by (intros; now apply (error_orthogonal P start solution solved), (krylov_in_explored P start solution)).
      assert (dot e (p [-] start) = 0).
      { apply (span_orthogonal (fun v => dot e v = 0)); [easy | ]. revert inside. apply complex_span_real.
        intros v generator. assert (krylov P start k v) by now apply span_generator.
        split; [auto | ]. rewrite dot_sym. apply orbit_real; [now apply (krylov_orbit k) | apply error_orbit]. }
      pose proof (orthogonal _ (proj1 (theorem_1 P start solution solved k))).
      replace (p [-] solution) with (e [+] (p [-] q k)) by (unfold e; linear). rewrite (norm2_add e).
      replace (p [-] q k) with ((p [-] start) [-] (q k [-] start)) at 1 by linear.
      rewrite (dot_add_r e), (dot_scale_r _ e). lra.
    Qed.

    Let doubled := flat_map (fun h : real_view Z => [h; turn h]).

    Lemma doubled_length hs : length (doubled hs) = (2 * length hs)%nat.
    Proof.
      induction hs as [ | h hs IH]; [easy | ]. change (S (S (length (doubled hs))) = 2 * S (length hs))%nat. lia.
    Qed.

    Lemma doubled_pairwise hs : (forall h, In h hs -> orbit h) -> pairwise hs -> pairwise (doubled hs).
    Proof.
      induction hs as [ | h hs IH]; [easy | ]. intros inside [head tail]. pose proof (inside h (or_introl eq_refl)).
      assert (rest : forall v, In v hs -> orbit v) by (intros; apply inside; now right).
      split; [ | split; [ | now apply IH]].
      - intros v [<- | (u & ? & [<- | [<- | []]])%in_flat_map]; auto; rewrite dot_sym; apply orbit_real; auto.
      - intros v (u & ? & [<- | [<- | []]])%in_flat_map; [apply orbit_real | rewrite turn_isometry]; auto.
    Qed.

    Theorem complex_finite_termination memory generators : memory <> Last 0 ->
      (forall u, in_range P u -> complex_span (fun g => In g generators) u) ->
      solves P (iterate P start memory (length generators)).
    Proof.
      intros remembers spanning. rewrite (with_memory P start solution) by easy.
      apply solves_unless_positive. intros positive. set (steps := history P start Full (S (length generators))).
      enough (many : (length (doubled steps) <= length (doubled generators))%nat)
        by (unfold steps in many; rewrite !doubled_length, history_length in many; lia).
      apply orthogonal_count.
      - apply doubled_pairwise; [ | now apply (history_pairwise P start solution)].
        intros h (j & _ & ->)%history_steps. apply (krylov_orbit (S j)), explored_in_krylov, span_generator. eauto.
      - intros v (h & inside & which)%in_flat_map.
        pose proof (unsolved_steps P start solution solved _ positive h inside). split.
        + destruct which as [<- | [<- | []]]; now rewrite ?turn_isometry.
        + apply (complex_span_real (fun g => In g generators)), spanning.
          * split; apply in_flat_map; eexists; (split; [eassumption | cbn; auto]).
          * apply history_steps in inside as (j & _ & ->). destruct (step_in_range P start Full j) as [p image].
            destruct which as [<- | [<- | []]]; [now exists p | exists (turn p)].
            rewrite image. symmetry. apply adjoint_turn.
    Qed.
  End FromStart.

  Theorem complex_theorem_6 N eps : values_fall_to_zero P -> 0 < eps < 1 ->
    exists start, norm2 (start [-] solution) = 1 /\
      forall p, complex_krylov start N (p [-] start) -> eps < norm2 (p [-] solution).
  Proof.
    intros ill_posed range. destruct (theorem_6 P solution solved ill_posed N eps range) as (start & unit & slow).
    exists start. split; [easy | ]. intros p ->%complex_theorem_1.
    generalize (slow _ (proj1 (theorem_1 P start solution solved N))).
    generalize (dot_nonneg _ (p [-] iterate P start Full N)). lra.
  Qed.
End ComplexKrylov.
