# Surveys: a simulated one is written as a DHS download, and then read like any other.
#
# In every rule, the job is a function of underfive.pipeline.steps, and each named input, output and param
# is one of its arguments. Two names serve the cache alone: `fingerprint` changes with the job's settings,
# code and files, and `outdated` tells Snakemake so even when its own records are lost.
#
# `jobs.input("fits", fit=PATTERN)` is an input function like `expand`: the rule `fit` makes these files, and
# the plan says which of them each job reads. A file without a pattern, such as a survey, is named by the plan.

simulations = session.jobs("simulate")
readings = session.jobs("read")


rule simulate:
    """Draw a survey from a known truth."""
    input:
        outdated=simulations.outdated,
    output:
        archive=f"{RESULTS}/records/simulated/{{survey}}.zip",
        truth=f"{RESULTS}/records/simulated/{{survey}}.truth.json",
    log:
        f"{RESULTS}/logs/simulate/{{survey}}.log",
    priority: 2
    resources:
        mem_mb=scaled(700, 600, per=simulations.param("scale")),
        runtime=scaled(5, 3, per=simulations.param("scale")),
    params:
        preset=simulations.param("preset"),
        layout=simulations.param("layout"),
        scale=simulations.param("scale"),
        seed=simulations.param("seed"),
        fingerprint=simulations.fingerprint,
    run:
        session.call(Step.simulate, input, output, params, log, threads)


rule read:
    """Read one set of variables from a survey, as a table of births, of women or of pregnancies."""
    input:
        file=readings.input("file", simulate=f"{RESULTS}/records/simulated/{{survey}}.zip"),
        companions=readings.input("companions"),
        outdated=readings.outdated,
    output:
        table=f"{RESULTS}/records/surveys/{{reading}}.parquet",
        identity=f"{RESULTS}/records/surveys/{{reading}}.json",
    log:
        f"{RESULTS}/logs/read/{{reading}}.log",
    priority: 2
    resources:
        mem_mb=scaled(700, 12),
        runtime=scaled(5, 0.1),
    params:
        survey=readings.param("survey"),
        year=readings.param("year"),
        part=readings.param("part"),
        unit=readings.param("unit"),
        variables=readings.param("variables"),
        merge=readings.param("merge"),
        optional=readings.param("optional"),
        fingerprint=readings.fingerprint,
    run:
        session.call(Step.read, input, output, params, log, threads)
