(** The hypotheses of the theorems on convergence, termination, rates, duality and complex spaces can be met. *)
From Illposed Require Export Composed Plane Rates Complete ComplexKrylov Descent Dual.

(** * Theorems 2 and 3 under the thesis's hypotheses *)

Lemma line_complete : complete line.
Proof.
  intros u settles. destruct (R_complete u) as [limit converges].
  - intros eps ?. destruct (settles (eps * eps)) as [n near]; [nra | ]. exists n. intros j k first second.
    specialize (near j k first second). cbn in near. apply Rabs_def1; nra.
  - exists limit. intros eps ?. destruct (converges (Rmin 1 eps)) as [n near]; [apply Rmin_pos; lra | ].
    exists n. intros k [? ?]%near%Rmin_Rgt_l. unfold R_dist in *. cbn.
    replace (_ * _ - 0) with ((u k - limit) * (u k - limit)) by ring.
    rewrite Rabs_mult. generalize (Rabs_pos (u k - limit)). nra.
Qed.

Lemma product_complete Y Z : complete Y -> complete Z -> complete (product Y Z).
Proof.
  intros first second u settles.
  destruct (first (fun k => fst (u k))) as [y to_y]; [ | destruct (second (fun k => snd (u k))) as [z to_z]].
  3: { exists (y, z). rewrite <- (Rplus_0_r 0). exact (CV_plus _ _ _ _ to_y to_z). }
  all: intros eps [n near]%settles; exists n; intros j k later also; generalize (near j k later also); cbn.
  all: generalize (dot_nonneg Y (fst (u j) [-] fst (u k))) (dot_nonneg Z (snd (u j) [-] snd (u k))); lra.
Qed.

Example toy_unique q : solves toy q -> q = (1, 1).
Proof. destruct q as [x y]. unfold solves, residual. cbn in *. intros [= ? ?]. f_equal; lra. Qed.

Example toy_approximable start : approximable toy (start [-] ((1, 1) : plane)).
Proof.
  apply (unique_approximable toy 4 _ _ toy_lipschitz toy_solved), toy_unique.
  apply product_complete; apply line_complete.
Qed.

Example toy_theorem_2 start : Un_cv (fun k => norm2 (landweber toy start (1 / 4) k [-] ((1, 1) : plane))) 0.
Proof. apply (theorem_2 toy _ toy_solved 4 _ toy_lipschitz (toy_approximable start)); lra. Qed.

Example toy_theorem_3 start memory : Un_cv (fun k => norm2 (iterate toy start memory k [-] ((1, 1) : plane))) 0.
Proof. exact (theorem_3 toy _ toy_solved 4 _ toy_lipschitz (toy_approximable start) memory). Qed.

(** * Termination *)

Example toy_ends start : iterate toy start Full 2 = (1, 1).
Proof.
  apply toy_unique, (finite_termination toy start _ toy_solved Full [(1, 0); (0, 1)]); [easy | ]. intros [x y] _.
  replace (x, y) with (x [*] ((1, 0) : plane) [+] y [*] ((0, 1) : plane)) by (cbn in *; f_equal; ring).
  apply span_add; apply span_scale, span_generator; cbn; auto.
Qed.

(** * Theorem 5 with a null space: diag(1, 0) q = (1, 0) *)

Definition flatten : Operator plane plane.
Proof. refine (Build_Operator plane plane (fun u => (fst u, 0)) (fun u => (fst u, 0)) _). intros. cbn. ring. Defined.

Definition deficient := Build_Problem plane plane flatten (0, 0) (1, 0).

Example deficient_solved y : solves deficient (1, y).
Proof. unfold solves, residual. cbn. f_equal; ring. Qed.

Example deficient_lipschitz : lipschitz deficient 1.
Proof. split; [lra | ]. intros [x y]. cbn in *. nra. Qed.

Example deficient_convex : convex_off_null deficient 1.
Proof. intros [x y] orthogonal. specialize (orthogonal (0, 1) eq_refl). cbn in *. nra. Qed.

Example deficient_theorem_5 :
  norm2 (error deficient (0, 0) Full (1, 0) 1)
  <= (1 - 1 / (1 * sine2 deficient (0, 0) Full 0)) * norm2 (error deficient (0, 0) Full (1, 0) 0).
Proof.
  apply (theorem_5 _ _ _ _ _ (deficient_solved 0) deficient_lipschitz _ _ deficient_convex).
  - intros [x y] [= ->]. cbn. ring.
  - unfold J, residual. cbn. lra.
Qed.

(** * The composite form: least squares plus the total variation |x - y| of two pixels *)

Definition variation (u : plane) := Rabs (fst u - snd u).

(** The pixels move towards each other by a, or until they meet. *)
Definition shrink a (z : plane) : plane :=
  let move := Rmax (- a) (Rmin a ((fst z - snd z) / 2)) in (fst z - move, snd z + move).

Lemma variation_convex : convex_on (fun _ => True) 0 variation.
Proof.
  intros t [x y] [u v] ? _ _. unfold variation. cbn in *.
  replace (t * x + _ - _) with (t * (x - y) + (1 - t) * (u - v)) by ring.
  eapply Rle_trans; [apply Rabs_triang | ]. rewrite !Rabs_mult, (Rabs_pos_eq t), (Rabs_pos_eq (1 - t)); lra.
Qed.

Lemma shrink_minimises a z : 0 < a ->
  minimises (fun _ => True) (fun x => a * variation x + norm2 (x [-] z) / 2) (shrink a z).
Proof.
  intros. split; [easy | ]. intros [u v] _. destruct z as [x y]. unfold variation, shrink. cbn in *.
  set (move := Rmax _ _).
  assert (subgradient : - a <= move <= a /\ a * Rabs (x - move - (y + move)) = move * (x - move - (y + move))).
  { unfold move, Rmax, Rmin. repeat destruct Rle_dec; split_Rabs; split; nra. }
  destruct subgradient as [range ->]. assert (move * (u - v) <= a * Rabs (u - v)) by (split_Rabs; nra).
  generalize (Rle_0_sqr (u - x + move)) (Rle_0_sqr (v - y - move)). unfold Rsqr. lra.
Qed.

Definition denoising : Composite plane :=
  Build_Composite plane (J toy) (gradient toy) variation (fun _ => True) shrink
    (fun _ _ _ _ _ _ => I) variation_convex shrink_minimises.

Example denoising_solved : minimises (allowed denoising) (total denoising) (1, 1).
Proof.
  split; [easy | ]. intros q _. unfold total. cbn [denoising misfit penalty]. unfold J at 1, variation.
  rewrite toy_solved, dot_zero_l. generalize (J_nonneg toy q). cbn [fst snd]. split_Rabs; lra.
Qed.

Example denoising_descent start n :
  total denoising (latest (Nat.iter (S n) (descent_step denoising 4) (descent_start start))) - total denoising (1, 1)
  <= 4 / 2 * norm2 (((1, 1) : plane) [-] start) * exp (- INR (S n) * (1 / 4 / 2)).
Proof.
  apply (descent_linear_rate denoising start 1 Rle_0_1 (J_supported toy 1 toy_strongly_convex));
    [ | apply denoising_solved | lra].
  apply descent_given; [lra | apply J_smooth, toy_lipschitz].
Qed.

Example denoising_adaptive_stm start n : exists s l,
  backtracks (stm_step denoising 0) (stm_test denoising 0) (stm_start start) (/ 2) 1 (S n) s l /\
  total denoising (point s) - total denoising (1, 1)
  <= 4 * 4 * norm2 (((1, 1) : plane) [-] start) / (INR (S n) * INR (S n)).
Proof.
  pose proof (J_smooth toy 4 toy_lipschitz) as curved.
  destruct (backtracking_exists (stm_step denoising 0) (stm_test denoising 0) (stm_start start) 4
              (stm_safe denoising 0 4 curved) (fun _ _ => le_or_not _ _) (/ 2) 1 (S n)) as (s & l & steps & _); try lra.
  exists s, l. split; [easy | ].
  apply (adaptive_stm_rate denoising 0 start (Rle_refl 0) (J_convex toy) I 4 curved (/ 2) 1 n s l); (easy || lra).
Qed.

(** A constraint is a composite problem too: clipping is the proximal map of q >= 0. *)
Definition nonnegative (f : line -> R) (gradient : line -> line) : Composite line.
Proof.
  refine (Build_Composite line f gradient (fun _ => 0) (Rle 0) (fun _ => Rmax 0) _ _ _).
  - intros t x y. cbn in *. nra.
  - intros t x y _ _ _. lra.
  - intros a z _. split; [apply Rmax_l | ]. intros x ?. unfold Rmax. cbn in *.
    destruct Rle_dec; [generalize (Rle_0_sqr (x - z)); unfold Rsqr | ]; nra.
Defined.

(** * The dual method for the solution of least norm (the paper, Example 3) *)

Section LeastNorm.
  Context {X Y : Space} (P : Problem X Y).

  Definition half_square (q : X) := norm2 q / 2.

  Lemma half_square_convex : convex_on (fun _ => True) 1 half_square.
  Proof. intros t x y _ _ _. unfold half_square, mix. bilinear. lra. Qed.

  Lemma adjoint_maximises lambda :
    minimises (fun _ => True) (fun q => - lagrangian P half_square lambda q) (adjoint (A0 P) lambda).
  Proof.
    split; [easy | ]. intros q _. generalize (dot_nonneg X (q [-] adjoint (A0 P) lambda)).
    unfold lagrangian, half_square, residual. expand. rewrite <- !(adjoint_identity _ _ (A0 P) lambda). bilinear. lra.
  Qed.
End LeastNorm.

Example toy_dual n :
  let state := Nat.iter (S n) (dual_step toy half_square (adjoint stretch) 4) (dual_start (adjoint stretch)) in
  norm (residual toy (snd state)) <= 8 * 4 * norm ((1, / 2) : plane) / (INR (S n) * INR (S n)).
Proof.
  intros state. assert (whole : convex_set (fun _ : plane => True)) by easy.
  apply (primal_residual toy _ _ _ whole half_square_convex (adjoint_maximises toy) 4 n (fst state)).
  - rewrite <- surjective_pairing.
    exact (dual_given toy _ _ _ whole half_square_convex (adjoint_maximises toy) 4 toy_lipschitz (S n)).
  - intros [x y]. unfold phi, lagrangian, half_square, residual. cbn in *.
    generalize (Rle_0_sqr (x - 1)) (Rle_0_sqr (2 * y - 1)). unfold Rsqr. lra.
Qed.

(** * The complex numbers, and the equation i q = 1 *)

Definition complex_line : ComplexSpace.
Proof.
  refine {| cvector := Complex; czero := real 0; cadd := complex_add; cscale := complex_mul;
            inner u v := complex_mul u (conjugate v) |};
    unfold complex_add, complex_mul, conjugate, real; cbn; try solve [intros; f_equal; ring].
  - intros []. cbn. f_equal; ring.
  - intros. nra.
  - intros [x y] [= ? _]. f_equal; nra.
Defined.

Definition times (a : Complex) : ComplexOperator complex_line complex_line.
Proof.
  refine (Build_ComplexOperator complex_line complex_line (complex_mul a) (complex_mul (conjugate a)) _).
  intros. cbn. unfold complex_mul. cbn. f_equal; ring.
Defined.

Definition rotation := complex_problem (times {| re := 0; im := 1 |}) (real 0) (real 1).

Example rotation_ends start : solves rotation (iterate rotation start Full 1).
Proof.
  refine (complex_finite_termination (times _) _ _ {| re := 0; im := -1 |} _ start Full [real 1] _ _); [ | easy | ].
  - unfold solves, residual. cbn. unfold complex_add, real. cbn. f_equal; ring.
  - intros u _. replace u with (cscale complex_line u (real 1))
      by (destruct u; cbn; unfold complex_mul; cbn; f_equal; ring).
    apply complex_multiple, complex_generator. now left.
Qed.
