(** A sum of functionals is one functional into the product of their ranges (Pletnev, section 2.3.4).
    So every theorem here covers it; nest [compose] for more than two terms. *)
From Illposed Require Export Problem.

Definition product (Y Z : Space) : Space.
Proof.
  refine {|
    vector := Y * Z;
    zero := (zero, zero);
    add u v := (fst u [+] fst v, snd u [+] snd v);
    scale a u := (a [*] fst u, a [*] snd u);
    dot u v := dot (fst u) (fst v) + dot (snd u) (snd v)
  |}; cbn.
  - intros. f_equal; apply add_assoc.
  - intros. f_equal; apply add_comm.
  - intros []. f_equal; apply add_zero.
  - intros. f_equal; apply add_opposite.
  - intros. f_equal; apply dot_sym.
  - intros. expand. ring.
  - intros. expand. ring.
  - intros. apply Rplus_le_le_0_compat; apply dot_nonneg.
  - intros [u v]. cbn. generalize (dot_nonneg Y u) (dot_nonneg Z v). intros.
    f_equal; apply dot_definite; lra.
Defined.

Section Composed.
  Context {X Y Z : Space}.

  Definition stack (A : Operator X Y) (B : Operator X Z) : Operator X (product Y Z).
  Proof.
    refine (Build_Operator X (product Y Z)
      (fun u => (A u, B u)) (fun p => adjoint A (fst p) [+] adjoint B (snd p)) _).
    intros. cbn. now rewrite dot_add_l, !adjoint_identity.
  Defined.

  Definition compose (P : Problem X Y) (Q : Problem X Z) :=
    Build_Problem X (product Y Z) (stack (A0 P) (A0 Q)) (offset P, offset Q) (data P, data Q).

  Variables (P : Problem X Y) (Q : Problem X Z).

  Theorem composed_J q : J (compose P Q) q = J P q + J Q q.
  Proof. unfold J, residual. cbn. field. Qed.

  Theorem composed_gradient q : gradient (compose P Q) q = gradient P q [+] gradient Q q.
  Proof. reflexivity. Qed.

  Theorem composed_identity solution q : solves P solution -> solves Q solution ->
    dot (q [-] solution) (gradient P q [+] gradient Q q) = 2 * (J P q + J Q q).
  Proof.
    intros first second. rewrite <- composed_J, <- composed_gradient. apply error_identity.
    exact (f_equal2 pair first second).
  Qed.
End Composed.
