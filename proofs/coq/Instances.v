(** The hypotheses on convergence, termination, rates, duality, searches and complex spaces can be met. *)
From Illposed Require Export Composed Plane Rates Complete ComplexKrylov DualDescent Regularised Inexact Fista Ivanov.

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

Example denoising_fista start n :
  total denoising (point (Nat.iter (S n) (fista_step denoising 4) (stm_start start))) - total denoising (1, 1)
  <= 2 * 4 * norm2 (((1, 1) : plane) [-] start) / (INR (S n) * INR (S n)).
Proof.
  apply (fista_rate denoising start (J_convex toy) I); [ | easy].
  apply fista_given; [lra | apply J_smooth, toy_lipschitz].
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

(** * An inexact oracle: the gradient has a bias of norm 1/10, so delta is 1/100 *)

Definition biased := unconstrained (J toy) (fun q => gradient toy q [+] ((/ 10, 0) : plane)).

Example biased_inexact : inexact biased (fun q => J toy q - / 10 * / 10 / 1 / 2) (/ 10 * / 10 / 1) (4 + 1).
Proof.
  apply (rough_gradient_inexact _ (gradient toy));
    [lra | apply J_supported, toy_strongly_convex | apply J_smooth, toy_lipschitz | ].
  intros q. generalize (gradient toy q). intros [x y]. cbn in *. lra.
Qed.

Example biased_rates start n : let R2 := norm2 (((1, 1) : plane) [-] start) in
  total biased (mean (Nat.iter (S n) (descent_step biased (4 + 1)) (descent_start start))) - total biased (1, 1)
  <= (4 + 1) * R2 / (2 * INR (S n)) + / 10 * / 10 / 1 /\
  total biased (point (Nat.iter (S n) (stm_step biased 0 (4 + 1)) (stm_start start))) - total biased (1, 1)
  <= 2 * (4 + 1) * R2 / (INR (S n) * INR (S n)) + INR (S n) * (/ 10 * / 10 / 1).
Proof.
  pose proof (supported_convex _ _ _ (allowed biased) (Rle_refl 0) (J_convex toy)) as convex. split.
  - apply (inexact_descent_rate _ _ start _ _ biased_inexact convex I); [ | easy].
    apply inexact_descent_given; [apply biased_inexact | lra].
  - apply (inexact_stm_rate _ _ start _ _ biased_inexact I); [lra | | easy].
    apply inexact_stm_given; [apply biased_inexact | lra].
Qed.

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

Lemma whole_plane : convex_set (fun _ : plane => True).
Proof. easy. Qed.

Example toy_dual_optimum lambda :
  phi toy half_square (adjoint stretch) (1, / 2) <= phi toy half_square (adjoint stretch) lambda.
Proof.
  destruct lambda as [x y]. unfold phi, lagrangian, half_square, residual. cbn in *.
  generalize (Rle_0_sqr (x - 1)) (Rle_0_sqr (2 * y - 1)). unfold Rsqr. lra.
Qed.

Example toy_dual n :
  let state := Nat.iter (S n) (dual_step toy half_square (adjoint stretch) 4) (dual_start (adjoint stretch)) in
  norm (residual toy (snd state)) <= 8 * 4 * norm ((1, / 2) : plane) / (INR (S n) * INR (S n)).
Proof.
  intros state.
  apply (primal_residual toy _ _ _ whole_plane half_square_convex (adjoint_maximises toy) 4 n (fst state)).
  - rewrite <- surjective_pairing.
    exact (dual_given toy _ _ _ whole_plane half_square_convex (adjoint_maximises toy) 4 toy_lipschitz (S n)).
  - apply toy_dual_optimum.
Qed.

Example toy_averaged n :
  let state := Nat.iter (S n) (averaged_step toy half_square (adjoint stretch) 4) (averaged_start (adjoint stretch)) in
  norm (residual toy (snd state)) <= 2 * 4 * norm ((1, / 2) : plane) / INR (S n).
Proof.
  intros state.
  apply (averaged_residual toy _ _ _ whole_plane half_square_convex (adjoint_maximises toy) 4 n (fst state)).
  - rewrite <- surjective_pairing.
    exact (averaged_given toy _ _ _ whole_plane half_square_convex (adjoint_maximises toy) 4 toy_lipschitz (S n)).
  - apply toy_dual_optimum.
Qed.

Example toy_regularised mu : 0 < mu -> exists n,
  let C := regularised toy half_square (adjoint stretch) mu in
  let lambda := point (Nat.iter n (stm_step C mu (4 + mu)) (stm_start zero)) in
  norm lambda * norm (residual toy (adjoint stretch lambda)) <= 8 * mu /\
  norm (residual toy (adjoint stretch lambda)) <= 4 * mu.
Proof.
  intros positive. assert (0 < sqrt (mu / (4 + mu))) by (apply sqrt_lt_R0, ratio_positive; lra).
  destruct (exp_small (sqrt (mu / (4 + mu)) / 2) (32 * (4 + mu) * (4 + mu)) (mu * mu)) as [n late]; [lra | nra | ].
  exists (S n).
  apply (regularised_stops toy _ _ _ whole_plane half_square_convex (adjoint_maximises toy) 4 mu toy_lipschitz
                           positive _ toy_dual_optimum (4 + mu) n _ 2); try lra.
  - now apply (regularised_given toy _ _ _ whole_plane half_square_convex (adjoint_maximises toy) 4 mu toy_lipschitz).
  - apply norm_below; cbn; lra.
