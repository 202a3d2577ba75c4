(** Real inner-product spaces of any dimension, spans, and operators with an adjoint. *)
From Coq Require Export Reals Lra Lia List.
Export ListNotations.
#[global] Open Scope R_scope.

(** Neither completeness nor a basis is assumed. The other vector-space laws follow from [dot_ext]. *)
Record Space := {
  vector :> Type;
  zero : vector;
  add : vector -> vector -> vector;
  scale : R -> vector -> vector;
  dot : vector -> vector -> R;
  add_assoc : forall u v w, add (add u v) w = add u (add v w);
  add_comm : forall u v, add u v = add v u;
  add_zero : forall u, add u zero = u;
  add_opposite : forall u, add u (scale (-1) u) = zero;
  dot_sym : forall u v, dot u v = dot v u;
  dot_add_l : forall u v w, dot (add u v) w = dot u w + dot v w;
  dot_scale_l : forall a u v, dot (scale a u) v = a * dot u v;
  dot_nonneg : forall u, 0 <= dot u u;
  dot_definite : forall u, dot u u = 0 -> u = zero
}.
Arguments zero {_}.
Arguments add {_}.
Arguments scale {_}.
Arguments dot {_}.

Notation "u [+] v" := (add u v) (at level 50, left associativity).
Notation "a [*] u" := (scale a u) (at level 40, left associativity).
Notation "u [-] v" := (add u (scale (-1) v)) (at level 50, left associativity).
Notation norm2 u := (dot u u).

Definition norm {X : Space} (u : X) := sqrt (norm2 u).

Section Bilinear.
  Context {X : Space}.
  Implicit Types u v w : X.

  Lemma dot_add_r u v w : dot u (v [+] w) = dot u v + dot u w.
  Proof. now rewrite !(dot_sym X u), dot_add_l. Qed.

  Lemma dot_scale_r a u v : dot u (a [*] v) = a * dot u v.
  Proof. now rewrite !(dot_sym X u), dot_scale_l. Qed.

  Lemma dot_zero_l u : dot zero u = 0.
  Proof. rewrite <- (add_opposite X u), dot_add_l, dot_scale_l. ring. Qed.

  Lemma dot_zero_r u : dot u zero = 0.
  Proof. rewrite dot_sym. apply dot_zero_l. Qed.
End Bilinear.

Ltac expand :=
  repeat (rewrite dot_add_l || rewrite dot_add_r || rewrite dot_scale_l || rewrite dot_scale_r
          || rewrite dot_zero_l || rewrite dot_zero_r).

Section Geometry.
  Context {X : Space}.
  Implicit Types u v w : X.

  Lemma dot_ext u v : (forall w, dot u w = dot v w) -> u = v.
  Proof.
    intros same.
    assert (difference : u [-] v = zero) by (apply dot_definite; expand; rewrite !same; ring).
    rewrite <- (add_zero X v), <- difference, add_comm, add_assoc.
    now rewrite (add_comm X _ v), add_opposite, add_zero.
  Qed.

  Lemma zero_or_positive u : u = zero \/ 0 < norm2 u.
  Proof. destruct (dot_nonneg X u); [now right | left; now apply dot_definite]. Qed.

  Lemma positive_if_dot u v : dot u v <> 0 -> 0 < norm2 v.
  Proof. destruct (zero_or_positive v) as [-> | ]; [now rewrite dot_zero_r | easy]. Qed.

  Lemma norm2_add u v : norm2 (u [+] v) = norm2 u + 2 * dot u v + norm2 v.
  Proof. expand. rewrite (dot_sym X v u). ring. Qed.

  Lemma norm_squared u : norm u * norm u = norm2 u.
  Proof. apply sqrt_sqrt, dot_nonneg. Qed.

  Lemma norm_nonneg u : 0 <= norm u.
  Proof. apply sqrt_pos. Qed.

  Lemma cauchy_schwarz u v : dot u v <= norm u * norm v.
  Proof.
    assert (product : 0 <= norm u * norm v) by (apply Rmult_le_pos; apply norm_nonneg).
    destruct (Rle_lt_dec (dot u v) 0) as [ | positive]; [lra | ].
    assert (0 < norm2 v) by (apply (positive_if_dot u); lra).
    assert (squares : dot u v * dot u v <= norm2 u * norm2 v).
    { generalize (dot_nonneg X (norm2 v [*] u [-] dot u v [*] v)).
      expand. rewrite (dot_sym X v u). nra. }
    rewrite <- (norm_squared u), <- (norm_squared v) in squares. nra.
  Qed.
End Geometry.

(** Proves an equation between linear combinations. *)
Ltac linear := apply dot_ext; intro; expand; ring.

