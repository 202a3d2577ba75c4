(** The three theorems of V. V. Ivanov, "On a general approximate method for solving linear problems" (1962).

    He works with n real variables and argues by compactness. Here the space is any, and what compactness would give
    is assumed: a bounded way to a minimum, and a gradient that is uniformly continuous on balls. *)
From Illposed Require Export Convex.

Lemma gains_vanish (a : nat -> R) floor eps : (forall j, floor <= a (S j) <= a j) -> 0 < eps ->
  exists n, forall j, (n <= j)%nat -> a j - a (S j) < eps.
Proof.
  intros falls positive. destruct (falling_settles (fun j => a j - floor) eps) as [n settled]; [ | easy | ].
  - intros j. generalize (falls j). lra.
  - exists n. intros j ?. generalize (settled j (S j) ltac:(lia) ltac:(lia)). lra.
Qed.

(** * Theorem 1: Method X *)
Section MethodX.
  (** [size] is the largest coordinate in absolute value, so [size d = delta] is the boundary of the cube.
      Any positively homogeneous function will do. [steepness] is Ivanov's C1 sqrt n. *)
  Context {X : Space} (f size : X -> R) (steepness : R).
  Hypothesis convex : convex_on (fun _ => True) 0 f.
  Hypothesis homogeneous : forall t d, 0 < t -> size (t [*] d) = t * size d.
  Hypothesis steep : 0 <= steepness.
  Hypothesis continuous : forall x y, f y - f x <= steepness * size (x [-] y).

  Definition stuck delta sigma p := forall d, size d = delta -> f p - f (p [+] d) <= sigma.

  (** A step gains more than sigma unless no point of the boundary does. The ray's least value is such a gain. *)
  Definition method_x delta sigma (p : nat -> X) :=
    forall j, f (p (S j)) < f (p j) - sigma \/ f (p (S j)) <= f (p j) /\ stuck delta sigma (p j).

  Lemma stuck_near_least delta sigma p x far : 0 < delta -> 0 <= sigma -> stuck delta sigma p ->
    size (x [-] p) <= far ->
    f p - f x <= Rmax (steepness * delta) (sigma * far / delta).
  Proof.
    intros ? ? boundary ?. destruct (Rle_lt_dec (size (x [-] p)) delta).
    - eapply Rle_trans, Rmax_l. generalize (continuous x p). nra.
    - eapply Rle_trans, Rmax_r. set (t := delta / size (x [-] p)).
      assert (0 < t) by (apply ratio_positive; lra). assert (t <= 1) by (apply ratio_below; lra).
      assert (scaled : t * size (x [-] p) = delta) by (unfold t; field; lra).
      assert (gain : t * (f p - f x) <= sigma).
      { generalize (boundary (t [*] (x [-] p)) ltac:(now rewrite homogeneous)) (convex t x p ltac:(lra) I I).
        replace (p [+] _) with (mix t x p) by (unfold mix; linear). lra. }
      apply below_ratio; [easy | ]. rewrite <- scaled. nra.
  Qed.

  (** Every point at or below the start has a minimum within [far], as when the start's level set is bounded. *)
  Variables (start : X) (least far : R).
  Hypothesis floor : forall x, least <= f x.
  Hypothesis attained : forall p, f p <= f start -> exists x, f x = least /\ size (x [-] p) <= far.

  Theorem ivanov_theorem_1 eps delta sigma p : 0 < delta -> steepness * delta < eps ->
    0 < sigma -> sigma * far < eps * delta -> p O = start -> method_x delta sigma p ->
    exists n, forall j, (n <= j)%nat -> f (p j) - least < eps.
  Proof.
    intros ? ? ? ? first steps.
    assert (falls : forall j, f (p (S j)) <= f (p j)) by (intros j; destruct (steps j); lra).
    pose proof (falling_le (fun j => f (p j)) falls) as later. cbv beta in later.
    destruct (gains_vanish (fun j => f (p j)) least sigma) as [n small]; [now split | easy | ].
    specialize (small n (le_n n)). destruct (steps n) as [ | [_ boundary]]; [lra | ].
    destruct (attained (p n)) as (x & <- & near); [rewrite <- first; apply later; lia | ].
    exists n. intros j ?%later. apply stuck_near_least with (x := x) (far := far) in boundary; try lra.
    enough (Rmax (steepness * delta) (sigma * far / delta) < eps) by lra. apply Rmax_lub_lt; [easy | ].
    apply (Rmult_lt_reg_r delta); [easy | ]. now replace (_ / delta * delta) with (sigma * far) by (field; lra).
  Qed.
End MethodX.

(** * Theorems 2 and 3: exact searches along the gradient, or along the axes in turn *)

Definition continuous_on_balls {X : Space} (slope : X -> X) := forall radius eps, 0 < eps ->
  exists reach, 0 < reach /\
    forall x d, norm x <= radius -> norm d <= reach -> norm (slope (x [+] d) [-] slope x) <= eps.

Lemma lipschitz_continuous {X : Space} (slope : X -> X) L : 0 < L -> lipschitz_slope slope L ->
  continuous_on_balls slope.
Proof.
  intros ? steady radius eps ?. exists (eps / L). split; [now apply ratio_positive | ]. intros x d _ short.
  assert (L * norm d <= eps) by (replace eps with (L * (eps / L)) by (field; lra); nra).
  eapply Rle_trans; [apply (norm_below _ (L * norm d)); [generalize (norm_nonneg d); nra | ] | easy].
  generalize (steady (x [+] d) x). replace (x [+] d [-] x) with d by linear. rewrite <- (norm_squared d). lra.
Qed.

Fixpoint sum_below n (a : nat -> R) := match n with O => 0 | S n => sum_below n a + a n end.

Lemma sum_below_le n a top : (forall i, (i < n)%nat -> a i <= top) -> sum_below n a <= INR n * top.
Proof.
  induction n as [ | n IH]; intros below; [cbn; lra | ]. rewrite S_INR. cbn.
  generalize (IH ltac:(auto)) (below n ltac:(lia)). lra.
Qed.

Section LineSearch.
  Context {X : Space} (f : X -> R) (slope : X -> X).
  Hypothesis convex : supported f slope 0.
  Hypothesis continuous : continuous_on_balls slope.

  Lemma tangent_below y x : f y + dot (slope y) (x [-] y) <= f x.
  Proof. generalize (convex y x). unfold parabola. lra. Qed.

  Lemma almost_linear radius eps : 0 < eps -> exists reach, 0 < reach /\
    forall x d, norm x <= radius -> norm d <= reach -> f (x [+] d) <= f x + dot (slope x) d + eps * norm d.
  Proof.
    intros positive. destruct (continuous radius eps positive) as (reach & ? & near). exists reach. split; [easy | ].
    intros x d inside short. specialize (near x d inside short).
    apply (Rmult_le_compat_r _ _ _ (norm_nonneg d)) in near.
    generalize (tangent_below (x [+] d) x) (cauchy_schwarz (slope (x [+] d) [-] slope x) d). expand. lra.
  Qed.

  (** A vector is short if it gains little on every move of length [reach] or less. *)
  Lemma short_if_flat (v : X) reach eps : 0 < reach -> 0 <= eps ->
    (forall t, norm (t [*] v) <= reach -> dot v (t [*] v) <= eps * reach) -> norm v <= eps.
  Proof.
    intros ? ? flat. destruct (Rle_lt_dec (norm v) 0); [lra | ].
    assert (0 < reach / norm v) by now apply ratio_positive. apply (Rmult_le_reg_r reach); [easy | ].
    eapply Rle_trans, (flat (reach / norm v)); right;
      [rewrite dot_scale_r, <- norm_squared | rewrite norm_scale, Rabs_pos_eq by lra]; field; lra.
  Qed.

  Definition searches d x y := (exists t, y = x [+] t [*] d) /\ forall t, f y <= f (x [+] t [*] d).

  Lemma search_falls d x y : searches d x y -> f y <= f x.
  Proof. intros [_ least]. replace x with (x [+] 0 [*] d) by linear. apply least. Qed.

  Lemma search_orthogonal d x y : searches d x y -> dot (slope y) d = 0.
  Proof.
    intros [[s moved] least]. set (c := dot (slope y) d). pose proof (norm_nonneg d).
    destruct (Req_EM_T c 0) as [ | sloped%Rabs_pos_lt]; [easy | exfalso].
    set (eps := Rabs c / (norm d + 1)). assert (positive : 0 < eps) by (apply ratio_positive; lra).
    assert (size : Rabs c = eps * (norm d + 1)) by (unfold eps; field; lra).
    destruct (almost_linear (norm y) eps positive) as (reach & ? & above).
    set (t := reach / (norm d + 1)). assert (forwards : 0 < t) by (apply ratio_positive; lra).
    assert (reach = t * (norm d + 1)) by (unfold t; field; lra).
    assert (both : forall a, Rabs a = t -> 0 <= a * c + eps * (t * norm d)).
    { intros a length. generalize (above y (a [*] d) (Rle_refl _)) (least (s + a)).
      replace (x [+] _) with (y [+] a [*] d) by (rewrite moved; linear).
      rewrite norm_scale, length, dot_scale_r. fold c. lra. }
    generalize (both t ltac:(apply Rabs_pos_eq; lra)) (both (- t) ltac:(rewrite Rabs_left; lra)).
    clearbody eps t c. clear - size positive forwards. split_Rabs; nra.
  Qed.

  (** Ivanov picks a convergent subsequence, so he too needs bounded iterates. *)
  Variables (p direction : nat -> X) (radius : R).
  Hypothesis steps : forall j, searches (direction j) (p j) (p (S j)).
  Hypothesis bounded : forall j, norm (p j) <= radius.

  Notation g j := (slope (p j)).

  Lemma gap_below j x : f (p j) - f x <= norm (g j) * (norm x + radius).
  Proof.
    generalize (tangent_below (p j) x) (dot_within (g j) x) (dot_within (g j) (p j)) (bounded j) (norm_nonneg (g j)).
    expand. nra.
  Qed.

  (** A search that gains little hardly changes the gradient. *)
  Lemma slopes_settle eps : 0 < eps -> exists n, forall j, (n <= j)%nat -> norm (g (S j) [-] g j) <= eps.
  Proof.
    intros. destruct (almost_linear radius (eps / 2)) as (reach & ? & above); [lra | ].
    destruct (gains_vanish (fun j => f (p j)) (f (p O) - norm (g O) * (radius + radius)) (eps / 2 * reach))
      as [n small].
    { intros j. split; [ | apply (search_falls _ _ _ (steps j))].
      generalize (gap_below O (p (S j))) (bounded (S j)) (norm_nonneg (g O)). nra. }
    { nra. }
    exists n. intros j gain%small. apply (short_if_flat _ reach); try lra. intros t.
    generalize (t [*] (g (S j) [-] g j)). intros d short.
    assert (level : dot (g (S j)) (p (S j)) = dot (g (S j)) (p j)).
    { destruct (steps j) as [[s moved] _]. rewrite moved at 2. expand. rewrite (search_orthogonal _ _ _ (steps j)).
      ring. }
    generalize (above (p j) d (bounded j) short) (tangent_below (p (S j)) (p j [+] d)). expand. nra.
  Qed.

  (** The values tend to the infimum, which need not be attained. *)
  Definition minimising := forall x eps, 0 < eps -> exists n, forall j, (n <= j)%nat -> f (p j) <= f x + eps.

  Lemma minimising_if_flat : (forall eps, 0 < eps -> exists n, norm (g n) <= eps) -> minimising.
  Proof.
    intros flat x eps ?.
    assert (0 <= norm x + radius) by (generalize (norm_nonneg x) (norm_nonneg (p O)) (bounded O); lra).
    set (t := eps / (norm x + radius + 1)). assert (positive : 0 < t) by (apply ratio_positive; lra).
    assert (eps = t * (norm x + radius + 1)) by (unfold t; field; lra).
    destruct (flat t positive) as [n ?]. exists n. intros j later.
    generalize (falling_le (fun j => f (p j)) (fun j => search_falls _ _ _ (steps j)) n j later) (gap_below n x). nra.
  Qed.

  Theorem ivanov_theorem_2 : (forall j, direction j = g j) -> minimising.
  Proof.
    intros steepest. apply minimising_if_flat. intros eps [n settled]%slopes_settle. exists n.
    eapply Rle_trans, (settled n (le_n n)). apply sqrt_le_1_alt.
    generalize (search_orthogonal _ _ _ (steps n)) (dot_nonneg X (g (S n))). rewrite steepest. bilinear. lra.
  Qed.

  Lemma slopes_drift eps n : (forall j, (n <= j)%nat -> norm (g (S j) [-] g j) <= eps) ->
    forall j m, (n <= j)%nat -> norm (g (m + j) [-] g j) <= INR m * eps.
  Proof.
    intros settled j m ?. induction m as [ | m IH].
    - apply norm_below; cbn; rewrite ?add_opposite, ?dot_zero_l; lra.
    - replace (g (S m + j) [-] g j) with (g (S (m + j)) [-] g (m + j) [+] (g (m + j) [-] g j)) by (cbn; linear).
      eapply Rle_trans; [apply triangle | ]. rewrite S_INR. generalize (settled (m + j)%nat ltac:(lia)). lra.
  Qed.

  (** The axes may be any orthonormal basis. Ivanov also asks for a unique minimum on each line, which is not needed. *)
  Theorem ivanov_theorem_3 count (axis : nat -> X) : (0 < count)%nat ->
    (forall i, (i < count)%nat -> norm2 (axis i) = 1) ->
    (forall u, norm2 u <= sum_below count (fun i => dot u (axis i) * dot u (axis i))) ->
    (forall round i, (i < count)%nat -> direction (round * count + i) = axis i) -> minimising.
  Proof.
    intros some unit spanning cyclic. apply minimising_if_flat. intros eps ?.
    pose proof (le_INR 1 count some) as large. cbn in large. set (c := INR count) in *.
    set (t := eps / c / c). assert (positive : 0 < t) by (repeat apply ratio_positive; lra).
    assert (size : eps = c * (c * t)) by (unfold t; field; lra). assert (0 < c * t) by nra.
    destruct (slopes_settle t positive) as [n settled]. exists (n * count)%nat. set (j := (n * count)%nat).
    apply norm_below; [lra | ]. eapply Rle_trans; [apply spanning | ].
    eapply Rle_trans; [apply (sum_below_le _ _ (c * t * (c * t))) | fold c; rewrite size; clearbody c t; nra].
    intros i within. set (change := g (S i + j) [-] g j).
    assert (norm change <= c * t).
    { eapply Rle_trans; [apply (slopes_drift t n settled); unfold j; nia | ]. generalize (le_INR _ _ within). fold c.
      nra. }
    assert (along : dot (g j) (axis i) = - dot change (axis i)).
    { generalize (search_orthogonal _ _ _ (steps (j + i))). unfold j at 2. rewrite cyclic, (Nat.add_comm j) by easy.
      unfold change. cbn [plus]. expand. lra. }
    generalize (dot_unit change (axis i) (unit i within)) (norm_nonneg change). rewrite along, <- norm_squared. nra.
  Qed.
End LineSearch.
