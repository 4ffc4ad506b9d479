# Samples: the tables that a study analyses.


rule sample:
    """Select and pool a study's children or women, and derive their covariates."""
    input:
        session.inputs("sample"),
    output:
        f"{layout.records}/samples/{{study}}/{{name}}.parquet",
    log:
        f"{layout.logs}/sample/{{study}}/{{name}}.log",
    priority: 2
    resources:
        mem_mb=session.memory("sample"),
        runtime=session.minutes("sample"),
    params:
        fingerprint=session.fingerprint("sample"),
    run:
        session.run(rule, wildcards, threads)


rule periods:
    """Split a sample into one row per child and period of age."""
    input:
        session.inputs("periods"),
    output:
        f"{layout.records}/periods/{{study}}/{{name}}.parquet",
    log:
        f"{layout.logs}/periods/{{study}}/{{name}}.log",
    priority: 2
    resources:
        mem_mb=session.memory("periods"),
        runtime=session.minutes("periods"),
    params:
        fingerprint=session.fingerprint("periods"),
    run:
        session.run(rule, wildcards, threads)
