# Surveys: a simulated one is written as a DHS download, and then read like any other.


rule simulate:
    """Draw a survey from a known truth."""
    input:
        session.inputs("simulate"),
    output:
        f"{layout.records}/simulated/{{survey}}.zip",
        f"{layout.records}/simulated/{{survey}}.truth.json",
    log:
        f"{layout.logs}/simulate/{{survey}}.log",
    priority: 2
    resources:
        mem_mb=session.memory("simulate"),
        runtime=session.minutes("simulate"),
    params:
        fingerprint=session.fingerprint("simulate"),
    run:
        session.run(rule, wildcards, threads)


rule read:
    """Read one set of variables from a survey, as a table of births or of women."""
    input:
        session.inputs("read"),
    output:
        f"{layout.records}/surveys/{{reading}}.parquet",
        f"{layout.records}/surveys/{{reading}}.json",
    log:
        f"{layout.logs}/read/{{reading}}.log",
    priority: 2
    resources:
        mem_mb=session.memory("read"),
        runtime=session.minutes("read"),
    params:
        fingerprint=session.fingerprint("read"),
    run:
        session.run(rule, wildcards, threads)
