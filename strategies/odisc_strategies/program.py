"""A rule that is written in another language, and run as a command."""

import json
import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from odisc_bench import Strategy, UserError
from odisc_strategies._running_program import RunningProgram

_SEEDS = 2**31
"""R's `set.seed` and C's `int` take every seed below this."""


class Program(Strategy):
    """Runs a command as a strategy, with no shell. Subclass it, and set `name` and `command`.

    Each run starts the command once. It is sent a line of JSON with `n`, `horizon`, `norm`, `seed` and
    `parameters`, and then a vector a line, as decimal numbers with commas. It answers each vector with a
    line, `1` or `-1`, before it gets the next. Declare parameters as for any strategy.

    Attributes
    ----------
    command : list of str
        The program and its arguments. It runs in the folder of the file that sets it, or for a notebook in
        the current folder. Each file that it names counts as the rule's code.
    files : list of str
        Further files that count as its code, such as one that the script includes.
    answer_timeout : float
        The seconds that it may take to answer one vector. For the first, that includes its start.

    Examples
    --------
    >>> from odisc_strategies import Program
    >>> class MyRule(Program):
    ...     name, command = "my-rule", ["Rscript", "rule.R"]
    ...     width: float = odisc_bench.param(1.0, above=0, search=(0.1, 10))
    """

    command: ClassVar[Sequence[str | os.PathLike[str]]]
    files: ClassVar[Sequence[str | os.PathLike[str]]] = ()
    answer_timeout: ClassVar[float] = 30.0
    runs_a_program = True

    __file__: ClassVar[str | None] = None
    """The file that sets `command`. Like a module's, it is no part of the code's digest."""
    _running: RunningProgram | None = None

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "command" in vars(cls):
            file = getattr(sys.modules.get(cls.__module__), "__file__", None)
            cls.__file__ = file and str(Path(file).absolute())

    @classmethod
    def _folder(cls) -> Path:
        return Path(cls.__file__).parent if cls.__file__ else Path.cwd()

    @classmethod
    def _words(cls, attribute: str) -> list[str]:
        words = getattr(cls, attribute, None)
        is_list = isinstance(words, list | tuple) and all(isinstance(w, str | os.PathLike) for w in words)
        if not is_list or (attribute == "command" and not words):
            example = '["Rscript", "rule.R"]' if attribute == "command" else '["helpers.R"]'
            raise UserError(
                f"{cls.name}: {attribute} must be a list of words, as in {example}, not {words!r}"
            )
        return [os.fspath(word) for word in words or ()]

    @classmethod
    def program_files(cls) -> list[Path]:
        listed = [cls._folder() / name for name in cls._words("files")]
        if missing := [path for path in listed if not path.is_file()]:
            raise UserError(f"{cls.name}: its files list {missing[0]}, which is not a file")
        named = [cls._folder() / word for word in cls._words("command")]
        # Unlike Path.is_file, this accepts a word that is too long for a path, such as code after `-e`.
        return [*filter(os.path.isfile, named), *listed]

    def validate(self) -> None:
        if not (isinstance(self.answer_timeout, int | float) and self.answer_timeout > 0):
            raise UserError(
                f"{self.name}: answer_timeout must be above 0 seconds, not {self.answer_timeout!r}"
            )

    def setup(self) -> None:
        self._executable()

    def _executable(self) -> str:
        word = self._words("command")[0]
        has_folder = Path(word).name != word
        if path := shutil.which(self._folder() / word if has_folder else word):
            return str(Path(path).absolute())
        if has_folder:
            raise UserError(f"its program {self._folder() / word} is missing, or is not executable")
        hint = f"; for the one in {self._folder()}, write ./{word}" * (self._folder() / word).is_file()
        raise UserError(f"its program {word} is not on the PATH{hint}")

    def sign_block(self, block: NDArray[np.float64]) -> NDArray[np.int8]:
        if not len(block):
            return np.empty(0, np.int8)
        if self._running is None:
            command = [self._executable(), *self._words("command")[1:]]
            self._running = RunningProgram(command, self._folder(), self._header(), self.answer_timeout)
        return self._running.sign(block)

    def _header(self) -> str:
        problem = self.problem
        # A child stream leaves `rng` unused, by which `predictability` knows a rule that tosses no coins.
        seed = int(self.rng.spawn(1)[0].integers(_SEEDS))
        fields = {"n": problem.n, "horizon": problem.horizon, "norm": problem.norm, "seed": seed}
        return json.dumps(fields | {"parameters": self.parameter_values()})

    def __getstate__(self) -> dict[str, Any]:
        if self._running:
            raise UserError(
                f"{self.name} cannot be pickled or copied in mid-run: its state is in its program"
            )
        return vars(self)
