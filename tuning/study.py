"""An Optuna study that several processes share. It holds its setting, so that nothing else is mixed in."""

import threading
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import optuna
from filelock import FileLock, Timeout
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.exceptions import StorageInternalError
from optuna.storages.journal import JournalFileBackend, JournalStorage
from optuna.trial import FrozenTrial, Trial, TrialState

from metasched.errors import InputError, quoted
from metasched.tuning.journal import drop_torn_line
from metasched.tuning.setting import Setting
from metasched.tuning.space import require_something_to_tune

JOURNAL = "study.jsonl"
# A trial ends once it is worse than the best with this p-value. It takes three runs to get below.
_RACING_P = 0.2
# After so many forbidden proposals in a row, a trial is drawn at random.
_MOST_FORBIDDEN_PROPOSALS = 3
_MOST_RANDOM_DRAWS = 5000


class SharedStudy:
    """One process's access to a shared study.

    Trials are scored on the same cases, whose indices are their steps.
    """

    def __init__(self, study: optuna.Study, folder: Path, owner: str, is_racing: bool) -> None:
        self.study = study
        self._folder = folder
        self._owner = owner
        self.is_racing = is_racing
        self._asking = FileLock(folder / ".asking")
        self._asking_here = threading.Lock()

    def admit(self, asked: Setting) -> Setting:
        """Store the setting of a new study. For an old one, return the setting to go on with, or refuse."""
        stored = self.study.user_attrs.get("setting")
        if stored is None and self.study.trials:
            raise InputError(f"the study {quoted(self.study.study_name)} is not ours")
        setting = asked if stored is None else asked.resumed(stored)
        require_something_to_tune(setting.baseline, setting.space)
        document = setting.document()
        if stored is not None:
            # Parameters that the solver has gained are stored too, since their defaults may change.
            document = stored | {"parameters": stored["parameters"] | document["parameters"]}
        if document != stored:
            self.study.set_user_attr("setting", document)
        return setting

    def finished(self) -> list[FrozenTrial]:
        """Return the complete trials of all processes."""
        return self.study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])

    def ask(self, setting: Setting, seed: int, most: int) -> Trial | None:
        """Begin a new trial, or return None if those that are finished or under way are enough."""
        with self._asking_here, self._asking:
            under_way = sum(map(self._is_alive, self.study.get_trials(False, [TrialState.RUNNING])))
            if len(self.finished()) + under_way >= most:
                return None
            baseline = setting.baseline.description()["params"]
            for attempt in count():
                # Samplers with equal seeds would propose equal trials, after resuming too.
                stream = np.random.SeedSequence([seed, len(self.study.get_trials(deepcopy=False))])
                own_seed = int(stream.generate_state(1)[0])
                self.study.sampler = optuna.samplers.TPESampler(seed=own_seed)
                if attempt >= _MOST_FORBIDDEN_PROPOSALS:
                    allowed = self._allowed_at_random(setting, baseline, own_seed)
                    self.study.sampler = optuna.samplers.PartialFixedSampler(allowed, self.study.sampler)
                trial = self.study.ask()
                trial.set_user_attr("owner", self._owner)
                drawn = setting.rules.draw(setting.space, baseline, partial(_suggest, trial))
                if not setting.rules.forbids(drawn, baseline):
                    break
                # TPE takes a pruned trial for a bad one, and so learns to keep away. It ignores a failed one.
                self.study.tell(trial, state=TrialState.PRUNED)
            return trial

    def _allowed_at_random(self, setting: Setting, baseline: dict[str, Any], seed: int) -> dict[str, Any]:
        sampler = optuna.samplers.RandomSampler(seed)
        suggest = partial(sampler.sample_independent, self.study, self.finished()[0])
        for _ in range(_MOST_RANDOM_DRAWS):
            if not setting.rules.forbids(
                drawn := setting.rules.draw(setting.space, baseline, suggest), baseline
            ):
                return drawn
        raise InputError(
            f"all of {_MOST_RANDOM_DRAWS:,} random settings are forbidden: narrow the space instead"
        )

    def _is_alive(self, trial: FrozenTrial) -> bool:
        """Return whether a process is still running the trial.

        Only the processes in this folder are known. A trial whose process has died is closed.
        """
        owner = trial.user_attrs.get("owner", "")
        if owner == self._owner or not (owner.isalnum() and _presence(self._folder, owner).exists()):
            return bool(owner == self._owner)
        try:
            with FileLock(_presence(self._folder, owner), timeout=0):
                self.study.tell(trial.number, state=TrialState.FAIL, skip_if_finished=True)
                return False
        except Timeout:
            return True


@contextmanager
def joined(folder: Path, url: str | None, racing: bool) -> Iterator[SharedStudy]:
    """Open the folder's study, or the one of the folder's name in a database."""
    owner = uuid.uuid4().hex
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with FileLock(_presence(folder, owner)), warnings.catch_warnings():
            warnings.filterwarnings("ignore", category=optuna.exceptions.ExperimentalWarning)
            with FileLock(folder / ".asking"):
                study = _open(folder, url)
            study.pruner = optuna.pruners.WilcoxonPruner(p_threshold=_RACING_P)
            yield SharedStudy(study, folder, owner, racing)
    except StorageInternalError as error:
        raise InputError(
            f"the storage cannot be used: {_cause(error, url)}. "
            "Finished trials are kept, and the same command goes on from them"
        ) from None
    finally:
        optuna.logging.set_verbosity(verbosity)
        with suppress(OSError):
            _presence(folder, owner).unlink()


def _suggest(trial: Trial, name: str, allowed: BaseDistribution) -> Any:
    if isinstance(allowed, CategoricalDistribution):
        return trial.suggest_categorical(name, allowed.choices)
    if isinstance(allowed, IntDistribution):
        return trial.suggest_int(name, allowed.low, allowed.high, log=allowed.log)
    assert isinstance(allowed, FloatDistribution)
    return trial.suggest_float(name, allowed.low, allowed.high, log=allowed.log)


def _open(folder: Path, url: str | None) -> optuna.Study:
    path = folder / JOURNAL
    try:
        storage = url or JournalStorage(JournalFileBackend(str(path), _JournalLock(path)))  # type: ignore[arg-type]
        name = folder.resolve().name if url else "metasched"
        return optuna.create_study(storage=storage, study_name=name, load_if_exists=True)
    except (OSError, StorageInternalError):
        raise
    except Exception as error:
        if hasattr(error, "orig"):
            # The database itself has refused, as when it is locked while Optuna looks for its tables.
            raise StorageInternalError from error
        raise InputError(
            f"{'the storage' if url else path}: holds no study that can be opened: {_cause(error, url)}"
        ) from None


def _cause(error: BaseException, url: str | None) -> str:
    """Return the database's own words, which Optuna and SQLAlchemy wrap. A URL may hold a password."""
    # Not `__cause__`, which joblib replaces when the error comes from one of its threads.
    while isinstance(error, StorageInternalError) and error.__context__ is not None:
        error = error.__context__
    return str(getattr(error, "orig", error)).partition("\n")[0].replace(url or "\0", "...")


class _JournalLock:
    """A lock for the study's journal.

    Unlike Optuna's own, it is free as soon as its holder is killed, and it mends what that one left.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = FileLock(path.with_name(".writing"))

    def acquire(self) -> bool:
        self._lock.acquire()
        with suppress(OSError), self._path.open("r+b") as file:
            drop_torn_line(file)
        return True

    def release(self) -> None:
        self._lock.release()


def _presence(folder: Path, owner: str) -> Path:
    return folder / f".process-{owner}"
