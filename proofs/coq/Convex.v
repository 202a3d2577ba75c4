(** Convex functionals, proximal maps, and the composite problem min f + h over a set.

    "The paper" is Gasnikov, Kabanikhin, Mohammed and Shishlenin, "Convex optimization in Hilbert space
    with applications to inverse problems". *)
From Illposed Require Export Problem Limits.

Section Convex.
  Context {X : Space}.
  Implicit Types (x y z p : X) (f h : X -> R) (Q : X -> Prop).

  Definition mix t x y := t [*] x [+] (1 - t) [*] y.

  Definition convex_set Q := forall t x y, 0 <= t <= 1 -> Q x -> Q y -> Q (mix t x y).

  (** Strongly convex with modulus m, and plainly convex for m = 0. No derivative is needed. *)
  Definition convex_on Q m h := forall t x y, 0 <= t <= 1 -> Q x -> Q y ->
    h (mix t x y) <= t * h x + (1 - t) * h y - m / 2 * (t * (1 - t)) * norm2 (x [-] y).

  Lemma jensen Q m h a b x y : 0 <= m -> convex_on Q m h -> 0 <= a -> 0 < b -> Q x -> Q y ->
    (a + b) * h (mix (b / (a + b)) y x) <= a * h x + b * h y.
  Proof.
    intros ? convex ? ? first second. assert (range : 0 <= b / (a + b) <= 1) by now apply share_range.
    specialize (convex _ y x range second first). set (t := b / (a + b)) in *.
    assert (0 <= m * (t * (1 - t)) * norm2 (y [-] x))
      by (apply Rmult_le_pos; [apply Rmult_le_pos; nra | apply dot_nonneg]).
    replace (a * h x + b * h y) with ((a + b) * (t * h y + (1 - t) * h x)) by (unfold t; field; lra).
    apply Rmult_le_compat_l; lra.
  Qed.

  Definition minimises Q h p := Q p /\ forall x, Q x -> h p <= h x.

  Lemma quadratic_growth Q m h p x : convex_set Q -> 0 <= m -> convex_on Q m h -> minimises Q h p -> Q x ->
    h p + m / 2 * norm2 (x [-] p) <= h x.
  Proof.
    intros set ? convex [inside least] also. pose proof (dot_nonneg X (x [-] p)).
    apply (below_in_the_limit _ _ (m / 2 * norm2 (x [-] p))); [nra | ]. intros n.
    assert (range : 0 < (/ 2) ^ n <= 1) by (induction n; cbn; lra). set (t := (/ 2) ^ n) in *.
    apply (Rmult_le_reg_l t); [easy | ].
    generalize (least _ (set t x p ltac:(lra) also inside)) (convex t x p ltac:(lra) also inside). lra.
  Qed.

  Definition parabola f (slope : X -> X) c y x := f y + dot (slope y) (x [-] y) + c / 2 * norm2 (x [-] y).

  (** [slope] is a gradient of the mu-strongly convex f. *)
  Definition supported f slope mu := forall y x, parabola f slope mu y x <= f x.
  Definition smooth f slope L := forall y x, f x <= parabola f slope L y x.

  Lemma parabola_le f slope b c y x : b <= c -> parabola f slope b y x <= parabola f slope c y x.
  Proof. unfold parabola. generalize (dot_nonneg X (x [-] y)). nra. Qed.

  Lemma supported_convex f slope mu Q : 0 <= mu -> supported f slope mu -> convex_on Q 0 f.
  Proof.
    intros positive below t x y ? _ _. set (z := mix t x y).
    assert (tangent : forall w, f z + dot (slope z) (w [-] z) <= f w).
    { intros w. generalize (below z w) (parabola_le f slope 0 mu z w positive). unfold parabola. lra. }
    assert (t * dot (slope z) (x [-] z) + (1 - t) * dot (slope z) (y [-] z) = 0)
      by (generalize (slope z); intro; unfold z, mix; expand; ring).
    generalize (tangent x) (tangent y). nra.
  Qed.

  Lemma step_gains f slope L y : 0 < L -> smooth f slope L ->
    f (y [-] / L [*] slope y) <= f y - norm2 (slope y) / L / 2.
  Proof. intros ? above. eapply Rle_trans; [apply (above y) | right]. unfold parabola. bilinear. field. lra. Qed.

  Definition lipschitz_slope (slope : X -> X) L := forall x y, norm2 (slope x [-] slope y) <= L * L * norm2 (x [-] y).

  (** The paper's hypothesis (2) gives [smooth]. Halving a segment halves the excess over L,
      so no integral is needed. *)
  Theorem descent_lemma f slope L : 0 < L -> supported f slope 0 -> lipschitz_slope slope L -> smooth f slope L.
  Proof.
    intros positive below steady.
    assert (turns : forall x y, dot (x [-] y) (slope x [-] slope y) <= L * norm2 (x [-] y)).
    { intros x y. generalize (young L (x [-] y) (slope x [-] slope y) positive).
      generalize (ratio_below (norm2 (slope x [-] slope y)) (L * norm2 (x [-] y)) L positive) (steady x y). lra. }
    assert (halved : forall n, smooth f slope (L + (/ 2) ^ n * L)).
    { induction n as [ | n IH]; intros y x; cbn [pow].
      - generalize (below x y) (turns x y). unfold parabola. bilinear. lra.
      - set (z := mix (/ 2) x y). generalize (IH y z) (IH z x) (turns z y). unfold parabola.
        generalize (slope z) (f z). intros ? ?. unfold z, mix. bilinear. lra. }
    intros y x. pose proof (dot_nonneg X (x [-] y)).
    apply (below_in_the_limit _ _ (L / 2 * norm2 (x [-] y))); [nra | ].
    intros n. generalize (halved n y x). unfold parabola. lra.
  Qed.
End Convex.

(** min f + h over [allowed]: f has a gradient, and h has a proximal map, as total variation has.
    With h = 0 that map is the projection on the set. *)
Record Composite (X : Space) := {
  misfit : X -> R;
  slope : X -> X;
  penalty : X -> R;
  allowed : X -> Prop;
  prox : R -> X -> X;
  allowed_convex : convex_set allowed;
  penalty_convex : convex_on allowed 0 penalty;
  prox_minimises : forall a z, 0 < a -> minimises allowed (fun x => a * penalty x + norm2 (x [-] z) / 2) (prox a z)
}.
Arguments misfit {_}.
Arguments slope {_}.
Arguments penalty {_}.
Arguments allowed {_}.
Arguments prox {_}.

Section Composite.
  Context {X : Space} (C : Composite X).

  Definition total x := misfit C x + penalty C x.

  Lemma prox_allowed a z : 0 < a -> allowed C (prox C a z).
  Proof. intros. now apply prox_minimises. Qed.

  Lemma prox_inequality a z x : 0 < a -> allowed C x ->
    a * (penalty C (prox C a z) - penalty C x) <= dot (prox C a z [-] z) (x [-] prox C a z).
  Proof.
    intros positive inside.
    assert (strong : convex_on (allowed C) 1 (fun x => a * penalty C x + norm2 (x [-] z) / 2)).
    { intros t u v range first second.
      generalize (Rmult_le_compat_l a _ _ (Rlt_le _ _ positive) (penalty_convex X C t u v range first second)).
      generalize (penalty C (mix t u v)). intro. unfold mix. bilinear. lra. }
    generalize (quadratic_growth _ 1 _ _ x (allowed_convex X C) Rle_0_1 strong
                                 (prox_minimises X C a z positive) inside).
    bilinear. lra.
  Qed.
End Composite.

(** A smooth functional alone is a composite one. *)
Definition unconstrained {X : Space} (f : X -> R) (gradient : X -> X) : Composite X.
Proof.
  refine {| misfit := f; slope := gradient; penalty _ := 0; allowed _ := True; prox _ z := z |}.
  - easy.
  - intros t x y _ _ _. lra.
  - intros a z _. split; [easy | ]. intros x _. rewrite add_opposite, dot_zero_l.
    generalize (dot_nonneg X (x [-] z)). lra.
Defined.

Section LeastSquares.
  Context {X Y : Space} (P : Problem X Y).

  Lemma J_parabola c y x :
    J P x = parabola (J P) (gradient P) c y x + (norm2 (A0 P (x [-] y)) - c * norm2 (x [-] y)) / 2.
  Proof. replace x with (y [+] (x [-] y)) at 1 by linear. rewrite J_expansion. unfold parabola. lra. Qed.

  Theorem J_supported mu : strongly_convex P mu -> supported (J P) (gradient P) mu.
  Proof. intros convex y x. rewrite (J_parabola mu y x). generalize (convex (x [-] y)). lra. Qed.

  Corollary J_convex : supported (J P) (gradient P) 0.
  Proof. apply J_supported. intros u. rewrite Rmult_0_l. apply dot_nonneg. Qed.

  Theorem J_smooth L : lipschitz P L -> smooth (J P) (gradient P) L.
  Proof. intros [_ bound] y x. rewrite (J_parabola L y x). generalize (bound (x [-] y)). lra. Qed.
End LeastSquares.
