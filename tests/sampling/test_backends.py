"""The call to cmdstanpy, held to its real signatures with stanli sampling behind them."""

from pathlib import Path
from unittest.mock import create_autospec

import cmdstanpy
import numpy as np
import pytest
import stanli

from baciq_ms import BaciqError
from baciq_ms.inference.counts import Counts
from baciq_ms.sampling import backends
from baciq_ms.sampling.programs import whole_model_data

EFFORT = backends.Effort(warmup=40, draws=10, acceptance=0.8)
DATA = whole_model_data("pooled", Counts(np.array([5.0, 9]), np.array([50.0, 2]), np.arange(3)))


@pytest.fixture
def installed(monkeypatch, tmp_path):
    """A stand-in for CmdStanModel that refuses any call which the real class would."""
    model_class = create_autospec(cmdstanpy.CmdStanModel)
    model = model_class.return_value

    def construct(*, stan_file=None, exe_file=None):
        if stan_file is not None:
            assert (Path(stan_file).parent / "functions.stan").is_file()
            exe_file = Path(stan_file).with_suffix("")
            exe_file.write_text("built")
        model.exe_file = str(exe_file)
        return model

    def sample(*, data, chains, seed, iter_warmup, iter_sampling, adapt_delta, output_dir, **_):
        file = Path(output_dir) / "data.json"
        cmdstanpy.write_stan_json(str(file), data)
        source = backends._SOURCES / f"{Path(model.exe_file).stem}.stan"
        drawn = stanli.Model(stan_file=source, data=str(file)).sample(
            chains=chains, seed=seed, warmup=iter_warmup, samples=iter_sampling, delta=adapt_delta,
            refresh=0,
        )  # fmt: skip
        fit = create_autospec(cmdstanpy.CmdStanMCMC, instance=True)
        fit.stan_variable.side_effect = lambda var: drawn[var]  # chain after chain, in both
        fit.method_variables.return_value = {"divergent__": np.eye(iter_sampling, chains)}
        return fit

    model_class.side_effect, model.sample.side_effect = construct, sample
    monkeypatch.setattr(cmdstanpy, "CmdStanModel", model_class)
    monkeypatch.setattr(cmdstanpy, "cmdstan_path", lambda: "/opt/cmdstan")
    monkeypatch.setattr(cmdstanpy, "cmdstan_version", lambda: (2, 37))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    backends._cmdstan_model.cache_clear()
    yield model_class
    backends._cmdstan_model.cache_clear()


def test_cmdstan_is_chosen_and_gives_what_stanli_gives(installed):
    backend, notes = backends.choose_backend(["pooled"])
    assert (str(backend), notes) == ("CmdStan 2.37", [])
    names = ["logit_mu", "tau"]
    chains = backends.run_chains(backend, "pooled", DATA, names, 7, EFFORT)
    other = backends.Backend(backends.STANLI, "")
    expected = backends.run_chains(other, "pooled", DATA, names, 7, EFFORT)
    assert [chains.variables[name].shape for name in names] == [(4, 10, 2), (4, 10, 1)]
    np.testing.assert_array_equal(chains.variables["logit_mu"], expected.variables["logit_mu"])
    assert chains.divergences == 4
    call = installed.return_value.sample.call_args
    assert not call.args and call.kwargs["force_one_process_per_chain"]


def test_a_program_is_built_once_and_in_the_cache_folder(installed, tmp_path):
    for _ in range(2):
        backends._cmdstan_model.cache_clear()
        backends.choose_backend(["paper"])
    (source,) = (c.kwargs["stan_file"] for c in installed.call_args_list if "stan_file" in c.kwargs)
    assert Path(source).is_relative_to(tmp_path)
    assert [file.stem for file in tmp_path.rglob("*") if file.is_file()] == ["paper"]


def test_stanli_steps_in_when_cmdstan_cannot_build(installed):
    installed.side_effect = ValueError("Failed to compile\npages of output")
    backend, (note,) = backends.choose_backend(["paper"])
    assert backend.name == backends.STANLI
    assert "Failed to compile" in note.text and "pages" not in note.text
    with pytest.raises(BaciqError, match="every worker"):
        backends.run_chains(backends.Backend(backends.CMDSTAN, ""), "pooled", DATA, [], 1, EFFORT)


def test_without_cmdstan_stanli_is_chosen(stanli_only):
    assert backends.choose_backend(["paper"]) == (stanli_only, [])
