(** When the dual of min |q|^2 / 2 subject to A q = f has a solution.

    The paper's Example 3 infers one from consistent data. That needs a closed range, as a matrix has. *)
From Illposed Require Import Instances Sequences.

Section Solvability.
  Context {X Y : Space} (P : Problem X Y) (solution : X).
  Hypothesis solved : solves P solution.

  Notation phi := (phi P half_square (adjoint (A0 P))).

  Definition dual_solvable := exists optimum, forall lambda, phi optimum <= phi lambda.

  Lemma phi_is_distance lambda : phi lambda = (norm2 (adjoint (A0 P) lambda [-] solution) - norm2 solution) / 2.
  Proof.
    unfold Dual.phi, lagrangian, half_square. rewrite <- (error_image P solution), <- adjoint_identity by easy.
    bilinear. lra.
  Qed.

  Hypothesis least_norm : forall other, solves P other -> norm2 solution <= norm2 other.

  Lemma least_norm_off_null : off_null P solution.
  Proof.
    assert (nearest : off_null P (zero [-] solution)).
    { apply nearest_solution; [easy | ]. intros other ?%least_norm. expand. lra. }
    intros z null. generalize (nearest z null). expand. lra.
  Qed.

  Theorem dual_solvable_iff : dual_solvable <-> in_range P solution.
  Proof.
    split.
    - intros [optimum optimal]. exists optimum. set (e := adjoint (A0 P) optimum [-] solution).
      assert (null : A0 P e = zero).
      { set (v := adjoint (A0 P) (A0 P e)). pose proof (dot_nonneg X v).
        destruct (zero_or_positive (A0 P e)) as [ | steep]; [easy | exfalso].
        set (t := norm2 (A0 P e) / (norm2 v + 1)). assert (0 < t) by (apply ratio_positive; lra).
        assert (along : dot v e = t * (norm2 v + 1)) by (unfold v at 1, t; rewrite adjoint_identity; field; lra).
        generalize (optimal (optimum [-] t [*] A0 P e)). rewrite !phi_is_distance. fold e.
        replace (adjoint _ (optimum [-] _) [-] _) with (e [-] t [*] v).
        - clearbody t v e. expand. rewrite (dot_sym X e v), along. nra.
        - unfold e at 1, v. apply dot_ext; intro. expand. rewrite !adjoint_identity. expand. ring. }
      symmetry. apply difference_zero, dot_definite. fold e. unfold e at 1.
      rewrite dot_add_l, dot_scale_l, adjoint_identity, null, dot_zero_r, (least_norm_off_null e null). ring.
    - intros [optimum reaches]. exists optimum. intros lambda.
      rewrite !phi_is_distance, <- reaches, add_opposite, dot_zero_l.
      generalize (dot_nonneg X (adjoint (A0 P) lambda [-] solution)). lra.
  Qed.
End Solvability.

(** * Consistent data, a bounded operator and a unique solution, yet no dual solution

    (A q) n = q n - q (n + 1) and the solution is (1, 0, 0, ...). The only lambda that A* could send there is
    (1, 1, 1, ...), which has no finite norm. So completing the space would not help. *)

Definition difference (u v : list R) := sum u (map (Rmult (-1)) v).

Lemma pairing_difference u v w : pairing (difference u v) w = pairing u w - pairing v w.
Proof. unfold difference. unpack. ring. Qed.

Lemma pairing_shift u v : pairing (0 :: u) v = pairing (tl v) u.
Proof. destruct v; cbn; [easy | ]. rewrite (pairing_sym u). ring. Qed.

Definition differencing : Operator sequences sequences.
Proof.
  refine (Build_Operator sequences sequences (fun u => sequence (difference (entries u) (tl (entries u))))
                                             (fun p => sequence (difference (entries p) (0 :: entries p))) _).
  intros p u. cbn [dot sequences]. rewrite (pairing_sym (entries p)), !pairing_sequence, !pairing_difference.
  now rewrite pairing_shift, (pairing_sym (entries p)).
Defined.

Definition spike : sequences := sequence [1].
Definition differenced := Build_Problem sequences sequences differencing zero (differencing spike).

Example differenced_solved : solves differenced spike.
Proof. unfold solves, residual. cbn [differenced A0 offset data]. linear. Qed.

Example differenced_lipschitz : lipschitz differenced 4.
Proof.
  split; [lra | ]. intros u. set (rest := sequence (tl (entries u)) : sequences).
  replace (A0 differenced u) with (u [-] rest).
  - assert (norm2 rest <= norm2 u).
    { unfold rest. cbn [dot sequences]. rewrite pairing_sequence, pairing_sym, pairing_sequence.
      destruct (entries u); cbn; nra. }
    generalize (dot_nonneg _ (u [+] rest)). bilinear. lra.
  - apply sequence_ext. intros w. unfold rest. cbn [differenced A0 differencing forward add scale sequences].
    unfold difference. now unpack.
Qed.

Lemma constant_is_null u : (forall w, pairing u w = pairing (tl u) w) -> forall w, pairing u w = 0.
Proof.
  induction u as [ | x u IH]; [easy | ]. intros same w. rewrite same. apply IH. intros v.
  rewrite <- pairing_shift, (pairing_sym (0 :: v)).
  generalize (same (0 :: v)). cbn [tl]. intros <-. cbn. ring.
Qed.

Example differenced_unique q : solves differenced q -> q = spike.
Proof.
  intros solved. apply difference_zero, dot_definite.
  generalize (error_image differenced spike q differenced_solved). rewrite solved. generalize (q [-] spike).
  intros u null. apply constant_is_null. intros w. apply (f_equal (fun v => pairing (entries v) w)) in null.
  cbn [differenced A0 differencing forward zero sequences] in null.
  rewrite !pairing_sequence, pairing_difference in null. cbn [pairing] in null. lra.
Qed.

Lemma pairing_ones u : pairing u (repeat 1 (S (length u))) = pairing u (repeat 1 (length u)).
Proof. induction u as [ | x u IH]; [easy | ]. cbn in *. now rewrite IH. Qed.

(** The entries of any A* lambda sum to zero. *)
Example spike_off_range : ~ in_range differenced spike.
Proof.
  intros [p reaches]. apply (f_equal (fun v => pairing (entries v) (repeat 1 (S (length (entries p)))))) in reaches.
  unfold spike in reaches. cbn [differenced A0 differencing adjoint] in reaches.
  rewrite !pairing_sequence, pairing_difference, pairing_ones in reaches. cbn [repeat pairing] in reaches. lra.
Qed.

Theorem consistent_without_dual_solution : solves differenced spike /\ ~ dual_solvable differenced.
Proof.
  split; [apply differenced_solved | ]. rewrite (dual_solvable_iff _ _ differenced_solved); [apply spike_off_range | ].
  intros other ->%differenced_unique. lra.
Qed.

(** The equivalence has instances on its other side too. *)
Example toy_dual_solvable : dual_solvable toy.
Proof.
  apply (dual_solvable_iff _ _ toy_solved); [intros other ->%toy_unique; lra | ].
  exists (1, / 2). cbn. f_equal. lra.
Qed.
