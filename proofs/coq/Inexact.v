(** The paper's Remark 3: an oracle's error adds delta to the bound of gradient descent, and N delta to that of STM.

    The slope of the composite problem is now the oracle's, and no gradient of its misfit. *)
From Illposed Require Export Stm Descent.

Section Inexact.
  Context {X : Space} (C : Composite X) (value : X -> R) (start : X).

  Notation oracle_model := (parabola value (slope C)).

  (** A (delta, L) oracle. *)
  Definition inexact delta L := forall y x, oracle_model 0 y x <= misfit C x <= oracle_model L y x + delta.

  (** The move from y to x ends at most [slack] above the oracle's parabola. *)
  Definition fits slack l y x := misfit C x <= oracle_model l y x + slack.

  Definition inexact_descent_test slack l s := fits slack l (latest s) (descend C l (latest s)).
  Definition inexact_descent_run slack := run (descent_step C) (inexact_descent_test slack) (descent_start start).

  Definition inexact_stm_test slack l s := fits slack l (probe 0 l s) (next_point C 0 l s).
  Definition inexact_stm_run slack := run (stm_step C 0) (inexact_stm_test slack) (stm_start start).

  Variables delta L : R.
  Hypothesis oracle : inexact delta L.
  Hypothesis convex : convex_on (allowed C) 0 (misfit C).
  Hypothesis start_allowed : allowed C start.

  Lemma inexact_descent_potential slack cap n s x : inexact_descent_run slack cap n s -> allowed C x ->
    allowed C (mean s) /\ 0 <= travelled s /\ INR n <= cap * travelled s /\
    travelled s * (total C (mean s) - total C x - slack) <= (norm2 (x [-] start) - norm2 (x [-] latest s)) / 2.
  Proof.
    intros steps inside. induction steps as [ | n s l _ (feasible & far & ? & IH) [positive ?] passed].
    { cbn. repeat split; (easy || lra). }
    rewrite S_INR. cbn [descent_step mean travelled latest]. set (q := descend C l (latest s)).
    assert (long : 0 < 1 / l) by (apply ratio_positive; lra). assert (1 <= cap / l) by (apply below_ratio; lra).
    assert (also : allowed C q) by now apply prox_allowed.
    repeat split; try lra; [now apply allowed_convex; [apply share_range | | ] | ].
    assert (gain : 1 / l * (total C q - total C x - slack) <= (norm2 (x [-] latest s) - norm2 (x [-] q)) / 2).
    { apply (Rmult_le_reg_l l); [easy | ]. rewrite <- Rmult_assoc. replace (l * (1 / l)) with 1 by (field; lra).
      generalize passed (descend_optimal C l (latest s) x positive inside) (proj1 (oracle (latest s) x)).
      unfold inexact_descent_test, fits, parabola, total. fold q. lra. }
    generalize (jensen _ 0 _ _ _ _ _ (Rle_refl 0) convex far long feasible also).
    generalize (jensen _ 0 _ _ _ _ _ (Rle_refl 0) (penalty_convex X C) far long feasible also). unfold total in *. lra.
  Qed.

  Theorem inexact_descent_rate slack cap n s x : inexact_descent_run slack cap (S n) s -> allowed C x ->
    total C (mean s) - total C x <= cap * norm2 (x [-] start) / (2 * INR (S n)) + slack.
  Proof.
    intros steps inside. destruct (inexact_descent_potential _ _ _ _ x steps inside) as (_ & ? & ? & potential).
    assert (0 < INR (S n)) by (apply lt_0_INR; lia). assert (0 < cap) by nra.
    pose proof (dot_nonneg X (x [-] start)). pose proof (dot_nonneg X (x [-] latest s)).
    set (gap := total C (mean s) - total C x - slack) in *.
    enough (gap <= cap * norm2 (x [-] start) / (2 * INR (S n))) by (unfold gap in *; lra).
    apply below_ratio; [lra | ]. apply (Rmult_le_compat_l cap) in potential; [ | lra].
    clearbody gap. destruct (Rle_lt_dec gap 0); nra.
  Qed.

  (** Each step adds its whole weight times the slack, and not only its share. *)
  Lemma inexact_stm_potential slack cap n s x : 0 <= slack -> inexact_stm_run slack cap n s -> allowed C x ->
    allowed C (point s) /\ 0 <= weight s /\ INR n * INR n <= 4 * cap * weight s /\
    potential C 0 s x <= weight s * (total C x + INR n * slack) + norm2 (x [-] start) / 2.
  Proof.
    intros ? steps inside. induction steps as [ | n s l _ (feasible & weighted & large & IH) range passed].
    { unfold potential. cbn. repeat split; (easy || lra). }
    pose proof (proj1 range) as positive. destruct (alpha_root 0 (Rle_refl 0) l s positive weighted) as [long _].
    repeat split.
    - now apply allowed_convex; [apply share_range | apply next_lead_allowed; try lra | ].
    - cbn. lra.
    - now apply weight_grows; try lra.
    - assert (0 <= alpha 0 l s * (INR n * slack)) by (apply Rmult_le_pos; generalize (pos_INR n); nra).
      apply (Rmult_le_compat_l (weight s + alpha 0 l s)) in passed; [ | lra].
      generalize (similar_triangles C 0 (Rle_refl 0) l s positive weighted feasible).
      generalize (next_lead_optimal C 0 (Rle_refl 0) l s positive weighted x inside).
      generalize (Rmult_le_compat_l _ _ _ weighted (proj1 (oracle (probe 0 l s) (point s)))).
      generalize (Rmult_le_compat_l _ _ _ (Rlt_le _ _ long) (proj1 (oracle (probe 0 l s) x))).
      rewrite S_INR. unfold potential, total, model, parabola in *. cbn [stm_step point lead weight]. lra.
  Qed.

  Theorem inexact_stm_rate slack cap n s x : 0 <= slack -> inexact_stm_run slack cap (S n) s -> allowed C x ->
    total C (point s) - total C x <= 2 * cap * norm2 (x [-] start) / (INR (S n) * INR (S n)) + INR (S n) * slack.
  Proof.
    intros some steps inside. destruct (inexact_stm_potential _ _ _ _ x some steps inside) as (_ & ? & ? & estimate).
    generalize (quadratic_rate (weight s) cap n (total C (point s) - total C x - INR (S n) * slack)
                               (norm2 (x [-] start))).
    generalize (dot_nonneg X (x [-] lead s)) (dot_nonneg X (x [-] start)). unfold potential in estimate. lra.
  Qed.

  (** With L given, the slack is delta. *)
  Lemma inexact_fits l y x : L <= l -> fits delta l y x.
  Proof. intros large. unfold fits. generalize (oracle y x) (parabola_le value (slope C) _ _ y x large). lra. Qed.

  Theorem inexact_descent_given n : 0 < L ->
    inexact_descent_run delta L n (Nat.iter n (descent_step C L) (descent_start start)).
  Proof. apply given_run. intros l s. apply inexact_fits. Qed.

  Theorem inexact_stm_given n : 0 < L -> inexact_stm_run delta L n (Nat.iter n (stm_step C 0 L) (stm_start start)).
  Proof. apply given_run. intros l s. apply inexact_fits. Qed.

  (** A search for L sees only the oracle's values, and forgives 2 delta. Then the slack is 3 delta. *)
  Definition seems_to_fit l y x := value x <= oracle_model l y x + 2 * delta.

  Lemma value_within x : value x <= misfit C x <= value x + delta.
  Proof. generalize (oracle x x). unfold parabola. rewrite add_opposite. expand. lra. Qed.

  Theorem inexact_backtracking {State} advance (from to : R -> State -> X) first relax guess n s l :
    0 < relax <= 1 -> 0 < guess <= 2 * L ->
    backtracks advance (fun l s => seems_to_fit l (from l s) (to l s)) first relax guess n s l ->
    run advance (fun l s => fits (3 * delta) l (from l s) (to l s)) first (2 * L) n s.
  Proof.
    intros ? ? steps. apply (backtracking_run _ _ _ L) in steps as [steps _]; try easy.
    - induction steps as [ | n s found _ ? ? passed]; constructor; try easy.
      generalize (value_within (to found s)). unfold fits, seems_to_fit in *. lra.
    - intros large r fit%(inexact_fits large (from large r) (to large r)).
      generalize (value_within (to large r)). unfold fits, seems_to_fit in *. lra.
  Qed.
End Inexact.

(** A gradient that is wrong by at most eta gives such an oracle, if f is strongly convex. *)
Theorem rough_gradient_inexact {X : Space} (f : X -> R) (exact rough : X -> X) mu L eta : 0 < mu ->
  supported f exact mu -> smooth f exact L -> (forall y, norm2 (rough y [-] exact y) <= eta * eta) ->
  inexact (unconstrained f rough) (fun y => f y - eta * eta / mu / 2) (eta * eta / mu) (L + mu).
Proof.
  intros positive below above near y x. set (error := rough y [-] exact y).
  assert (norm2 error / mu <= eta * eta / mu)
    by (apply Rmult_le_compat_r; [now apply Rlt_le, Rinv_0_lt_compat | apply near]).
  generalize (below y x) (above y x) (young mu (x [-] y) error positive) (young mu (-1 [*] (x [-] y)) error positive).
  unfold parabola. cbn. replace (rough y) with (exact y [+] error) by (unfold error; linear).
  generalize (x [-] y). intros d. clearbody error. bilinear. lra.
Qed.
