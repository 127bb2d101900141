#!/usr/bin/env python3
"""Uses the last commit as a stranger would: in a fresh clone outside the checkout, with a space in its
path and an empty package cache. It runs every sh, console, csharp, fsharp, python and toml block of the manual.
A console block must show what its commands print, and a block that begins with a file's name must quote that file."""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
VALUE = "1.10119845"  # the first digits of the README's integral

SOURCES = """<configuration>
  <packageSources><add key="mdm" value="{}" /></packageSources>
</configuration>
"""


def run(command: str, folder: Path, expected: str = "") -> str:
    print(f"$ {command}", flush=True)
    done = subprocess.run(command, shell=True, cwd=folder, text=True, stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode != 0 or expected not in done.stdout:
        sys.exit(f"{done.stdout}{done.stderr}\nExit code {done.returncode}; expected 0 and {expected!r}.")
    return done.stdout


def blocks(clone: Path, language: str) -> list[str]:
    """The code blocks of one language, those of the README first."""
    pages = [clone / "README.md", *sorted(clone.glob("docs/*.md"))]
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.M | re.S)
    found = [block for page in pages for block in pattern.findall(page.read_text(encoding="utf-8"))]
    if not found:
        sys.exit(f"The manual has no {language} block.")
    return found


def unquoted(clone: Path, language: str) -> list[str]:
    """The blocks that stand alone. The others are compared with their files."""
    alone = []
    for block in blocks(clone, language):
        first, _, rest = block.partition("\n")
        if not first.startswith("# examples/"):
            alone.append(block)
        elif rest not in (clone / first.removeprefix("# ")).read_text(encoding="utf-8"):
            sys.exit(f"The manual misquotes {first.removeprefix('# ')}.")
    return alone


def check_session(clone: Path, block: str) -> None:
    """The last digits of a value may differ between processors."""
    for step in re.split(r"^\$ ", block, flags=re.M)[1:]:
        command, _, shown = step.partition("\n")
        printed, shown = (re.sub(r"(\.\d{10})\d+", r"\1", text) for text in (run(command, clone), shown))
        if not all(part in printed for part in shown.split("…\n")):
            sys.exit(f"The manual shows\n{shown}but the command prints\n{printed}")


def check_tool(clone: Path, commands: list[str]) -> None:
    tools = clone.parent / "tools"
    run(f"dotnet tool install Mdm.Tool --source artifacts --tool-path {shlex.quote(str(tools))}", clone)
    os.environ["PATH"] = f"{tools}{os.pathsep}{os.environ['PATH']}"
    for command in commands:
        run(command, clone)
    for block in blocks(clone, "console"):
        check_session(clone, block)
    for block in unquoted(clone, "python"):
        (clone / "model.py").write_text(block)
        run("mdm integrate --exec 'python3 model.py' --tolerance 1e-9", clone, VALUE)
    for block in unquoted(clone, "toml"):
        (clone / "problem.toml").write_text(block)
        run("mdm integrate problem.toml", clone, "completed")

    # It is as fast as the published build because it is precompiled too. The times are only for the log.
    run("dotnet publish Mdm.App -c Release -o published", clone)
    if not all(b"RTR\0" in next(tools.rglob(name)).read_bytes() for name in ("mdm.dll", "Mdm.Core.dll")):
        sys.exit("The installed tool is not precompiled.")
    for mdm in ["mdm", "published/mdm"] * 2:
        began = time.perf_counter()
        run(f"{mdm} integrate --example reciprocal --method smolyak --tolerance 1e-5", clone, VALUE)
        print(f"  {time.perf_counter() - began:.2f} s")


def check_library(clone: Path) -> None:
    user = clone.parent / "user"
    user.mkdir()
    (user / "nuget.config").write_text(SOURCES.format(clone / "artifacts"))
    run("dotnet new console -o program && dotnet add program package Mdm.Core --version 1.0.0", user)
    for number, block in enumerate(blocks(clone, "csharp")):
        (user / "program" / "Program.cs").write_text(block, encoding="utf-8")
        run("dotnet run --project program -p:TreatWarningsAsErrors=true", user, VALUE if number == 0 else "")
    for block in blocks(clone, "fsharp"):
        (user / "script.fsx").write_text(block, encoding="utf-8")
        run("dotnet fsi script.fsx", user, "Converged after")

    run("dotnet tool install dotnet-repl --version 0.3.259 --tool-path repl", user)
    notebook = shlex.quote(str(clone / "examples" / "tour.ipynb"))
    run(f"repl/dotnet-repl --run {notebook} --working-dir . --exit-after-run --output-path out.ipynb", user)
    cells = json.loads((user / "out.ipynb").read_text(encoding="utf-8-sig"))["cells"]
    shown = json.dumps([cell.get("outputs") for cell in cells])
    for phrase in ("Converged after", "73.7", "564 sets", "c({1}", "Completed after", "<svg"):
        if phrase not in shown:
            sys.exit(f"The notebook does not show {phrase!r}: {shown[:4000]}")


def main() -> None:
    with tempfile.TemporaryDirectory(prefix="mdm outside ") as name:
        folder = Path(name)
        os.environ["NUGET_PACKAGES"] = str(folder / "packages")
        os.environ["MSBUILDDISABLENODEREUSE"] = "1"
        run(f"git clone --quiet {CHECKOUT.as_uri()} 'a clone'", folder)
        clone = folder / "a clone"
        lines = [line for block in blocks(clone, "sh") for line in block.splitlines()]
        integrate, test = (line for line in lines if line.startswith("dotnet "))
        run(integrate, clone, VALUE)
        run(test, clone, "Passed!")
        run("dotnet pack && ls artifacts/Mdm.Core.*.snupkg", clone)
        run("python3 -m zipfile --list artifacts/Mdm.Core.*.nupkg | grep -cE 'README.md|Mdm.Core.xml'", clone, "2")
        check_tool(clone, [line for line in lines if not line.startswith("dotnet ")])
        check_library(clone)
    print("Everything works from outside.")


if __name__ == "__main__":
    main()
