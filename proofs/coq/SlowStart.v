(** Theorem 6: where singular values fall to zero, some start is slow for every Krylov method.

    The start is the thesis's: a little of N eigenvectors, and the rest on one far down the spectrum.
    A polynomial that is 1 at zero and moderate at the N eigenvalues is still near 1 at the far one. *)
From Illposed Require Export Krylov Polynomial.

Section SlowStart.
  Context {X Y : Space} (P : Problem X Y).

  (** A unit singular vector of A0, with the square of its singular value. *)
  Definition mode value w := norm2 w = 1 /\ normal P w = value [*] w.

  Definition values_fall_to_zero := forall delta, 0 < delta -> exists value w, 0 < value < delta /\ mode value w.

  Lemma mode_dot value w u : mode value w -> dot (normal P u) w = value * dot u w.
  Proof. intros [_ eigen]. rewrite forward_dot, <- dot_scale_r, <- eigen. reflexivity. Qed.

  Lemma modes_orthogonal a v b w : mode a v -> mode b w -> a <> b -> dot v w = 0.
  Proof.
    intros [_ eigen] second ?. generalize (mode_dot b w v second). rewrite eigen, dot_scale_l. intros.
    apply (Rmult_eq_reg_l (a - b)); lra.
  Qed.

  Variable solution : X.
  Hypothesis solved : solves P solution.

  Lemma krylov_polynomial start n u : krylov P start n u -> exists f, polynomial n f /\
    forall value w, mode value w -> dot u w = value * f value * dot (start [-] solution) w.
  Proof.
    induction 1 as [u (i & below & ->) | | u v _ (f & ? & first) _ (g & ? & second) | a u _ (f & ? & first)].
    - exists (fun x => x ^ i). split; [now apply polynomial_power | ]. intros value w eigen. clear below.
      rewrite (gradient_normal P solution) by easy.
      induction i as [ | i IH]; cbn [Nat.iter nat_rect pow]; rewrite (mode_dot value) by easy; [ring | ].
      unfold Nat.iter in IH. rewrite IH. ring.
    - exists (fun _ => 0). split; [apply polynomial_zero | intros; rewrite dot_zero_l; ring].
    - exists (fun x => 1 * f x + 1 * g x). split; [now apply polynomial_combination | ].
      intros value w ?. rewrite dot_add_l, (first value), (second value) by easy. ring.
    - exists (fun x => a * f x + 0 * f x). split; [now apply polynomial_combination | ].
      intros value w ?. rewrite dot_scale_l, (first value) by easy. ring.
  Qed.

  Hypothesis ill_posed : values_fall_to_zero.

  (** v is a sum of modes, one for each of the distinct [values], which lie above [floor]. *)
  Record mixture values v floor : Prop := {
    distinct : NoDup values;
    floor_range : 0 < floor <= 1;
    mixture_size : norm2 v = INR (length values);
    present : forall a, In a values -> floor <= a /\ exists w, mode a w /\ dot v w = 1;
    absent : forall a w, mode a w -> a < floor -> dot v w = 0
  }.

  Lemma mixture_exists n : exists values v floor, length values = n /\ mixture values v floor.
  Proof.
    induction n as [ | n (values & v & floor & <- & [? ? size inside below])].
    { exists [], zero, 1. repeat split; try easy; intros; try apply dot_zero_l; try lra. constructor. }
    destruct (ill_posed floor) as (a & w & range & eigen); [easy | ].
    exists (a :: values), (v [+] w), a. split; [easy | split].
    - constructor; [intros [? _]%inside; lra | easy].
    - lra.
    - cbn [length]. rewrite S_INR, norm2_add, size, (below a w), (proj1 eigen) by easy. ring.
    - intros b [<- | (? & u & other & one)%inside]; (split; [lra | ]); [exists w | exists u]; (split; [easy | ]).
      + rewrite dot_add_l, (below a w), (proj1 eigen) by easy. ring.
      + rewrite dot_add_l, one, (modes_orthogonal a w b u) by (easy || lra). ring.
    - intros b u ? ?. rewrite dot_add_l, (below b u), (modes_orthogonal a w b u) by (easy || lra). ring.
  Qed.

  (** A start of leading * v + hidden * w keeps an error above [kept], for a w far enough down. *)
  Lemma hidden_mode values v floor leading hidden kept :
    mixture values v floor -> 0 < leading -> 0 <= kept < hidden -> kept <= 1 ->
    exists w, norm2 w = 1 /\ dot v w = 0 /\
      let start := solution [+] (leading [*] v [+] hidden [*] w) in
      forall p, krylov P start (length values) (p [-] start) -> kept * kept < norm2 (p [-] solution).
  Proof.
    intros [different ? _ inside below] ? kept_range ?.
    destruct (bounded_by_nodes values different (fun a => (1 + leading) / (a * leading))) as [C bounded].
    pose proof (Rle_abs C). pose proof (Rabs_pos C). set (room := (hidden - kept) / (hidden * (Rabs C + 1))).
    destruct (ill_posed (Rmin floor room)) as (far & w & [? [? ?]%Rmin_Rgt_l] & eigen).
    { apply Rmin_pos, ratio_positive; nra. }
    pose proof (below far w eigen ltac:(lra)) as apart.
    exists w. repeat split; [apply eigen | easy | ]. intros start p (f & degree & reach)%krylov_polynomial.
    assert (component : forall a u, mode a u ->
              dot (p [-] solution) u = (1 + a * f a) * (leading * dot v u + hidden * dot w u)).
    { intros a u ?. replace (p [-] solution) with (start [-] solution [+] (p [-] start)) by linear.
      rewrite dot_add_l, (reach a u) by easy. unfold start. expand. ring. }
    apply Rnot_le_lt. intros fast.
    assert (small : forall a u, mode a u -> - kept <= dot (p [-] solution) u <= kept).
    { intros a u [unit _]. generalize (dot_unit (p [-] solution) u unit). clear - fast kept_range. nra. }
    assert (moderate : Rabs (f far) <= C).
    { apply bounded; [easy | | lra]. intros a (? & u & other & one)%inside. generalize (small a u other).
      rewrite (component a u), one, (modes_orthogonal far w a u) by (easy || lra). intros.
      apply below_ratio; [nra | ]. split_Rabs; lra. }
    generalize (small far w eigen). rewrite (component far w), apart, (proj1 eigen) by easy.
    assert (tiny : far * (hidden * (Rabs C + 1)) < hidden - kept).
    { replace (hidden - kept) with (room * (hidden * (Rabs C + 1))) by (unfold room; field; lra).
      apply Rmult_lt_compat_r; [apply Rmult_lt_0_compat | ]; lra. }
    assert (0 <= far * hidden * (f far + (Rabs C + 1))); [ | lra].
    repeat apply Rmult_le_pos; try lra. generalize (Rle_abs (- f far)). rewrite Rabs_Ropp. lra.
  Qed.

  Theorem theorem_6 N eps : 0 < eps < 1 -> exists start, norm2 (start [-] solution) = 1 /\
    forall p, krylov P start N (p [-] start) -> eps < norm2 (p [-] solution).
  Proof.
    intros. destruct (mixture_exists (S N)) as (values & v & floor & count & mixed).
    assert (0 < INR (S N)) by (apply lt_0_INR; lia).
    set (share := (1 - eps) / 2 / INR (S N)). assert (0 < share) by (apply ratio_positive; lra).
    destruct (hidden_mode values v floor (sqrt share) (sqrt ((1 + eps) / 2)) (sqrt eps) mixed)
      as (w & unit & apart & slow).
    - now apply sqrt_lt_R0.
    - split; [apply sqrt_pos | apply sqrt_lt_1_alt; lra].
    - rewrite <- sqrt_1. apply sqrt_le_1_alt. lra.
    - cbv zeta in slow. rewrite count, sqrt_sqrt in slow by lra. eexists. split.
      2: { intros p inside. apply slow. revert inside. apply span_grows. lia. }
      replace (solution [+] _ [-] solution) with (sqrt share [*] v [+] sqrt ((1 + eps) / 2) [*] w) by linear.
      rewrite norm2_add. expand. rewrite apart, unit, (mixture_size _ _ _ mixed), count.
      rewrite <- !Rmult_assoc, !sqrt_sqrt by lra. unfold share. field. lra.
  Qed.
End SlowStart.
