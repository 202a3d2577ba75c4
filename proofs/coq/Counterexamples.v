(** Statements that are false as printed, or without one of our hypotheses. *)
From Illposed Require Import Instances.

(** Theorem 6 is about an ill-posed problem, which implies infinite rank. We state that as a hypothesis, because
    compactness and a unique solution alone are not enough: a regular matrix has both, and no start is slow for it. *)
Theorem theorem_6_needs_infinite_rank start :
  exists p, krylov toy start 2 (p [-] start) /\ norm2 (p [-] ((1, 1) : plane)) = 0.
Proof.
  exists (iterate toy start Full 2). split; [apply (theorem_1 _ _ _ toy_solved) | ].
  now rewrite toy_ends, add_opposite, dot_zero_l.
Qed.

(** With a null space, Theorem 5 fails for a solution other than the nearest. *)
Theorem theorem_5_needs_nearest :
  (1 - 1 / (1 * sine2 deficient (0, 0) Full 0)) * norm2 (error deficient (0, 0) Full (1, 1) 0)
  < norm2 (error deficient (0, 0) Full (1, 1) 1).
Proof.
  replace (sine2 _ _ _ _) with 1 by (unfold sine2, direction, direction_at, gradient, residual; cbn; field).
  replace (error _ _ _ _ 1) with ((0, -1) : plane); [cbn; lra | ].
  rewrite error_next. unfold step, error. compute_step.
Qed.

Theorem termination_needs_memory : iterate toy (0, 0) (Last 0) 2 <> (1, 1).
Proof.
  change (iterate toy (0, 0) (Last 0) 2)
    with (let q := ((0, 0) : plane) [+] step toy (0, 0) Full 0 in q [+] step_at toy q []).
  rewrite toy_first_step. cbv zeta. replace (step_at _ _ _) with ((15 / 34, - 15 / 34) : plane) by compute_step.
  cbn. intros [= ? ?]. lra.
Qed.

(** * The paper's adaptive STM tries L = 1 first

    Where the true L is far smaller, the estimate can only halve at each step, and the method creeps.
    A guess of 2, halved, is that start. Here A = 1/10000 on the line and f = 1, so L = 1e-8. *)

Definition faint_operator : Operator line line.
Proof. refine (Build_Operator line line (fun x => x / 10000) (fun x => x / 10000) _). intros. cbn in *. lra. Defined.

Definition faint := Build_Problem line line faint_operator 0 1.

Lemma faint_lipschitz : lipschitz faint (/ 100000000).
Proof. split; [lra | ]. intros x. cbn in *. lra. Qed.

Section Creeping.
  (** Both the primal and the dual functional of [faint] have such a slope. *)
  Variables (f : line -> R) (gradient : line -> line) (pull : R).
  Hypothesis pulled : 0 < pull.
  Hypothesis slope_eq : forall x : R, gradient x = x / 100000000 - pull.

  Definition creeping n (s : @Stm line) l :=
    2 <= l * 4 ^ n /\ 0 <= weight s <= 4 ^ n /\ 0 <= point s <= pull * weight s /\ 0 <= lead s <= pull * weight s.

  Lemma creeping_start : creeping 0 (stm_start (0 : line)) 2.
  Proof. unfold creeping. cbn. lra. Qed.

  Lemma mix_between t (x y : line) top : 0 <= t <= 1 -> 0 <= x <= top -> 0 <= y <= top -> 0 <= mix t x y <= top.
  Proof. cbn in *. nra. Qed.

  Lemma four_to_the n : (n <= 10)%nat -> 0 < 4 ^ n <= 1048576.
  Proof. intros. split; [apply pow_lt; lra | ]. replace 1048576 with (4 ^ 10) by ring. apply Rle_pow; [lra | easy]. Qed.

  Lemma creeping_step n s l found : (n <= 10)%nat -> creeping n s l -> (0 < / 2 * l -> / 2 * l <= found) ->
    creeping (S n) (stm_step (unconstrained f gradient) 0 found s) found /\
    0 <= share 0 found s <= 1 /\ 0 <= probe 0 found s <= pull * 1048576.
  Proof.
    intros power%four_to_the (estimate & weights & points & leads) rises.
    assert (0 < l) by nra. specialize (rises ltac:(lra)). assert (large : 1 <= found * 4 ^ n) by nra.
    destruct (alpha_root 0 (Rle_refl 0) found s) as [long root]; try lra.
    pose proof (share_range _ _ (proj1 weights) long) as range. fold (share 0 found s) in range.
    pose proof (mix_between _ _ _ _ range leads points) as probes. fold (probe 0 found s) in probes.
    assert (far : 0 <= probe 0 found s <= pull * 1048576) by (clear - probes weights power pulled; nra).
    assert (short : alpha 0 found s <= 2 * 4 ^ n).
    { apply (Rmult_le_compat_r (alpha 0 found s * alpha 0 found s)) in large; [ | nra].
      assert (square : alpha 0 found s * alpha 0 found s <= 4 ^ n * (weight s + alpha 0 found s))
        by (apply (f_equal (Rmult (4 ^ n))) in root; lra).
      clear - square weights power. nra. }
    assert (next : 0 <= next_lead (unconstrained f gradient) 0 found s <= pull * (weight s + alpha 0 found s)).
    { unfold next_lead. cbn [unconstrained prox slope]. rewrite slope_eq, !Rmult_0_l, Rplus_0_r, Rinv_1.
      revert far long leads. generalize (probe 0 found s) (alpha 0 found s) (lead s).
      clear - pulled. cbn. intros. nra. }
    split; [ | easy]. unfold creeping. cbn [stm_step weight point lead pow].
    split; [lra | split; [lra | split; [ | easy]]]. apply mix_between; try easy. clear - points long pulled. nra.
  Qed.
