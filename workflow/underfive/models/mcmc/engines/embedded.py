"""The stanli engine, which needs no C++ compiler."""

from contextlib import nullcontext
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
import stanli

from underfive.files import write_text
from underfive.models.mcmc.engines.interface import STATISTICS, Chains, Request, StanData
from underfive.models.mcmc.engines.programs import program_path, source_text
from underfive.models.mcmc.engines.progress import shown


@cache
def _translate(source: str) -> str:
    return str(stanli.stan_to_mir(source))


def load(program: str | Path, data: StanData) -> stanli.Model:
    """The program bound to its data, for sampling or for evaluating its log density."""
    return stanli.Model(mir=_translate(source_text(program)), data=dict(data))


class Stanli:
    """Interprets the program inside this process."""

    def __init__(self, build_dir: Path) -> None:
        self.build_dir = build_dir
        self.version = f"stanli {version('stanli')}"

    def compile(self, program: str | Path) -> Path:
        """Check the program. There is nothing to build, so the result is the source that passed."""
        source = source_text(program)
        _translate(source)
        checked = self.build_dir / f"{program_path(program).stem}.checked.stan"
        write_text(checked, source)
        return checked

    def sample(self, program: str | Path, data: StanData, request: Request) -> Chains:
        model = load(program, data)
        progress = shown(len(request.inits), request.warmup + request.draws)
        with progress if request.progress else nullcontext(0) as refresh:
            fit = model.sample(
                chains=len(request.inits),
                inits=np.array([model.unconstrain(dict(start)) for start in request.inits]),
                seed=request.seed,
                warmup=request.warmup,
                samples=request.draws,
                delta=request.adapt_delta,
                metric=request.metric,
                parallel_chains=request.threads,
                refresh=refresh,
            )
        variables = {name: fit.draws(name) for name in fit.variables}
        return Chains(
            {name: draws for name, draws in variables.items() if draws.size},
            {name: fit.sampler_stats[:, :, index] for index, name in enumerate(STATISTICS.values())},
        )
