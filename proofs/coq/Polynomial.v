(** A polynomial with n coefficients that is bounded at n points is bounded on [0, 1]. *)
From Illposed Require Export Limits.

(** Degree below n, said without coefficients: dividing by any x - a lowers the degree. *)
Fixpoint polynomial n (f : R -> R) : Prop :=
  match n with
  | O => forall x, f x = 0
  | S m => forall a, exists g, polynomial m g /\ forall x, f x = f a + (x - a) * g x
  end.

Lemma polynomial_zero n : polynomial n (fun _ => 0).
Proof. induction n; [easy | ]. intros a. exists (fun _ => 0). split; [easy | intro; ring]. Qed.

Lemma polynomial_combination n b c : forall f g,
  polynomial n f -> polynomial n g -> polynomial n (fun x => b * f x + c * g x).
Proof.
  induction n as [ | n IH]; intros f g first second a; [rewrite first, second; ring | ].
  destruct (first a) as (f' & ? & f_eq), (second a) as (g' & ? & g_eq).
  exists (fun x => b * f' x + c * g' x). split; [auto | ]. intros x. rewrite (f_eq x), (g_eq x). ring.
Qed.

Lemma polynomial_power i : forall n, (i < n)%nat -> polynomial n (fun x => x ^ i).
Proof.
  induction i as [ | i IH]; intros [ | n] below; try lia; intros a.
  - exists (fun _ => 0). split; [apply polynomial_zero | intro; cbn; ring].
  - destruct (IH (S n) ltac:(lia) a) as (g & ? & quotient).
    exists (fun x => 1 * x ^ i + a * g x). split; [apply polynomial_combination; [apply IH; lia | easy] | ].
    intros x. cbn. rewrite (quotient x). ring.
Qed.

Theorem bounded_by_nodes nodes : NoDup nodes -> forall bound : R -> R, exists C,
  forall f, polynomial (length nodes) f -> (forall a, In a nodes -> Rabs (f a) <= bound a) ->
  forall x, 0 <= x <= 1 -> Rabs (f x) <= C.
Proof.
  induction 1 as [ | a nodes fresh _ IH]; intros bound.
  { exists 0. intros f vanishes _ x _. rewrite vanishes, Rabs_R0. lra. }
  destruct (IH (fun b => (bound b + bound a) / Rabs (b - a))) as [C bounded].
  exists (bound a + (1 + Rabs a) * C). intros f degree at_nodes x range.
  destruct (degree a) as (g & lower & quotient). pose proof (at_nodes a (or_introl eq_refl)).
  assert (Rabs (g x) <= C).
  { apply bounded; try easy. intros b inside. apply below_ratio.
    - apply Rabs_pos_lt. intro. apply fresh. now replace a with b by lra.
    - rewrite <- Rabs_mult. replace (g b * (b - a)) with (f b + - f a) by (rewrite (quotient b); ring).
      generalize (Rabs_triang (f b) (- f a)) (at_nodes b (or_intror inside)). rewrite Rabs_Ropp. lra. }
  assert (Rabs (x - a) <= 1 + Rabs a) by (split_Rabs; lra).
  rewrite (quotient x). eapply Rle_trans; [apply Rabs_triang | ]. rewrite Rabs_mult.
  generalize (Rabs_pos (x - a)) (Rabs_pos (g x)). nra.
Qed.