End Creeping.

(** The paper's Theorem 2 at its N = 5, which is six steps: L R^2 = 1 and J* = 0, yet J exceeds 8 / 25. *)
Theorem adaptive_stm_as_printed s l : let C := unconstrained (J faint) (gradient faint) in
  backtracks (stm_step C 0) (stm_test C 0) (stm_start (0 : line)) (/ 2) 2 6 s l ->
  solves faint 10000 /\ 8 * / 100000000 * norm2 ((10000 : line) [-] (0 : line)) / (5 * 5) < J faint (point s).
Proof.
  intros C steps. split; [unfold solves, residual; cbn; lra | ].
  enough (always : forall n s l, backtracks (stm_step C 0) (stm_test C 0) (stm_start (0 : line)) (/ 2) 2 n s l ->
                                 (n <= 10)%nat -> creeping (/ 10000) n s l).
  { destruct (always _ _ _ steps) as (_ & ? & ? & _); [lia | ].
    unfold J, residual. destruct s as [q ? ?]. cbn in *. generalize (Rle_0_sqr q). unfold Rsqr. lra. }
  clear. induction 1 as [ | n s l found _ IH search]; intros early; [apply creeping_start | ].
  apply (creeping_step _ _ (/ 10000)) with (l := l); [lra | | lia | apply IH; lia | ].
  - intros x. unfold gradient, residual. cbn. lra.
  - apply (doubles_rises _ _ _ _ search).
Qed.

(** The paper's Theorem 3, for the adaptive method only: with L given it holds, by [dual_stops].
    The dual solution is 1e8, so L R = 1, and for a tolerance of 1/2 in the residual and a wide one in the gap
    its count (9) is below 9. Yet the residual stays above 1/2 for ten steps. *)
Theorem dual_stm_as_printed n state l : (n <= 10)%nat -> let best := adjoint faint_operator in
  backtracks (dual_step faint half_square best) (dual_test faint half_square best) (dual_start best)
             (/ 2) 2 n state l ->
  phi_slope faint best 100000000 = 0 /\ residual faint (snd state) < - / 2.
Proof.
  intros early best steps. split; [unfold phi_slope, residual; cbn; lra | ].
  enough (creeping 1 n (fst state) l /\ 0 <= snd state <= 105) as [_ ?]
    by (destruct state; unfold residual; cbn in *; lra).
  induction steps as [ | n state l found _ IH search]; [split; [apply creeping_start | cbn; lra] | ].
  destruct IH as [before small]; [lia | ].
  destruct (creeping_step (phi faint half_square best) (phi_slope faint best) 1)
    with (n := n) (s := fst state) (l := l) (found := found)
    as (after & range & probes); [lra | | lia | easy | apply (doubles_rises _ _ _ _ search) | ].
  - intros x. unfold phi_slope, residual. cbn. lra.
  - split; [exact after | ]. apply mix_between; try easy. cbn [best adjoint faint_operator]. lra.
Qed.
