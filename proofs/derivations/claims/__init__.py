"""One module a topic. The runner finds every check defined here."""
