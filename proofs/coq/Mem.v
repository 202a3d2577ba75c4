(** The m-moment minimal error method, its orthogonality (Lemma 1) and the distance identity.

    Numbers refer to N. V. Pletnev, "Применение градиентных методов оптимизации для решения
    некоторых обратных задач математической физики", MIPT 2025. *)
From Illposed Require Export Problem Projection.

Inductive Memory := Last (m : nat) | Full.

(** How many earlier steps step k looks back on. *)
Definition depth memory (k : nat) := match memory with Last m => m | Full => k end.

Section Mem.
  Context {X Y : Space} (P : Problem X Y) (start : X) (memory : Memory).

  (** (2.3.3.6) and (2.3.2.5). The method is never told the solution. *)
  Definition direction_at q hs := projection (gradient P q) hs [-] gradient P q.
  Definition step_at q hs := 2 * J P q / norm2 (direction_at q hs) [*] direction_at q hs.

  (** The iterate, and the steps so far with the latest first. *)
  Fixpoint state k : X * list X :=
    match k with
    | O => (start, [])
    | S j => let q := fst (state j) in
             let h := step_at q (firstn (depth memory j) (snd (state j))) in
             (q [+] h, h :: snd (state j))
    end.

  Definition iterate k := fst (state k).
  Definition history k := snd (state k).
  Definition window k := firstn (depth memory k) (history k).
  Definition direction k := direction_at (iterate k) (window k).
  Definition step k := step_at (iterate k) (window k).

  Lemma iterate_next k : iterate (S k) = iterate k [+] step k.
  Proof. reflexivity. Qed.

  Lemma history_next k : history (S k) = step k :: history k.
  Proof. reflexivity. Qed.

  Lemma step_eq k : step k = 2 * J P (iterate k) / norm2 (direction k) [*] direction k.
  Proof. reflexivity. Qed.

  Lemma history_steps k h : In h (history k) -> exists j, (j < k)%nat /\ h = step j.
  Proof.
    induction k as [ | k IH]; [easy | ]. rewrite history_next. intros [<- | inside]; [eauto | ].
    destruct (IH inside) as (j & ? & ?). eauto.
  Qed.

  Lemma recent_steps j k : forall n, (j < k <= j + n)%nat -> In (step j) (firstn n (history k)).
  Proof.
    induction k as [ | k IH]; intros [ | n] range; try lia. rewrite history_next. cbn [firstn In].
    destruct (Nat.eq_dec k j) as [-> | ]; [now left | right; apply IH; lia].
  Qed.

  Lemma window_next k : window (S k) = firstn (depth memory (S k)) (step k :: window k).
  Proof.
    unfold window. rewrite history_next, <- firstn_cons, firstn_firstn.
    f_equal. destruct memory; cbn [depth]; lia.
  Qed.

  Variable solution : X.
  Hypothesis solved : solves P solution.

  Definition error k := iterate k [-] solution.

  Lemma error_next k : error (S k) = error k [+] step k.
  Proof. unfold error. rewrite iterate_next. linear. Qed.

  Section OneStep.
    Variable k : nat.
    Hypothesis steps_orthogonal : pairwise (window k).
    Hypothesis error_orthogonal : orthogonal_to (error k) (window k).

    Lemma one_step_direction : orthogonal_to (direction k) (window k).
    Proof. intros h inside. unfold direction, direction_at. expand. rewrite projection_agrees by easy. ring. Qed.

    Lemma one_step_window : orthogonal_to (step k) (window k).
    Proof. intros h inside. rewrite step_eq, dot_scale_l, (one_step_direction h) by easy. ring. Qed.

    Lemma one_step_slope : dot (error k) (direction k) = - 2 * J P (iterate k).
    Proof.
      unfold direction, direction_at. rewrite dot_add_r, dot_scale_r, projection_orthogonal by easy.
      unfold error. rewrite error_identity by easy. ring.
    Qed.

    Lemma one_step_error : orthogonal_to (error (S k)) (step k :: window k).
    Proof.
      rewrite error_next. intros h [<- | inside]; rewrite dot_add_l.
      - rewrite step_eq. expand. destruct (zero_or_positive (direction k)) as [-> | ].
        + expand. ring.
        + rewrite one_step_slope. field. lra.
      - rewrite (error_orthogonal h), (one_step_window h) by easy. ring.
    Qed.
  End OneStep.

  Lemma invariant k : pairwise (window k) /\ orthogonal_to (error k) (window k).
  Proof.
    induction k as [ | k [steps errors]].
    - unfold window. cbn [history state snd]. now rewrite firstn_nil.
    - rewrite window_next. split.
      + apply pairwise_firstn. split; [now apply one_step_window | easy].
      + intros h inside. apply in_firstn in inside. now apply one_step_error.
  Qed.

  Lemma slope k : dot (error k) (direction k) = - 2 * J P (iterate k).
  Proof. apply one_step_slope, invariant. Qed.

  (** Lemma 1: a step and the error before it are orthogonal to every remembered step. *)
  Theorem lemma_1 j k : (j < k <= j + depth memory k)%nat ->
    dot (step k) (step j) = 0 /\ dot (error k) (step j) = 0.
  Proof.
    intros range. destruct (invariant k) as [steps errors].
    split; [apply one_step_window | apply errors]; try easy; now apply recent_steps.
  Qed.

  (** In exact arithmetic the method cannot break down before it has solved the problem. *)
  Theorem no_breakdown k : 0 < J P (iterate k) -> 0 < norm2 (direction k).
  Proof. intros. apply (positive_if_dot (error k)). rewrite slope. lra. Qed.

  (** Section 2.1.2. *)
  Theorem distance_identity k : norm2 (error (S k)) = norm2 (error k) - norm2 (step k).
  Proof.
    assert (right_angle : dot (error (S k)) (step k) = 0)
      by (apply one_step_error; try apply invariant; now left).
    rewrite error_next in *. rewrite dot_add_l in right_angle. rewrite norm2_add. lra.
  Qed.
End Mem.
