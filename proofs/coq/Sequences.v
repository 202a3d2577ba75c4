(** Theorem 6's hypothesis can be met: finite sequences, with the operator diag(1, 1/2, 1/4, ...). *)
From Coq Require Import Eqdep_dec.
From Illposed Require Import SlowStart Convergence.

Fixpoint sum (u v : list R) :=
  match u, v with [], _ => v | _, [] => u | x :: u, y :: v => x + y :: sum u v end.

Fixpoint pairing (u v : list R) :=
  match u, v with x :: u, y :: v => x * y + pairing u v | _, _ => 0 end.

Lemma pairing_sym u : forall v, pairing u v = pairing v u.
Proof. induction u as [ | x u IH]; intros [ | y v]; cbn; rewrite ?IH; ring. Qed.

Lemma pairing_sum u : forall v w, pairing (sum u v) w = pairing u w + pairing v w.
Proof. induction u as [ | x u IH]; intros [ | y v] [ | z w]; cbn; rewrite ?IH; ring. Qed.

Lemma pairing_scale a u : forall v, pairing (map (Rmult a) u) v = a * pairing u v.
Proof. induction u as [ | x u IH]; intros [ | y v]; cbn; rewrite ?IH; ring. Qed.

Lemma pairing_nonneg u : 0 <= pairing u u.
Proof. induction u; cbn; nra. Qed.

(** Equal sequences must be equal terms, so trailing zeros are dropped. *)
Definition push x u := match u with [] => if Req_EM_T x 0 then [] else [x] | _ => x :: u end.
Fixpoint trim u := match u with [] => [] | x :: rest => push x (trim rest) end.

Lemma pairing_trim u : forall v, pairing (trim u) v = pairing u v.
Proof.
  induction u as [ | x u IH]; [easy | ]. intros [ | y v]; [now rewrite pairing_sym | ]. cbn. rewrite <- IH.
  destruct (trim u); cbn; [destruct (Req_EM_T x 0) as [-> | ]; cbn | ]; ring.
Qed.

Lemma trim_null u : pairing u u = 0 -> trim u = [].
Proof.
  induction u as [ | x u IH]; [easy | ]. cbn. intros. pose proof (pairing_nonneg u). rewrite IH by nra.
  cbn. destruct (Req_EM_T x 0); [easy | nra].
Qed.

Lemma trim_ext u : forall v, (forall w, pairing u w = pairing v w) -> trim u = trim v.
Proof.
  induction u as [ | x u IH]; intros v same; [symmetry; apply trim_null; now rewrite <- same | ].
  destruct v as [ | y v]; [apply trim_null; now rewrite same | ].
  assert (heads : x = y) by (generalize (same [1]); cbn; rewrite !(pairing_sym _ []); cbn; lra).
  cbn. rewrite heads, (IH v); [easy | ]. intros w. generalize (same (0 :: w)). cbn. lra.
Qed.

Definition Sequence := {u | trim u = u}.
Definition entries (u : Sequence) := proj1_sig u.
Definition sequence u : Sequence := exist _ (trim u) (trim_ext _ _ (pairing_trim u)).

Lemma sequence_ext u v : (forall w, pairing (entries u) w = pairing (entries v) w) -> u = v.
Proof.
  destruct u as [u first], v as [v second]. cbn. intros same%trim_ext. rewrite first, second in same.
  subst v. f_equal. apply UIP_dec, list_eq_dec, Req_EM_T.
Qed.

Lemma pairing_sequence u w : pairing (entries (sequence u)) w = pairing u w.
Proof. apply pairing_trim. Qed.

Ltac unpack := repeat (rewrite pairing_sequence || rewrite pairing_sum || rewrite pairing_scale).

Definition sequences : Space.
Proof.
  refine {| vector := Sequence; zero := sequence []; add u v := sequence (sum (entries u) (entries v));
            scale a u := sequence (map (Rmult a) (entries u)); dot u v := pairing (entries u) (entries v) |};
    intros; try apply sequence_ext; intros; unpack; cbn [pairing]; try ring.
  - apply pairing_sym.
  - apply pairing_nonneg.
  - now rewrite <- pairing_trim, trim_null.
Defined.

Fixpoint damp first u := match u with [] => [] | x :: rest => first * x :: damp (first / 2) rest end.

Lemma damp_sym u : forall a v, pairing (damp a u) v = pairing (damp a v) u.
Proof. induction u as [ | x u IH]; intros a [ | y v]; cbn; rewrite ?IH; ring. Qed.

Definition halving : Operator sequences sequences.
Proof.
  refine (Build_Operator sequences sequences
            (fun u => sequence (damp 1 (entries u))) (fun u => sequence (damp 1 (entries u))) _).
  intros p u. cbn [dot sequences]. rewrite (pairing_sym (entries p)). unpack. apply damp_sym.
Defined.

Definition decaying := Build_Problem sequences sequences halving zero zero.

Example decaying_solved : solves decaying zero.
Proof. unfold solves, residual. rewrite forward_zero. cbn [decaying offset data]. linear. Qed.

Definition axis n := repeat 0 n ++ [1].

Lemma damp_axis n : forall a w, pairing (damp a (axis n)) w = a * (/ 2) ^ n * pairing (axis n) w.
Proof. unfold axis. induction n as [ | n IH]; intros a [ | y w]; cbn; rewrite ?IH; lra. Qed.

Lemma halving_axis n : halving (sequence (axis n)) = (/ 2) ^ n [*] (sequence (axis n) : sequences).
Proof.
  apply sequence_ext. intros w. cbn [halving forward scale sequences]. unpack.
  rewrite damp_sym, pairing_sym, pairing_sequence, pairing_sym, damp_sym, damp_axis. ring.
Qed.

Example decaying_values : values_fall_to_zero decaying.
Proof.
  intros delta positive. destruct (geometric_small (/ 2) 1 delta) as [n small]; try lra.
  assert (0 < (/ 2) ^ n <= 1) by (clear; induction n; cbn; lra).
  exists ((/ 2) ^ n * (/ 2) ^ n), (sequence (axis n)). split; [nra | split].
  - cbn [dot sequences]. rewrite pairing_sequence, pairing_sym, pairing_sequence.
    clear. unfold axis. induction n; cbn; lra.
  - change (normal decaying ?u) with (halving (halving u)). rewrite halving_axis, forward_scale, halving_axis. linear.
Qed.

Example decaying_lipschitz : lipschitz decaying 1.
Proof.
  split; [lra | ]. intros u. cbn [decaying A0 halving forward dot sequences].
  rewrite pairing_sequence, pairing_sym, pairing_sequence, Rmult_1_l.
  enough (bound : forall a, 0 <= a <= 1 ->
            pairing (damp a (entries u)) (damp a (entries u)) <= pairing (entries u) (entries u))
    by (apply bound; lra).
  induction (entries u) as [ | x rest IH]; intros a ?; cbn; [lra | ].
  assert (a * a <= 1) by nra. generalize (IH (a / 2) ltac:(lra)) (Rle_0_sqr x). unfold Rsqr. nra.
Qed.

Example decaying_theorem_6 N : exists start : sequences, norm2 (start [-] zero) = 1 /\
  99 / 100 < norm2 (iterate decaying start Full N [-] zero).
Proof.
  destruct (theorem_6 decaying zero decaying_solved decaying_values N (99 / 100)) as (start & unit & slow); [lra | ].
  exists start. split; [easy | apply slow, (theorem_1 _ _ _ decaying_solved)].
Qed.

(** Theorem 3 applies too, in a space that is not complete. *)
Example decaying_theorem_3 p memory : Un_cv (fun k => norm2 (iterate decaying (halving p) memory k [-] zero)) 0.
Proof.
  apply (theorem_3 decaying zero decaying_solved 1 _ decaying_lipschitz), range_approximable.
  exists p. change (adjoint (A0 decaying) p) with (halving p). linear.
Qed.
