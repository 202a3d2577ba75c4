(** The span of n vectors holds at most n orthogonal vectors that are not zero. *)
From Illposed Require Export Projection.

Section Dimension.
  Context {X : Space}.
  Implicit Types (u h : X) (gs hs : list X).

  Definition spans gs := span (fun g => In g gs).

  Lemma spans_cons g gs u : spans (g :: gs) u <-> exists a v, spans gs v /\ u = a [*] g [+] v.
  Proof.
    unfold spans. split.
    - induction 1 as [u [<- | ] | | ? ? _ (a & v & ? & ->) _ (b & w & ? & ->) | b ? _ (a & v & ? & ->)];
        [exists 1, zero | exists 0, u | exists 0, zero | exists (a + b), (v [+] w) | exists (b * a), (b [*] v)];
        (split; [auto | linear]).
    - intros (a & v & inside & ->). apply span_add; [apply span_scale, span_generator; now left | ].
      revert inside. apply span_incl. intros. apply span_generator. now right.
  Qed.

  (** Gaussian elimination: one equation removes one generator, unless they all satisfy it. *)
  Lemma eliminate h gs : orthogonal_to h gs \/
    exists fewer, length gs = S (length fewer) /\ forall u, spans gs u -> dot h u = 0 -> spans fewer u.
  Proof.
    induction gs as [ | g gs IH]; [now left | ]. destruct (Req_EM_T (dot h g) 0) as [satisfied | pivot].
    - destruct IH as [ | (fewer & count & keeps)]; [left; intros v [<- | ]; auto | right].
      exists (g :: fewer). split; [cbn; lia | ]. intros u (a & v & inside & ->)%spans_cons.
      expand. rewrite satisfied. intros. apply spans_cons. exists a, v. split; [apply keeps; [easy | lra] | easy].
    - right. set (reduce u := u [-] dot h u / dot h g [*] g).
      exists (map reduce gs). split; [now rewrite map_length | ]. intros u inside satisfied.
      replace u with (reduce u) by (unfold reduce, Rdiv; rewrite satisfied; linear). clear satisfied.
      induction inside as [u [<- | ] | | u v | a u];
        [ replace (reduce g) with (@zero X) | apply span_generator, in_map; easy
        | replace (reduce zero) with (@zero X) | replace (reduce (u [+] v)) with (reduce u [+] reduce v)
        | replace (reduce (a [*] u)) with (a [*] reduce u) ];
        solve [unfold spans in *; auto | apply dot_ext; intro; unfold reduce; expand; now field].
  Qed.

  Theorem orthogonal_count hs : forall gs, pairwise hs -> (forall h, In h hs -> 0 < norm2 h /\ spans gs h) ->
    (length hs <= length gs)%nat.
  Proof.
    induction hs as [ | h hs IH]; [cbn; lia | ]. intros gs [head tail] members.
    destruct (eliminate h gs) as [orthogonal | (fewer & -> & keeps)].
    - destruct (members h) as [? inside]; [now left | ]. apply (span_orthogonal _ h _ orthogonal) in inside. lra.
    - apply le_n_S, IH; [easy | ]. intros v inside. destruct (members v); [now right | auto].
  Qed.
End Dimension.
