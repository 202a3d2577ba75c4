"""Runs the README's Python and its `illposed` command, with the package that this Python has installed."""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def blocks(language: str) -> list[str]:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", readme, re.MULTILINE | re.DOTALL)


if shutil.which("cargo") or shutil.which("rustc"):
    sys.exit("Rust is on the PATH, so this would not show that the wheel needs none")

lines = "".join(blocks("sh")).replace("\\\n", " ").splitlines()
commands = [
    shlex.split(line.replace("cargo run --release --", "illposed")) for line in lines
]
commands = [words for words in commands if words[:1] == ["illposed"]]
programs = [[sys.executable, "-W", "error", "-c", block] for block in blocks("python")]
if not (commands and programs):
    sys.exit("the README has lost its command or its Python")

with tempfile.TemporaryDirectory() as folder:
    Path(folder, "examples").symlink_to(ROOT / "examples")
    for words in commands + programs:
        subprocess.run(words, cwd=folder, check=True)
    if "<svg" not in Path(folder, "report.html").read_text(encoding="utf-8"):
        sys.exit("the README's command wrote no plots")
