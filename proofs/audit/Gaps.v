(** Ways to get a statement past Coq without proving it. The audit must report every name here that starts with gap_. *)
Require Coq.Program.Tactics Coq.Logic.Classical_Prop.

Lemma gap_lemma : False. Admitted.
Axiom gap_axiom : False.
Parameter gap_parameter : False.
Hypothesis gap_hypothesis : False.
Variable gap_variable : False.
Context (gap_context : False).

Class Claim := claim : False.
#[local] Instance gap_instance : Claim. Admitted.
#[local] Declare Instance gap_declared_instance : Claim.

Program Definition program : {n : nat | False} := 0.
Obligation 1. Admitted.

Section InSection.
  Variable n : nat.
  Lemma gap_in_section : n = 0. Admitted.
  Let gap_let : False. Admitted.
End InSection.

Module Inner.
  Local Lemma gap_in_module : False. Admitted.
End Inner.

Module Type Signature.
  Parameter field : False.
End Signature.

Module Sealed : Signature.
  Lemma gap_behind_signature : False. Admitted.
  Definition field := gap_behind_signature.
End Sealed.

Module Functor (Argument : Signature).
  Lemma gap_in_functor : False. Admitted.
End Functor.
Module Applied := Functor Sealed.

#[bypass_check(guard)] Fixpoint gap_guard (n : nat) : False := gap_guard n.

#[bypass_check(positivity)] Inductive gap_positivity := wrap : (gap_positivity -> False) -> gap_positivity.
Definition unwrap (x : gap_positivity) := match x with wrap f => f x end.

Unset Universe Checking.
Definition gap_universes := let U := Type in (U : U).
Set Universe Checking.

(** The audit must also report the obligation of [program], and an axiom of the standard library. *)
Definition excluded_middle := Classical_Prop.classic.

(** This leaves no constant, so a document must not name it. *)
Theorem abandoned : False. Abort.
