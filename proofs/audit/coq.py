"""Asks Coq what a folder of compiled modules holds, and what that rests on."""

import re
import subprocess
import tempfile
from pathlib import Path

NAMESPACE = "Illposed"


def coqc(folder: Path, file: Path) -> str:
    """Compiles `file` against the modules in `folder`, and returns what it prints."""
    command = ["coqc", "-noglob", "-Q", str(folder), NAMESPACE, str(file)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{file.name} does not compile:\n{done.stderr}")
    return done.stdout


def ask(folder: Path, question: str) -> str:
    """Coq's answer once every module in `folder` is loaded."""
    modules = "".join(f"Require {NAMESPACE}.{file.stem}.\n" for file in sorted(folder.glob("*.vo")))
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch) / "Question.v"
        file.write_text(modules + question)
        return coqc(folder, file)


def constants(folder: Path) -> list[str]:
    """Every constant, as Module.name. The list is the kernel's, so it does not matter which command made one."""
    heading, _, listing = ask(folder, f"Print Namespace {NAMESPACE}.").partition("\n")
    names = re.findall(r"^([^\s:]+):", listing, re.MULTILINE)
    if heading != f"{NAMESPACE}:" or not names:
        raise RuntimeError("Print Namespace printed no list")
    return names


def assumptions(folder: Path, names: list[str]) -> set[str]:
    """The axioms that the named constants rest on, and the definitions that were spared one of the kernel's checks."""
    # One term that mentions them all needs only one, slow, Print Assumptions.
    uses = "".join(f"let _ := @{NAMESPACE}.{name} in\n" for name in names)
    answer = ask(folder, f"Definition everything :=\n{uses}tt.\nPrint Assumptions everything.")
    heading, _, listing = answer.partition("\n")
    if heading != "Axioms:":
        raise RuntimeError("Print Assumptions printed no list")
    return set(re.findall(r"^\S+", listing, re.MULTILINE))