Qed.

(** * Ivanov's theorems *)

(** Method X on the absolute value, whose least value on a falling ray is at zero. *)
Definition cube_step delta sigma (p : line) : line :=
  if Rlt_dec (Rmin (Rabs (p + delta)) (Rabs (p - delta))) (Rabs p - sigma) then 0 else p.

Example absolute_method_x start eps : 0 < eps -> exists delta sigma n, forall j, (n <= j)%nat ->
  Rabs (Nat.iter j (cube_step delta sigma) start) - 0 < eps.
Proof.
  intros. pose proof (Rabs_pos start). set (sigma := eps * (eps / 2) / (Rabs start + 1)).
  assert (0 < sigma) by (apply ratio_positive; nra).
  assert (sigma * (Rabs start + 1) = eps * (eps / 2)) by (unfold sigma; field; lra). exists (eps / 2), sigma.
  apply (@ivanov_theorem_1 line Rabs Rabs 1) with (start := start) (far := Rabs start) (delta := eps / 2)
    (sigma := sigma); try (easy || lra); clearbody sigma; clear.
  - intros t x y ? _ _. cbn in *. eapply Rle_trans; [apply Rabs_triang | ].
    rewrite !Rabs_mult, (Rabs_pos_eq t), (Rabs_pos_eq (1 - t)); lra.
  - intros t d ?. cbn. rewrite Rabs_mult, (Rabs_pos_eq t); lra.
  - intros x y. cbn in *. split_Rabs; lra.
  - apply Rabs_pos.
  - intros p ?. exists 0. cbn in *. split; split_Rabs; lra.
  - intros j. cbn [Nat.iter nat_rect]. fold (Nat.iter j (cube_step (eps / 2) sigma) start).
    generalize (Nat.iter j (cube_step (eps / 2) sigma) start). intros p. unfold cube_step, Rmin.
    destruct Rlt_dec as [gain | none]; [left | right; split; [lra | intros d; revert none]];
      destruct Rle_dec; cbn in *; split_Rabs; lra.
Qed.

Definition line_minimum (d q : plane) := q [+] - dot (gradient toy q) d / norm2 (A0 toy d) [*] d.

Lemma line_minimum_searches d q : searches (J toy) d q (line_minimum d q).
Proof.
  split; [eexists; reflexivity | ]. intros t. unfold line_minimum. set (s := _ / _).
  rewrite !J_expansion, !forward_scale. expand. assert (level : dot (gradient toy q) d = - s * norm2 (A0 toy d)).
  { destruct (zero_or_positive (A0 toy d)) as [null | ]; [ | unfold s; field; lra].
    unfold gradient. rewrite adjoint_identity, null. expand. ring. }
  rewrite level. generalize (Rmult_le_pos _ _ (Rle_0_sqr (t - s)) (dot_nonneg _ (A0 toy d))). unfold Rsqr. lra.
Qed.

Section ToySearches.
  Variables (start : plane) (rule : nat -> plane -> plane).

  Fixpoint searched j := match j with O => start | S j => line_minimum (rule j (searched j)) (searched j) end.

  Lemma searched_steps j : searches (J toy) (rule j (searched j)) (searched j) (searched (S j)).
  Proof. apply line_minimum_searches. Qed.

  Lemma searched_bounded j : norm (searched j) <= sqrt (4 * J toy start + 4).
  Proof.
    apply sqrt_le_1_alt.
    generalize (falling_le (fun j => J toy (searched j)) (fun j => search_falls _ _ _ _ (searched_steps j))
                           0 j ltac:(lia)).
    cbn [searched]. generalize (J toy start). intro. destruct (searched j) as [x y]. unfold J, residual. cbn in *.
    generalize (Rle_0_sqr (x - 2)) (Rle_0_sqr (y - 2)) (Rle_0_sqr (y - 1)). unfold Rsqr. lra.
  Qed.
End ToySearches.

Lemma toy_continuous : continuous_on_balls (gradient toy).
Proof.
  apply (lipschitz_continuous _ 4); [lra | ]. intros [x y] [u v]. unfold gradient, residual. cbn in *.
  generalize (Rle_0_sqr (x - u)). unfold Rsqr. lra.
Qed.

Example toy_steepest start : minimising (J toy) (searched start (fun _ => gradient toy)).
Proof.
  now apply (ivanov_theorem_2 _ _ (J_convex toy) toy_continuous _ _ _ (searched_steps _ _) (searched_bounded _ _)).
Qed.

Definition plane_axis i : plane := match i with O => (1, 0) | _ => (0, 1) end.

Example toy_coordinates start : minimising (J toy) (searched start (fun j _ => plane_axis (j mod 2))).
Proof.
  apply (ivanov_theorem_3 _ _ (J_convex toy) toy_continuous _ _ _ (searched_steps _ _) (searched_bounded _ _)
                          2 plane_axis).
  - lia.
  - intros [ | i] _; cbn; lra.
  - intros [x y]. cbn in *. lra.
  - intros round i ?. now rewrite Nat.add_comm, Nat.mod_add, Nat.mod_small.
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
