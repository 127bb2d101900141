#!/usr/bin/env python3
"""Kills checkpointed runs of each engine at random moments. Each must resume to the bits of an unbroken run.

Usage: scripts/check-kills.py MDM [KILLS], where MDM is the command and KILLS, for each engine, is 200 by default.
"""

import json
import random
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MODEL = """
import sys
for line in sys.stdin:
    words = line.split()
    print(1 / (1 + sum(float(x) / int(j) ** 3 for j, x in zip(words[1::2], words[2::2]))), flush=True)
"""

ENGINES = {
    "sparse-grid": ["--dimension", "100", "--tolerance", "1e-9"],
    "sampling": ["--dimension", "10", "--tolerance", "3e-5", "--variance"],
}


def finish(command: list[str]) -> tuple[object, int]:
    """What must not change, and the evaluations that were reused."""
    result = json.loads(subprocess.run(command, capture_output=True, text=True).stdout)
    return (result["status"], result["outputs"], result["evaluations"]), int(result["reusedEvaluations"])


def check(command: list[str], checkpoint: Path, kills: int) -> int:
    """The number of resumed runs that differ. Half of the runs are killed twice."""
    resuming = [*command, "--checkpoint", str(checkpoint)]
    began = time.perf_counter()
    unbroken, _ = finish(command)
    seconds = time.perf_counter() - began
    moments = random.Random(1)
    killed = resumed = reusing = wrong = 0
    while killed < kills:
        for each in checkpoint.parent.glob(f"{checkpoint.name}*"):
            each.unlink()
        for _ in range(moments.choice([1, 2])):
            with subprocess.Popen(resuming, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
                time.sleep(moments.uniform(0.3, 1) * seconds)
                run.kill()
            killed += run.returncode < 0
        outcome, reused = finish(resuming)
        resumed, reusing, wrong = resumed + 1, reusing + (reused > 0), wrong + (outcome != unbroken)
    print(f"{killed} kills, {resumed} resumed runs, of which {reusing} reused evaluations and {wrong} differ")
    return wrong


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    wrong = 0
    with tempfile.TemporaryDirectory() as name:
        model = Path(name) / "model.py"
        model.write_text(MODEL)
        program = shlex.join([sys.executable, str(model)])
        common = [sys.argv[1], "integrate", "--json", "--exec", program, "--workers", "2"]
        for engine, options in ENGINES.items():
            print(engine, end=": ", flush=True)
            kills = int(sys.argv[2]) if len(sys.argv) == 3 else 200
            wrong += check([*common, "--method", engine, *options], Path(name) / "run.jsonl", kills)
    sys.exit(wrong > 0)


if __name__ == "__main__":
    main()
