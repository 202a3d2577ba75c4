(** The hypotheses can be met, and the methods do move: diag(1, 2) q = (1, 2) in the plane. *)
From Illposed Require Import Composed Krylov Rates Noise.

Definition line : Space.
Proof.
  refine {| vector := R; zero := 0; add := Rplus; scale := Rmult; dot := Rmult |}; intros; nra.
Defined.

Definition plane := product line line.

Definition stretch : Operator plane plane.
Proof.
  refine (Build_Operator plane plane (fun u => (fst u, 2 * snd u)) (fun u => (fst u, 2 * snd u)) _).
  intros. cbn. ring.
Defined.

Definition toy := Build_Problem plane plane stretch (0, 0) (1, 2).

Example toy_solved : solves toy (1, 1).
Proof. unfold solves, residual. cbn. f_equal; ring. Qed.

Example toy_lipschitz : lipschitz toy 4.
Proof. split; [lra | ]. intros [x y]. cbn in *. nra. Qed.

Example toy_strongly_convex : strongly_convex toy 1.
Proof. intros [x y]. cbn in *. nra. Qed.

Ltac compute_step := unfold step_at, direction_at, J, gradient, residual; cbn; f_equal; field.

Example toy_first_step : step toy (0, 0) Full 0 = (5 / 17, 20 / 17).
Proof. unfold step. compute_step. Qed.

Example toy_two_steps : iterate toy (0, 0) Full 2 = (1, 1).
Proof.
  rewrite iterate_next. unfold step, window. rewrite iterate_next, history_next, toy_first_step.
  compute_step.
Qed.

Example toy_theorem_5 :
  norm2 (error toy (0, 0) Full (1, 1) 1)
  <= (1 - 1 / (4 * sine2 toy (0, 0) Full 0)) * norm2 (error toy (0, 0) Full (1, 1) 0).
Proof.
  apply (theorem_5_strongly_convex _ _ _ _ _ toy_solved toy_lipschitz _ _ Rlt_0_1 toy_strongly_convex).
  unfold J, residual. cbn. lra.
Qed.

(** The same data, read as those of (2, 1) with noise of norm 1. *)
Example toy_noisy :
  norm (noisy_iterate toy (0, 0) 1 1 [-] ((2, 1) : plane)) < norm (noisy_iterate toy (0, 0) 1 0 [-] ((2, 1) : plane)).
Proof.
  apply noisy_distance_falls.
  - rewrite <- sqrt_1 at 2. apply sqrt_le_1_alt. unfold residual. cbn. lra.
  - intros j first. replace j with O by lia. rewrite <- sqrt_1 at 1.
    apply sqrt_lt_1_alt. unfold residual. cbn. lra.
Qed.
