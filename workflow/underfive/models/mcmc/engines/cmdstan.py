"""The CmdStan engine, through cmdstanpy."""

import hashlib
import logging
import shutil
import tempfile
from pathlib import Path

import cmdstanpy
import numpy as np

from underfive.errors import InputError
from underfive.files import atomic
from underfive.models.mcmc.engines.interface import STATISTICS, Chains, Request, StanData
from underfive.models.mcmc.engines.programs import program_path, source_text


class CmdStan:
    """Compiles each program once into `build_dir`, and runs the executable."""

    def __init__(self, build_dir: Path) -> None:
        self.build_dir = build_dir
        self.version = "CmdStan " + ".".join(map(str, cmdstanpy.cmdstan_version() or ("unknown",)))
        cmdstanpy.utils.get_logger().setLevel(logging.WARNING)

    def executable(self, program: str | Path) -> Path:
        """Its name holds a hash of the source with its includes, so a stale one is never run."""
        digest = hashlib.sha256(f"{self.version}\n{source_text(program)}".encode()).hexdigest()[:16]
        return self.build_dir / f"{program_path(program).stem}-{digest}{cmdstanpy.utils.EXTENSION}"

    def compile(self, program: str | Path) -> Path:
        executable = self.executable(program)
        if not executable.is_file():
            # CmdStan builds beside the source, and the package's own folder is never written to.
            with tempfile.TemporaryDirectory() as folder:
                source = Path(folder) / "program.stan"
                source.write_text(source_text(program), encoding="utf-8")
                try:
                    built = cmdstanpy.compile_stan_file(source)
                except ValueError as error:
                    raise InputError(
                        f"{self.version} could not compile {program_path(program).name}. Repair its C++ "
                        f"toolchain, or choose the engine 'stanli', which needs none. It said: {error}"
                    ) from error
                with atomic(executable) as partial:
                    shutil.copy(built, partial)
        return executable

    def sample(self, program: str | Path, data: StanData, request: Request) -> Chains:
        model = cmdstanpy.CmdStanModel(exe_file=self.compile(program))
        with tempfile.TemporaryDirectory() as folder:  # two fits of one program must not share files
            fit = model.sample(
                data=dict(data),
                chains=len(request.inits),
                inits=[dict(start) for start in request.inits],
                seed=request.seed,
                iter_warmup=request.warmup,
                iter_sampling=request.draws,
                adapt_delta=request.adapt_delta,
                metric=request.metric,
                parallel_chains=request.threads,
                output_dir=folder,
                sig_figs=17,
                show_progress=request.progress,
            )
            variables, statistics = fit.stan_variables(), fit.method_variables()
        shape = (len(request.inits), request.draws)
        return Chains(
            {name: np.reshape(v, shape + v.shape[1:]) for name, v in variables.items() if v.size},
            {name: statistics[stan_name].T for stan_name, name in STATISTICS.items()},
        )
