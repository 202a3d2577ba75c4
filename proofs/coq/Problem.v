(** The affine least-squares problem: A q = A0 q + offset, J(q) = |A q - f|^2 / 2. *)
From Illposed Require Export Space.

Record Problem (X Y : Space) := { A0 : Operator X Y; offset : Y; data : Y }.
Arguments A0 {_ _}.
Arguments offset {_ _}.
Arguments data {_ _}.

Section Problem.
  Context {X Y : Space} (P : Problem X Y).

  Definition residual q := A0 P q [+] offset P [-] data P.
  Definition J q := norm2 (residual q) / 2.
  Definition gradient q := adjoint (A0 P) (residual q).
  Definition solves q := residual q = zero.

  (** B = A* A0. *)
  Definition normal : Operator X X.
  Proof.
    refine {| forward u := adjoint (A0 P) (A0 P u); adjoint u := adjoint (A0 P) (A0 P u) |}.
    intros p u. now rewrite adjoint_identity, forward_dot.
  Defined.

  Lemma residual_add q h : residual (q [+] h) = residual q [+] A0 P h.
  Proof. unfold residual. rewrite forward_add. linear. Qed.

  Lemma residual_difference q p : A0 P (q [-] p) = residual q [-] residual p.
  Proof. unfold residual. rewrite forward_add, forward_scale. linear. Qed.

  Lemma gradient_add q h : gradient (q [+] h) = gradient q [+] normal h.
  Proof.
    apply dot_ext; intro. unfold gradient. cbn.
    now rewrite dot_add_l, !adjoint_identity, residual_add, dot_add_l.
  Qed.

  (** [gradient] deserves its name. *)
  Theorem J_expansion q h : J (q [+] h) = J q + dot (gradient q) h + norm2 (A0 P h) / 2.
  Proof. unfold J, gradient. rewrite residual_add, norm2_add, adjoint_identity. field. Qed.

  Lemma error_dot_gradient solution q p :
    solves solution -> dot (q [-] solution) (gradient p) = dot (residual q) (residual p).
  Proof.
    intros solved. unfold gradient. rewrite <- forward_dot, residual_difference, solved. expand. ring.
  Qed.

  (** The identity that lets MEM minimise the distance to a point it does not know. *)
  Theorem error_identity solution q : solves solution -> dot (q [-] solution) (gradient q) = 2 * J q.
  Proof. intros. rewrite error_dot_gradient by easy. unfold J. field. Qed.

  Lemma error_image solution q : solves solution -> A0 P (q [-] solution) = residual q.
  Proof. intros solved. rewrite residual_difference, solved. linear. Qed.

  Lemma gradient_normal solution q : solves solution -> gradient q = normal (q [-] solution).
  Proof. intros. cbn. now rewrite error_image. Qed.

  Lemma J_nonneg q : 0 <= J q.
  Proof. unfold J. generalize (dot_nonneg Y (residual q)). lra. Qed.

  Lemma solved_or_positive q : (J q = 0 /\ gradient q = zero) \/ 0 < J q.
  Proof.
    unfold J, gradient. destruct (zero_or_positive (residual q)) as [-> | ]; [left | right; lra].
    split; [expand; lra | ]. apply dot_ext; intro. rewrite adjoint_identity. now expand.
  Qed.

  Definition lipschitz L := 0 < L /\ forall u, norm2 (A0 P u) <= L * norm2 u.
  Definition strongly_convex mu := forall u, mu * norm2 u <= norm2 (A0 P u).

  Lemma gradient_bound L q : lipschitz L -> norm2 (gradient q) <= 2 * L * J q.
  Proof.
    intros [positive bound]. specialize (bound (gradient q)).
    generalize (dot_nonneg Y (A0 P (gradient q) [+] - L [*] residual q)).
    rewrite norm2_add. expand. rewrite (forward_dot _ _ (residual q)). fold (gradient q).
    unfold J. nra.
  Qed.
End Problem.
