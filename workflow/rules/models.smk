# Models. Fits go before tables and figures, so that a run does not end waiting for one long job.


rule compile:
    """Compile a Stan program for CmdStan, or check it for stanli."""
    input:
        session.inputs("compile"),
    output:
        f"{layout.programs}/{{program}}.built",
    log:
        f"{layout.logs}/compile/{{program}}.log",
    priority: 2
    resources:
        mem_mb=session.memory("compile"),
        runtime=session.minutes("compile"),
    params:
        fingerprint=session.fingerprint("compile"),
    run:
        session.run(rule, wildcards, threads)


rule fit:
    """Sample one model. Its chains run side by side if it is given more threads."""
    input:
        session.inputs("fit"),
    output:
        f"{layout.root}/{{study}}/fits/{{name}}.nc",
    log:
        f"{layout.logs}/fit/{{study}}/{{name}}.log",
    priority: 1
    threads: 1
    resources:
        mem_mb=session.memory("fit"),
        runtime=session.minutes("fit"),
    params:
        fingerprint=session.fingerprint("fit"),
    run:
        session.run(rule, wildcards, threads)
