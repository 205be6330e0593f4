"""Run each probe in a child process. The parent stays small, since a child's peak memory starts from the parent's."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tools.build.environment import ROOT

from .probes import megabytes


@dataclass(frozen=True)
class Outcome:
    answer: Any
    seconds: float
    """From the process's start to its end."""
    cpu_seconds: float
    """Its children's too."""
    megabytes: float
    """The peak of the largest of it and its children."""


@dataclass(frozen=True)
class Runner:
    work: Path
    cpu_time: bool
    python: str = sys.executable

    def __call__(self, probe: str, **arguments: object) -> Outcome:
        environment = os.environ | dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        environment["PYTHONPATH"] = os.pathsep.join([str(ROOT), *(sys.path[1:] * (self.python == sys.executable))])
        environment["BENCHMARK_CPU_TIME"] = "1" if self.cpu_time else ""
        # An installed package has its bytecode.
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        environment["PYTHONPYCACHEPREFIX"] = str(self.work / "bytecode")
        with tempfile.TemporaryDirectory(dir=self.work) as scratch:
            question, answer = Path(scratch, "question.json"), Path(scratch, "answer.json")
            question.write_text(json.dumps(arguments, default=str))
            began = time.perf_counter()
            command = [self.python, "-P", "-m", "tools.bench.speed.probes", probe, question, answer]
            process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL)
            _, process.returncode, usage = os.wait4(process.pid, 0)
            seconds, cpu_seconds = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
            if process.returncode:
                raise SystemExit(f"The measurement {probe!r} failed: see the message above.")
            return Outcome(
                json.loads(answer.read_text()), cpu_seconds if self.cpu_time else seconds, cpu_seconds, megabytes(usage)
            )
