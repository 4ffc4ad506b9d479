"""Check underfive on DHS's public model survey: its rates against DHS's own, and its models against R's."""

import argparse
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd

from underfive.errors import InputError
from validation import children, likelihood, models, rates


def find(folder: Path, name: str) -> Path | None:
    """The file of that name, in any letter case."""
    return next((path for path in sorted(folder.glob("*")) if path.name.upper() == name), None)


def _verdict(passed: bool) -> str:
    return "ok" if passed else "FAILED"


def check_rates(data: Path, output: Path) -> bool:
    print(f"Rates and standard errors against DHS's. They may differ by {rates.TOLERANCE} per 1,000.")
    published, tables = rates.published_rates(), []
    for name in rates.FILES:
        if file := find(data, name):
            table = rates.compare_rates(file, published)
            tables.append(table.assign(file=name))
            print(
                f"  {name}: {table['agrees'].sum()} of {len(table)} rates agree, and the largest difference "
                f"is {table['difference'].max(skipna=False):.4f}  {_verdict(table['agrees'].all())}"
            )
        else:
            print(f"  {name}: not checked, since it is not in {data}")
    found = pd.concat(tables)
    found.to_csv(output / "rates.csv", index=False)
    return bool(found["agrees"].all())


def check_models(births: Path, output: Path) -> bool:
    try:
        table = children.reference_table(children.read_births(births))
    except (zipfile.BadZipFile, ValueError) as error:
        raise InputError(
            f"{births} is not the model survey's births recode ({error}). Download it again."
        ) from None
    table.to_csv(output / "children.csv", index=False)
    if shutil.which("Rscript") is None:
        raise InputError(
            "The models were not checked, because Rscript is not on the PATH. Install R, and in it run "
            'install.packages(c("survival", "lme4", "survey", "metafor")).'
        )
    print(
        f"R is fitting {len(models.MODELS)} models to {len(table):,} children, in about two minutes.",
        flush=True,
    )
    try:
        fits = models.fit_in_r(output / "children.csv", output / "fits.csv")
        more = models.fit_in_r(output / "children.csv", output / "likelihood_fits.csv", likelihood.SCRIPT)
    except subprocess.CalledProcessError:
        raise InputError("The models were not checked, because R stopped with the error above.") from None
    print(
        f"Our estimates may differ from R's by {models.MOST_ERRORS} standard errors, and the variance of "
        f"cox_cluster_normal by {models.MOST_ERRORS_OF_COXPHS_NORMAL_VARIANCE}.\n"
        f"Posterior sds may differ from R's standard errors by {models.MOST_SD_GAP:.0%}."
    )
    tables, passed = [], []
    for name in models.MODELS:
        tables.append(terms := models.compare_model(name, output / "children.csv", fits))
        passed.append(terms["agrees"].all() and terms["healthy"].all())
        print(
            f"  {name:<26} at most {terms['errors_apart'].max(skipna=False):.2f} standard errors apart, "
            f"sd ratio {terms['sd_ratio'].min():.2f} to {terms['sd_ratio'].max():.2f}",
            _verdict(passed[-1]),
            sep="  ",
            flush=True,
        )
    pd.concat(tables).to_csv(output / "models.csv", index=False)
    return check_likelihood(output, pd.concat([fits, more])) and all(passed)


def check_likelihood(output: Path, fits: pd.DataFrame) -> bool:
    (most, ratio), (of_cox, ratio_of_cox) = likelihood.LIMITS, likelihood.LIMITS_OF_A_COX_FRAILTY
    print(
        f"By maximum likelihood, estimates may differ from R's by {most} standard errors, and standard "
        f"errors by {ratio:.0%}. With a frailty in Cox's model, the limits are {of_cox} and "
        f"{ratio_of_cox:.0%}."
    )
    tables = []
    for name in likelihood.NAMES:
        tables.append(terms := likelihood.compare(name, output / "children.csv", fits))
        apart, ratios = terms["errors_apart"].dropna(), (terms["sd_ratio"] - 1).abs().dropna()
        found = f"{len(terms)} figures"
        if len(ratios):
            found = f"at most {apart.max():.3f} standard errors apart, and errors by {ratios.max():.1%}"
        print(f"  {name:<28} {found}  {_verdict(terms['agrees'].all())}", flush=True)
    pd.concat(tables).to_csv(output / "likelihood.csv", index=False)
    return all(terms["agrees"].all() for terms in tables)


def main(arguments: list[str] | None = None) -> int:
    """The exit status: 0 if both checks pass, 1 if a result differs, and 2 if a check could not be made."""
    parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("data"), help="the folder of the zips (data)")
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("results/validation"),
        help="the folder of results (results/validation)",
    )
    options = parser.parse_args(arguments)
    try:
        if not (births := find(options.data, children.FILE)):
            raise InputError(
                f"There is no {children.FILE} in {options.data}. It is the births recode, in Stata format, "
                "of the model datasets on the DHS Program's website. Download it, and put it in that folder."
            )
        options.output.mkdir(parents=True, exist_ok=True)
        passed = [check_rates(options.data, options.output), check_models(births, options.output)]
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    print(
        f"{'Both checks passed' if all(passed) else 'A check FAILED'}. Every number is in {options.output}."
    )
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
