"""What the two learning agents share, and their file: plain arrays, which load without running any code."""

import io
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar, cast

import gymnasium
import numpy as np
from numpy.typing import NDArray

from isingcut.formats.exact_json import require_version
from isingcut.gym.choices import Choices
from isingcut.gym.grids import Action, Observation
from isingcut.runtime.errors import InputError, missing_extra, require_known
from isingcut.runtime.files import as_path, read_bytes, write_atomically

FORMAT, VERSION, MOST_UNPACKED = "isingcut-agent", 1, 10**9
AGENTS = {"q-learning": "q_learning.QLearning", "actor-critic": "actor_critic.ActorCritic"}
STOCKS, PRODUCTS = 10, 100  # that an agent can choose among, as in the report
Arrays = dict[str, NDArray[Any]]


class Agent(ABC):
    """A policy that learns. `curves` has a figure for each episode of its training."""

    name: ClassVar[str]

    def __init__(self, seed: int, stocks: int = STOCKS) -> None:
        self.random, self.stocks, self.choices = np.random.default_rng(seed), stocks, Choices(stocks, PRODUCTS)
        self.curves: dict[str, list[float]] = {}

    @abstractmethod
    def __call__(self, observation: Observation, info: dict[str, Any]) -> Action: ...

    @abstractmethod
    def learn(
        self, env: gymnasium.Env[Observation, Action], observation: Observation, info: dict[str, Any]
    ) -> dict[str, float]:
        """From one episode, which has just been reset. Returns its figures for the curves."""

    @abstractmethod
    def _arrays(self) -> Arrays: ...

    @abstractmethod
    def _restore(self, arrays: Mapping[str, NDArray[Any]]) -> None: ...

    def save(self, path: str | Path) -> None:
        """As NumPy's .npz."""
        head: dict[str, Any] = {"format": FORMAT, "version": VERSION, "agent": self.name, "stocks": self.stocks}
        file, curves = io.BytesIO(), {f"curve {name}": own for name, own in self.curves.items()}
        head.update(self._arrays() | curves)
        np.savez_compressed(file, **head)
        write_atomically(as_path(path), file.getvalue())


def new_agent(name: str, seed: int, stocks: int = STOCKS) -> Agent:
    require_known("agent", [name], AGENTS)
    module, _, kind = AGENTS[name].partition(".")
    with missing_extra("rl", f"the agent {name}"):
        return cast(Agent, getattr(import_module(f"isingcut.gym.{module}"), kind)(seed, stocks))


def load_agent(path: str | Path, seed: int) -> Agent:
    file = as_path(path)
    try:
        content = read_bytes(file, MOST_UNPACKED)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED:
                raise InputError(f"it unpacks to over the limit of {MOST_UNPACKED // 10**6:,} MB")
        with np.load(io.BytesIO(content), allow_pickle=False) as stored:
            require_version({name: stored[name].item() for name in ("format", "version")}, FORMAT, VERSION)
            if not 0 < (stocks := int(stored["stocks"])) <= 10**5:
                raise ValueError("its number of stocks is out of range")
            agent = new_agent(str(stored["agent"]), seed, stocks)
            agent._restore(stored)
            agent.curves = {name[6:]: stored[name].tolist() for name in stored.files if name.startswith("curve ")}
        return agent
    except InputError as failure:
        raise InputError(f"{file}: {failure}") from None
    except (zipfile.BadZipFile, LookupError, ValueError, TypeError, RuntimeError, EOFError, zlib.error) as failure:
        raise InputError(f"{file} is not an agent that isingcut saved, or is damaged: {failure!s:.200}") from None
