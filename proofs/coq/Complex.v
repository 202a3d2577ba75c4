(** A complex inner-product space, with the real part of its product, is a [Space]. A complex operator with
    an adjoint is an [Operator] between such spaces. So every theorem here covers complex problems. *)
From Illposed Require Export Problem.

Record Complex := { re : R; im : R }.

Definition complex_add a b := {| re := re a + re b; im := im a + im b |}.
Definition complex_mul a b := {| re := re a * re b - im a * im b; im := re a * im b + im a * re b |}.
Definition conjugate a := {| re := re a; im := - im a |}.
Definition real a := {| re := a; im := 0 |}.

Record ComplexSpace := {
  cvector :> Type;
  czero : cvector;
  cadd : cvector -> cvector -> cvector;
  cscale : Complex -> cvector -> cvector;
  inner : cvector -> cvector -> Complex;
  cadd_assoc : forall u v w, cadd (cadd u v) w = cadd u (cadd v w);
  cadd_comm : forall u v, cadd u v = cadd v u;
  cadd_zero : forall u, cadd u czero = u;
  cadd_opposite : forall u, cadd u (cscale (real (-1)) u) = czero;
  inner_conjugate : forall u v, inner u v = conjugate (inner v u);
  inner_add_l : forall u v w, inner (cadd u v) w = complex_add (inner u w) (inner v w);
  inner_scale_l : forall a u v, inner (cscale a u) v = complex_mul a (inner u v);
  inner_nonneg : forall u, 0 <= re (inner u u);
  inner_definite : forall u, inner u u = real 0 -> u = czero
}.

Definition real_view (Z : ComplexSpace) : Space.
Proof.
  refine {| vector := Z; zero := czero Z; add := cadd Z; scale a := cscale Z (real a); dot u v := re (inner Z u v);
            add_assoc := cadd_assoc Z; add_comm := cadd_comm Z; add_zero := cadd_zero Z;
            add_opposite := cadd_opposite Z; dot_nonneg := inner_nonneg Z |}.
  - intros. now rewrite inner_conjugate.
  - intros. now rewrite inner_add_l.
  - intros. rewrite inner_scale_l. cbn. ring.
  - intros u vanishes. apply inner_definite. generalize (f_equal im (inner_conjugate Z u u)).
    destruct (inner Z u u). cbn in *. intros. unfold real. f_equal; lra.
Defined.

Record ComplexOperator (Z W : ComplexSpace) := {
  cforward : Z -> W;
  cadjoint : W -> Z;
  cadjoint_identity : forall p u, inner Z (cadjoint p) u = inner W p (cforward u)
}.

Definition real_operator {Z W} (A : ComplexOperator Z W) : Operator (real_view Z) (real_view W) :=
  Build_Operator (real_view Z) (real_view W) (cforward Z W A) (cadjoint Z W A)
    (fun p u => f_equal re (cadjoint_identity Z W A p u)).

Section Turn.
  Context {Z : ComplexSpace}.
  Implicit Types u v : real_view Z.

  (** Multiplication by i. *)
  Definition turn u : real_view Z := cscale Z {| re := 0; im := 1 |} u.

  Lemma turn_dot u v : dot (turn u) v = - im (inner Z u v).
  Proof. unfold turn. cbn. rewrite inner_scale_l. cbn. ring. Qed.

  Lemma turn_skew u v : dot (turn u) v = - dot u (turn v).
  Proof. rewrite (dot_sym _ u), !turn_dot, inner_conjugate. reflexivity. Qed.

  Lemma turn_isometry u v : dot (turn u) (turn v) = dot u v.
  Proof. rewrite turn_dot, inner_conjugate. unfold turn. rewrite inner_scale_l, (dot_sym _ u). cbn. ring. Qed.

  Lemma cscale_parts a u : cscale Z a u = re a [*] u [+] im a [*] turn u.
  Proof. apply (@dot_ext (real_view Z)); intro. expand. rewrite turn_dot. cbn. rewrite inner_scale_l. cbn. ring. Qed.

  Definition turning : Operator (real_view Z) (real_view Z).
  Proof.
    refine {| forward := turn; adjoint u := -1 [*] turn u |}. intros. rewrite dot_scale_l, turn_skew. ring.
  Defined.

  Lemma turn_twice u : turn (turn u) = -1 [*] u.
  Proof. apply dot_ext; intro. rewrite turn_skew, turn_isometry, dot_scale_l. ring. Qed.

  Inductive complex_span (generator : real_view Z -> Prop) : real_view Z -> Prop :=
  | complex_generator u : generator u -> complex_span generator u
  | complex_zero : complex_span generator zero
  | complex_sum u v : complex_span generator u -> complex_span generator v -> complex_span generator (u [+] v)
  | complex_multiple a u : complex_span generator u -> complex_span generator (cscale Z a u).

  (** A complex span is the real span of the generators and their multiples by i. *)
  Lemma complex_span_real (F G : real_view Z -> Prop) u :
    (forall v, F v -> G v /\ G (turn v)) -> complex_span F u -> span G u.
  Proof.
    intros both inside. enough (span G u /\ span G (turning u)) by easy.
    induction inside as [u [? ?]%both | | u v _ [? ?] _ [? ?] | a u _ [? ?]];
      rewrite ?cscale_parts, ?forward_zero, ?forward_add, ?forward_scale; auto.
    cbn [turning forward] in *. rewrite turn_twice. auto 6.
  Qed.
End Turn.

Section Linear.
  Context {Z W : ComplexSpace} (A : ComplexOperator Z W).

  Lemma adjoint_turn p : adjoint (real_operator A) (turn p) = turn (adjoint (real_operator A) p).
  Proof. apply dot_ext; intro. rewrite adjoint_identity, !turn_dot. cbn. now rewrite cadjoint_identity. Qed.

  Lemma forward_turn u : real_operator A (turn u) = turn (real_operator A u).
  Proof. apply dot_ext; intro. now rewrite forward_dot, !turn_skew, forward_dot, adjoint_turn. Qed.
End Linear.
