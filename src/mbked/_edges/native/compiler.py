"""Find and run the system's C compiler."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

_COMMON = ("-std=c99", "-O3", "-fPIC", "-shared")
# None of these reorders arithmetic or drops NaN, as -ffast-math would.
_VECTORISE = ("-fno-math-errno", "-fno-trapping-math", "-ffp-contract=fast")
FLAG_SETS = (  # the first that the compiler accepts is used
    (*_COMMON, *_VECTORISE, "-march=native", "-mprefer-vector-width=512"),
    (*_COMMON, *_VECTORISE, "-mcpu=native"),
    _COMMON,
)
_TIMEOUT_S = 300


class CompilerError(ValueError, RuntimeError):
    """The C backend was asked for, and this machine cannot build it."""

    def __str__(self) -> str:
        advice = "Set CC, or use backend 'numpy'"
        return f"backend 'c' needs a working C compiler, but {self.args[0]}. {advice}"


def find_compiler() -> list[str]:
    """CC, or else cc. It may carry options, and is never passed to a shell."""
    setting = os.environ.get("CC", "").strip() or "cc"
    try:
        words = [setting] if shutil.which(setting) else shlex.split(setting)
    except ValueError as error:
        raise CompilerError(f"CC={setting!r} cannot be read: {error}") from None
    if not (program := shutil.which(words[0])):
        raise CompilerError(f"{words[0]!r} was not found")
    return [str(Path(program).absolute()), *words[1:]]


def compile_library(compiler: list[str], source: str, folder: Path) -> Path:
    code, library = folder / "solver.c", folder / "solver.so"
    code.write_text(source, encoding="ascii")
    for flags in FLAG_SETS:
        command = [*compiler, *flags, str(code), "-o", str(library), "-lm"]
        try:
            run = subprocess.run(
                command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_TIMEOUT_S
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise CompilerError(f"{compiler[0]} did not run: {error}") from None
        if run.returncode == 0 and library.is_file():
            return library
    output = run.stderr.decode(errors="replace").strip()[-500:] or "it built nothing"
    raise CompilerError(f"{compiler[0]} failed: {output}")
