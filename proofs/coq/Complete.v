(** In a Hilbert space, Theorems 2 and 3 hold for the solution nearest the start, and so for a unique one.
    Completeness is assumed in this file only, and compactness nowhere. *)
From Illposed Require Export Convergence.

Definition cauchy {X : Space} (u : nat -> X) :=
  forall eps, 0 < eps -> exists n, forall j k, (n <= j)%nat -> (n <= k)%nat -> norm2 (u j [-] u k) < eps.

Definition complete (X : Space) :=
  forall u : nat -> X, cauchy u -> exists limit, Un_cv (fun k => norm2 (u k [-] limit)) 0.

Lemma eventually_below a eps : Un_cv a 0 -> 0 < eps -> exists n, forall k, (n <= k)%nat -> a k < eps.
Proof.
  intros falls positive. destruct (falls eps positive) as [n small]. exists n. intros k later.
  specialize (small k later). apply Rabs_def2 in small. lra.
Qed.

Lemma norm2_add_below {X : Space} (u v : X) : norm2 (u [+] v) <= 2 * norm2 u + 2 * norm2 v.
Proof. rewrite norm2_add. generalize (young 1 u v). lra. Qed.

Section Complete.
  Context {X Y : Space} (P : Problem X Y) (L : R) (start solution : X).
  Hypothesis smooth : lipschitz P L.
  Hypothesis solved : solves P solution.

  (** The errors of gradient descent converge, and their limit is the part that A* cannot reach. *)
  Let e k := landweber P start (1 / L) k [-] solution.

  Lemma descent_error_next k : e (S k) = e k [-] 1 / L [*] normal P (e k).
  Proof. unfold e. rewrite landweber_next, (gradient_normal P solution) by easy. linear. Qed.

  Lemma descent_error_gains k : norm2 (A0 P (e k)) <= L * (norm2 (e k) - norm2 (e (S k))).
  Proof.
    pose proof (proj1 smooth). unfold e. rewrite error_image by easy.
    generalize (landweber_gains P solution solved L start smooth (1 / L) k).
    set (size := norm2 (residual _ _)). replace ((2 - _) * _) with (size / L) by (field; lra).
    replace size with (L * (size / L)) at 2 by (field; lra). nra.
  Qed.

  Lemma descent_errors_settle eps : 0 < eps ->
    exists n, forall j k, (n <= j)%nat -> (n <= k)%nat -> norm2 (e j) - norm2 (e k) < eps.
  Proof.
    apply (falling_settles (fun k => norm2 (e k))). intros k. split; [apply dot_nonneg | ].
    generalize (descent_error_gains k) (dot_nonneg Y (A0 P (e k))) (proj1 smooth). nra.
  Qed.

  (** A step is self-adjoint, so it moves across the inner product. *)
  Lemma descent_errors_dot m : forall j k, dot (e (m + j)) (e k) = dot (e j) (e (m + k)).
  Proof.
    induction m as [ | m IH]; [easy | ]. intros j k. rewrite (Nat.add_succ_comm m k), <- IH. cbn [plus].
    rewrite !descent_error_next. expand. now rewrite (forward_dot (normal P)).
  Qed.

  Lemma even_errors_cauchy : cauchy (fun k => e (k + k)).
  Proof.
    intros eps ?. destruct (descent_errors_settle (eps / 2)) as [n settled]; [lra | ]. exists n. intros j k ? ?.
    assert (middle : dot (e (j + j)) (e (k + k)) = norm2 (e (j + k))).
    { rewrite descent_errors_dot, (Nat.add_comm j k), (descent_errors_dot k j (k + j)). do 2 f_equal. lia. }
    rewrite norm2_add. expand. rewrite middle.
    generalize (settled (j + j) (j + k) ltac:(lia) ltac:(lia))%nat (settled (k + k) (j + k) ltac:(lia) ltac:(lia))%nat.
    lra.
  Qed.

  Lemma descent_in_range k : in_range P (e O [-] e k).
  Proof.
    apply span_in_range. induction k as [ | k IH]; [rewrite add_opposite; apply span_zero | ].
    replace (e O [-] e (S k)) with (e O [-] e k [+] 1 / L [*] normal P (e k)) by (rewrite descent_error_next; linear).
    apply span_add, span_scale, span_generator; [easy | eexists; reflexivity].
  Qed.

  Lemma limit_is_null z : Un_cv (fun k => norm2 (e (k + k) [-] z)) 0 -> A0 P z = zero.
  Proof.
    intros converges. destruct (zero_or_positive (A0 P z)) as [ | positive]; [easy | exfalso].
    pose proof (proj1 smooth). set (eps := norm2 (A0 P z) / (4 * L)).
    assert (small : 0 < eps) by (apply ratio_positive; lra).
    assert (norm2 (A0 P z) = 4 * L * eps) by (unfold eps; field; lra).
    destruct (eventually_below _ eps converges small) as [m near], (descent_errors_settle eps small) as [n settled].
    specialize (near (m + n)%nat ltac:(lia)). rewrite distance_sym in near. set (k := (m + n + (m + n))%nat) in *.
    specialize (settled k (S k) ltac:(lia) ltac:(lia)).
    generalize (norm2_add_below (A0 P (z [-] e k)) (A0 P (e k))). rewrite <- forward_add.
    replace (z [-] e k [+] e k) with z by linear.
    generalize (proj2 smooth (z [-] e k)) (descent_error_gains k). nra.
  Qed.

  Hypothesis hilbert : complete X.

  Theorem nearest_approximable : off_null P (start [-] solution) -> approximable P (start [-] solution).
  Proof.
    intros nearest eps positive. destruct (hilbert _ even_errors_cauchy) as [z converges].
    pose proof (limit_is_null z converges) as null.
    destruct (eventually_below _ eps converges positive) as [n near]. specialize (near n (le_n n)).
    destruct (descent_in_range (n + n)) as [p way]. exists p. rewrite <- way.
    change (start [-] solution) with (e O) in *. replace (e O [-] _) with (e (n + n)) by linear.
    generalize (range_off_null P _ (descent_in_range (n + n)) z null) (nearest z null) (dot_nonneg X z) near.
    bilinear. lra.
  Qed.

  Corollary unique_approximable : (forall q, solves P q -> q = solution) -> approximable P (start [-] solution).
  Proof.
    intros unique. apply nearest_approximable, nearest_solution; [easy | ].
    intros other also. rewrite (unique other also). lra.
  Qed.
End Complete.
