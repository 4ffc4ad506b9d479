# What a person reads.


rule table:
    """Write one table as CSV, HTML, LaTeX and Word."""
    input:
        session.inputs("table"),
    output:
        layout.item("table", "{stem}"),
    log:
        f"{layout.logs}/table/{{stem}}.log",
    wildcard_constraints:
        stem=session.names("table"),
    resources:
        mem_mb=session.memory("table"),
        runtime=session.minutes("table"),
    params:
        fingerprint=session.fingerprint("table"),
    run:
        session.run(rule, wildcards, threads)


rule figure:
    """Draw one figure as PNG and PDF, with its numbers as CSV."""
    input:
        session.inputs("figure"),
    output:
        layout.item("figure", "{stem}"),
    log:
        f"{layout.logs}/figure/{{stem}}.log",
    wildcard_constraints:
        stem=session.names("figure"),
    resources:
        mem_mb=session.memory("figure"),
        runtime=session.minutes("figure"),
    params:
        fingerprint=session.fingerprint("figure"),
    run:
        session.run(rule, wildcards, threads)


rule notebook:
    """Execute an example notebook on the run's results."""
    input:
        session.inputs("notebook"),
    output:
        f"{layout.root}/notebooks/{{name}}.html",
    log:
        f"{layout.logs}/notebook/{{name}}.log",
    resources:
        mem_mb=session.memory("notebook"),
        runtime=session.minutes("notebook"),
    params:
        fingerprint=session.fingerprint("notebook"),
    run:
        session.run(rule, wildcards, threads)


rule report:
    """Gather every table and figure into one page."""
    input:
        session.inputs("report"),
    output:
        layout.report,
    log:
        f"{layout.logs}/report.log",
    resources:
        mem_mb=session.memory("report"),
        runtime=session.minutes("report"),
    params:
        fingerprint=session.fingerprint("report"),
    run:
        session.run(rule, wildcards, threads)
