"""Checks that the Coq proofs have no gap, and that docs/verifying.md names only what exists."""
