(** Projection on the span of a list of mutually orthogonal vectors. *)
From Illposed Require Export Space.

Section Projection.
  Context {X : Space}.
  Implicit Types (g e : X) (hs : list X).

  Definition orthogonal_to e hs := forall h, In h hs -> dot e h = 0.

  Fixpoint pairwise hs :=
    match hs with [] => True | h :: rest => orthogonal_to h rest /\ pairwise rest end.

  (** A zero h adds nothing, whatever the value of a division by zero. *)
  Fixpoint projection g hs :=
    match hs with [] => zero | h :: rest => dot g h / norm2 h [*] h [+] projection g rest end.

  Lemma projection_in_span (F : X -> Prop) g hs :
    (forall h, In h hs -> span F h) -> span F (projection g hs).
  Proof. induction hs; cbn; auto 6. Qed.

  Lemma projection_orthogonal e g hs : orthogonal_to e hs -> dot e (projection g hs) = 0.
  Proof.
    intros. apply (span_orthogonal (fun h => In h hs)); [easy | ]. apply projection_in_span; auto.
  Qed.

  Lemma projection_agrees g hs h : pairwise hs -> In h hs -> dot (projection g hs) h = dot g h.
  Proof.
    induction hs as [ | first rest IH]; cbn; [easy | ]. intros [head tail] [-> | inside]; expand.
    - rewrite (dot_sym X (projection _ _)), projection_orthogonal by easy.
      destruct (zero_or_positive h) as [-> | ]; [expand; ring | field; lra].
    - rewrite (head h), IH by easy. ring.
  Qed.

  Lemma projection_zero g hs : orthogonal_to g hs -> projection g hs = zero.
  Proof.
    unfold orthogonal_to. induction hs as [ | h rest IH]; cbn; [easy | ]. intros vanishes.
    rewrite IH, (vanishes h) by auto. unfold Rdiv. linear.
  Qed.

  Lemma in_firstn n hs h : In h (firstn n hs) -> In h hs.
  Proof. intros. rewrite <- (firstn_skipn n hs). apply in_or_app. now left. Qed.

  Lemma pairwise_firstn n : forall hs, pairwise hs -> pairwise (firstn n hs).
  Proof.
    induction n; intros [ | h rest]; cbn; try easy. intros [head tail].
    split; [intros v inside; apply head, (in_firstn n), inside | auto].
  Qed.
End Projection.