(** Expands inner products and writes each pair in one order, so that [ring] and [lra] see the symmetry. *)
Ltac bilinear :=
  expand;
  repeat match goal with |- context [dot ?u ?v] =>
    tryif constr_eq u v then fail else
    match goal with |- context [dot v u] => rewrite (dot_sym _ v u) end
  end.

Section Estimates.
  Context {X : Space}.
  Implicit Types u v : X.

  Lemma difference_zero u v : u [-] v = zero -> u = v.
  Proof. intros vanishes. replace u with (u [-] v [+] v) by linear. rewrite vanishes. linear. Qed.

  Lemma distance_sym u v : norm2 (u [-] v) = norm2 (v [-] u).
  Proof. expand. ring. Qed.

  (** Cauchy-Schwarz without square roots. *)
  Lemma young t u v : 0 < t -> 2 * dot u v <= t * norm2 u + norm2 v / t.
  Proof.
    intros. apply (Rmult_le_reg_l t); [easy | ].
    replace (t * (_ + _)) with (t * t * norm2 u + norm2 v) by (field; lra).
    generalize (dot_nonneg X (t [*] u [-] v)). bilinear. lra.
  Qed.

  Lemma dot_unit u v : norm2 v = 1 -> dot u v * dot u v <= norm2 u.
  Proof. intros unit. generalize (dot_nonneg X (u [-] dot u v [*] v)). bilinear. rewrite unit. lra. Qed.

  Lemma norm_below u a : 0 <= a -> norm2 u <= a * a -> norm u <= a.
  Proof. rewrite <- norm_squared. generalize (norm_nonneg u). nra. Qed.

  Lemma norm_scale a u : norm (a [*] u) = Rabs a * norm u.
  Proof.
    unfold norm. rewrite <- sqrt_Rsqr_abs, <- sqrt_mult by (apply Rle_0_sqr || apply dot_nonneg).
    f_equal. unfold Rsqr. expand. ring.
  Qed.

  Lemma norm_sym u v : norm (u [-] v) = norm (v [-] u).
  Proof. unfold norm. now rewrite distance_sym. Qed.

  Lemma triangle u v : norm (u [+] v) <= norm u + norm v.
  Proof.
    apply norm_below; [generalize (norm_nonneg u) (norm_nonneg v); lra | ].
    rewrite norm2_add, <- !norm_squared. generalize (cauchy_schwarz u v). lra.
  Qed.

  Lemma dot_within u v : - (norm u * norm v) <= dot u v <= norm u * norm v.
  Proof.
    split; [ | apply cauchy_schwarz]. generalize (cauchy_schwarz (-1 [*] u) v).
    rewrite norm_scale, dot_scale_l, Rabs_left; lra.
  Qed.
End Estimates.

Inductive span {X : Space} (generator : X -> Prop) : X -> Prop :=
| span_generator u : generator u -> span generator u
| span_zero : span generator zero
| span_add u v : span generator u -> span generator v -> span generator (u [+] v)
| span_scale a u : span generator u -> span generator (a [*] u).
#[global] Hint Constructors span : core.

Lemma span_incl {X : Space} (F G : X -> Prop) u : (forall v, F v -> span G v) -> span F u -> span G u.
Proof. induction 2; auto. Qed.

Lemma span_orthogonal {X : Space} (F : X -> Prop) e u :
  (forall v, F v -> dot e v = 0) -> span F u -> dot e u = 0.
Proof. induction 2; expand; auto; nra. Qed.

(** Having an adjoint makes a map linear, so linearity is not assumed. *)
Record Operator (X Y : Space) := {
  forward :> X -> Y;
  adjoint : Y -> X;
  adjoint_identity : forall p u, dot (adjoint p) u = dot p (forward u)
}.
Arguments adjoint {_ _}.

Section Linearity.
  Context {X Y : Space} (A : Operator X Y).

  Lemma forward_dot u p : dot (A u) p = dot u (adjoint A p).
  Proof. now rewrite dot_sym, <- adjoint_identity, dot_sym. Qed.

  Lemma forward_zero : A zero = zero.
  Proof. apply dot_ext; intro. rewrite forward_dot. now expand. Qed.

  Lemma forward_add u v : A (u [+] v) = A u [+] A v.
  Proof. apply dot_ext; intro. rewrite dot_add_l, !forward_dot. now expand. Qed.

  Lemma forward_scale a u : A (a [*] u) = a [*] A u.
  Proof. apply dot_ext; intro. rewrite dot_scale_l, !forward_dot. now expand. Qed.

  Lemma span_image (F : X -> Prop) (G : Y -> Prop) u :
    (forall v, F v -> span G (A v)) -> span F u -> span G (A u).
  Proof. induction 2; rewrite ?forward_zero, ?forward_add, ?forward_scale; auto. Qed.
End Linearity.
