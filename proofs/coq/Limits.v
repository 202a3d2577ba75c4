(** Facts about real limits. The standard library proves those on exp by excluded middle, which we do not assume. *)
From Illposed Require Export Space.

Lemma le_or_not a b : a <= b \/ ~ a <= b.
Proof. lra. Qed.

Lemma ratio_positive a b : 0 < a -> 0 < b -> 0 < a / b.
Proof. apply Rdiv_lt_0_compat. Qed.

Lemma ratio_nonneg a b : 0 <= a -> 0 < b -> 0 <= a / b.
Proof. intros. apply Rmult_le_pos; [easy | now apply Rlt_le, Rinv_0_lt_compat]. Qed.

Lemma below_ratio a b c : 0 < c -> a * c <= b -> a <= b / c.
Proof. intros. apply (Rmult_le_reg_r c); [easy | ]. now replace (b / c * c) with b by (field; lra). Qed.

Lemma ratio_below a b c : 0 < c -> a <= b * c -> a / c <= b.
Proof. intros. apply (Rmult_le_reg_r c); [easy | ]. now replace (a / c * c) with a by (field; lra). Qed.

Lemma share_range a b : 0 <= a -> 0 < b -> 0 <= b / (a + b) <= 1.
Proof. split; [apply ratio_nonneg | apply ratio_below]; lra. Qed.

Lemma geometric_small ratio size eps : 0 <= ratio < 1 -> 0 <= size -> 0 < eps -> exists n, ratio ^ n * size < eps.
Proof.
  intros. destruct (pow_lt_1_zero ratio) with (y := eps / (size + 1)) as [n small].
  - rewrite Rabs_pos_eq; lra.
  - apply ratio_positive; lra.
  - exists n. specialize (small n (le_n n)). pose proof (pow_le ratio n). rewrite Rabs_pos_eq in small by lra.
    replace eps with (eps / (size + 1) * (size + 1)) by (field; lra). nra.
Qed.

Lemma multiple_large unit bound : 0 < unit -> exists n, bound < INR n * unit.
Proof.
  intros. destruct (archimed (bound / unit)) as [above _]. exists (Z.abs_nat (up (bound / unit))).
  rewrite INR_IZR_INZ, Zabs2Nat.id_abs, abs_IZR. pose proof (Rle_abs (IZR (up (bound / unit)))).
  replace bound with (bound / unit * unit) at 1 by (field; lra). nra.
Qed.

Lemma below_in_the_limit a b size : 0 <= size -> (forall n, a <= b + (/ 2) ^ n * size) -> a <= b.
Proof.
  intros ? below. apply Rnot_lt_le. intro.
  destruct (geometric_small (/ 2) size (a - b)) as [n ?]; try lra. specialize (below n). lra.
Qed.

Lemma falling_le (a : nat -> R) : (forall k, a (S k) <= a k) -> forall j k, (j <= k)%nat -> a k <= a j.
Proof. intros falls j k. induction 1 as [ | k]; [ | specialize (falls k)]; lra. Qed.

Lemma falling_to_zero (a : nat -> R) : (forall k, 0 <= a (S k) <= a k) ->
  (forall eps, 0 < eps -> exists k, a k < eps) -> Un_cv a 0.
Proof.
  intros falls small eps positive. destruct (small eps positive) as [j ?]. exists j. intros k later.
  pose proof (falling_le a (fun k => proj2 (falls k)) j k later). specialize (falls k).
  unfold R_dist. rewrite Rabs_pos_eq; lra.
Qed.

Lemma falling_settles (a : nat -> R) eps : (forall k, 0 <= a (S k) <= a k) -> 0 < eps ->
  exists n, forall j k, (n <= j)%nat -> (n <= k)%nat -> a j - a k < eps.
Proof.
  intros falls positive. destruct (decreasing_cv a) as [limit converges].
  - intros k. apply falls.
  - exists 0. intros x [k ->]. unfold opp_seq. generalize (falls k). lra.
  - destruct (converges (eps / 2)) as [n near]; [lra | ]. exists n. intros j k first second.
    apply near, Rabs_def2 in first, second. lra.
Qed.

(** The series of exp lies below the geometric one. *)
Lemma exp_below t : 0 <= t < 1 -> exp t <= 1 / (1 - t).
Proof.
  intros. unfold exp. destruct (exist_exp t) as [value series]. cbn. apply Rnot_lt_le. intro.
  destruct (series (value - 1 / (1 - t))) as [n near]; [lra | ].
  specialize (near n (le_n n)). apply Rabs_def2 in near.
  enough (sum_f_R0 (fun i => / INR (fact i) * t ^ i) n <= 1 / (1 - t)) by lra.
  apply Rle_trans with (sum_f_R0 (fun i => t ^ i) n).
  - apply sum_Rle. intros i _. rewrite Rmult_comm. pose proof (le_INR _ _ (lt_O_fact i)) as large. cbn in large.
    apply ratio_below; [lra | ]. generalize (pow_le t i). nra.
  - apply below_ratio; [lra | ]. generalize (GP_finite t n) (pow_le t (n + 1)). lra.
Qed.

Lemma exp_above t : 0 <= t -> 1 + t <= exp t.
Proof.
  intros. unfold exp. destruct (exist_exp t) as [value series]. cbn. apply Rnot_lt_le. intro.
  destruct (series (1 + t - value)) as [n near]; [lra | ]. specialize (near (S n) ltac:(lia)). apply Rabs_def2 in near.
  enough (1 + t <= sum_f_R0 (fun i => / INR (fact i) * t ^ i) (S n)) by lra.
  clear near. induction n as [ | n IH]; [cbn; lra | ]. rewrite tech5.
  generalize (ratio_nonneg _ _ (pow_le t (S (S n)) ltac:(easy)) (INR_fact_lt_0 (S (S n)))). lra.
Qed.

Lemma exp_small t size eps : 0 < t -> 0 < eps -> exists n, size * exp (- INR (S n) * t) <= eps.
Proof.
  intros. destruct (multiple_large (t * eps) size) as [n large]; [nra | ]. exists n.
  rewrite <- Ropp_mult_distr_l, exp_Ropp. apply ratio_below; [apply exp_pos | ].
  pose proof (exp_above (INR (S n) * t) ltac:(generalize (pos_INR (S n)); nra)) as above.
  apply (Rmult_le_compat_l eps) in above; [ | lra]. rewrite S_INR in *. nra.
Qed.

Lemma power_below_exp t n : 0 <= t < 1 -> (1 - t) ^ n <= exp (- INR n * t).
Proof.
  intros range. assert (one : 1 - t <= exp (- t)).
  { rewrite exp_Ropp, <- (Rmult_1_l (/ _)). apply below_ratio; [apply exp_pos | ].
    replace 1 with ((1 - t) * (1 / (1 - t))) at 2 by (field; lra). generalize (exp_below t range). nra. }
  induction n as [ | n IH].
  - cbn. rewrite Ropp_0, Rmult_0_l, exp_0. lra.
  - rewrite S_INR. replace (- (INR n + 1) * t) with (- t + - INR n * t) by ring. rewrite exp_plus.
    apply Rmult_le_compat; try apply pow_le; try easy; lra.
Qed.
