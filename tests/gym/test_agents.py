"""The agents learn, and their files hold only numbers."""

import importlib.util
import os

import numpy as np
import pytest

from isingcut import InputError, gym
from tests.support import FIXTURES, run_cli

HAS_TORCH = importlib.util.find_spec("torch") is not None
needs_torch = pytest.mark.skipif(not (HAS_TORCH or os.environ.get("ISINGCUT_TORCH")), reason="PyTorch is not installed")
AGENTS = ["q-learning", pytest.param("actor-critic", marks=needs_torch)]
# Only the smallest stock is worth cutting.
CSV = "batch_id,type,width,height\n" + "".join(f"1,stock,{n},{n}\n" for n in (30, 10, 25, 20)) + "1,product,5,5\n" * 4


@pytest.mark.parametrize("name", AGENTS)
def test_an_agent_beats_its_untrained_self_and_comes_back_from_its_file(tmp_path, name):
    (csv := tmp_path / "a.csv").write_text(CSV)
    agent = gym.train(name, None, episodes=250, csv=csv)
    agent.save(tmp_path / "agent.npz")
    loaded = gym.policy(tmp_path / "agent.npz")
    before, after = (sum(gym.evaluate(one, csv=csv).area_used for _ in range(10)) for one in (gym.policy(name), loaded))
    assert after < before / 4 and loaded.curves == agent.curves and len(agent.curves["reward"]) == 250
    assert gym.train(name, None, episodes=5, csv=csv).curves["reward"] == agent.curves["reward"][:5]


def test_a_version_1_agent_opens_whole():
    agent = gym.policy(FIXTURES / "agent-v1.npz")
    assert agent.name == "q-learning" and len(agent.curves["reward"]) == 3 and agent.table
    assert gym.evaluate(agent, 1).products_left == 0


def test_a_file_with_a_pickle_or_from_the_future_is_refused(tmp_path):
    with np.load(FIXTURES / "agent-v1.npz") as stored:
        for change, cause in (
            ({"table": np.array([{}], object)}, "pickle"),
            ({"version": 2}, "upgrade"),
            ({"table": np.ones(3)}, "damaged"),
        ):
            np.savez(tmp_path / "agent.npz", **dict(stored) | change)
            with pytest.raises(InputError, match=cause):
                gym.policy(tmp_path / "agent.npz")


def test_the_commands_train_and_evaluate(tmp_path):
    trained = run_cli("train", "q-learning", "--episodes", 4, "--out", "q.npz", "--curves", "q.png", cwd=tmp_path)
    table = run_cli("evaluate", "first-fit", "q.npz", "--batches", 2, cwd=tmp_path)
    assert "after 4 episodes" in trained.stdout and (tmp_path / "q.png").read_bytes().startswith(b"\x89PNG")
    assert [line.split(" | ")[0] for line in table.stdout.splitlines()[2:]] == ["| first-fit", "| q.npz"]


@pytest.mark.skipif(HAS_TORCH, reason="PyTorch is installed")
def test_without_pytorch_the_extra_is_named():
    with pytest.raises(InputError, match="extra rl"):
        gym.train("actor-critic")
