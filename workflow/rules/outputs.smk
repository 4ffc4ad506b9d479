# What a person reads.

tables = session.jobs("table")
figures = session.jobs("figure")
documents = session.jobs("document")
workbooks = session.jobs("workbook")
health = session.jobs("table", only="diagnostics")
notebooks = session.jobs("notebook")
page = session.jobs("report")


rule table:
    """Write one table as CSV, HTML, LaTeX and Word."""
    input:
        samples=tables.input(
            "samples",
            sample=f"{RESULTS}/records/samples/{{study}}/{{name}}.parquet",
            periods=f"{RESULTS}/records/periods/{{study}}/{{name}}.parquet",
        ),
        fits=tables.input("fits", fit=f"{RESULTS}/{{study}}/fits/{{name}}.nc"),
        surveys=tables.input("surveys", read=f"{RESULTS}/records/surveys/{{reading}}.parquet"),
        identities=tables.input("identities", read=f"{RESULTS}/records/surveys/{{reading}}.json"),
        truths=tables.input("truths", simulate=f"{RESULTS}/records/simulated/{{survey}}.truth.json"),
        map_files=tables.input("map_files"),
        outdated=tables.outdated,
    output:
        files=item_files("table", f"{RESULTS}/{{stem}}"),
    log:
        f"{RESULTS}/logs/table/{{stem}}.log",
    wildcard_constraints:
        stem=tables.names,
    resources:
        mem_mb=scaled(900, 10),
        runtime=scaled(5, 0.1),
    params:
        function=tables.param("function"),
        settings=tables.param("settings"),
        seed=tables.param("seed"),
        context=tables.param("context"),
        warnings=tables.param("warnings"),
        language=tables.param("language"),
        fingerprint=tables.fingerprint,
    run:
        session.call(Step.table_or_figure, input, output, params, log, threads)


rule figure:
    """Draw one figure as PNG and PDF, with its numbers as CSV."""
    input:
        samples=figures.input(
            "samples",
            sample=f"{RESULTS}/records/samples/{{study}}/{{name}}.parquet",
            periods=f"{RESULTS}/records/periods/{{study}}/{{name}}.parquet",
        ),
        fits=figures.input("fits", fit=f"{RESULTS}/{{study}}/fits/{{name}}.nc"),
        surveys=figures.input("surveys", read=f"{RESULTS}/records/surveys/{{reading}}.parquet"),
        identities=figures.input("identities", read=f"{RESULTS}/records/surveys/{{reading}}.json"),
        truths=figures.input("truths", simulate=f"{RESULTS}/records/simulated/{{survey}}.truth.json"),
        map_files=figures.input("map_files"),
        outdated=figures.outdated,
    output:
        files=item_files("figure", f"{RESULTS}/{{stem}}"),
    log:
        f"{RESULTS}/logs/figure/{{stem}}.log",
    wildcard_constraints:
        stem=figures.names,
    resources:
        mem_mb=scaled(900, 10),
        runtime=scaled(5, 0.1),
    params:
        function=figures.param("function"),
        settings=figures.param("settings"),
        seed=figures.param("seed"),
        context=figures.param("context"),
        warnings=figures.param("warnings"),
        language=figures.param("language"),
        fingerprint=figures.fingerprint,
    run:
        session.call(Step.table_or_figure, input, output, params, log, threads)


rule document:
    """Gather a study's methods, tables and figures into one Word document."""
    input:
        records=documents.input(
            "records",
            table=f"{RESULTS}/{{stem}}.json",
            figure=f"{RESULTS}/{{stem}}.json",
        ),
        pictures=documents.input("pictures", figure=f"{RESULTS}/{{stem}}.png"),
        samples=documents.input(
            "samples",
            sample=f"{RESULTS}/records/samples/{{study}}/{{name}}.parquet",
            periods=f"{RESULTS}/records/periods/{{study}}/{{name}}.parquet",
        ),
        fits=documents.input("fits", fit=f"{RESULTS}/{{study}}/fits/{{name}}.nc"),
        surveys=documents.input("surveys", read=f"{RESULTS}/records/surveys/{{reading}}.parquet"),
        identities=documents.input("identities", read=f"{RESULTS}/records/surveys/{{reading}}.json"),
        truths=documents.input("truths", simulate=f"{RESULTS}/records/simulated/{{survey}}.truth.json"),
        map_files=documents.input("map_files"),
        outdated=documents.outdated,
    output:
        file=f"{RESULTS}/{{stem}}.docx",
    log:
        f"{RESULTS}/logs/document/{{stem}}.log",
    wildcard_constraints:
        stem=documents.names,
    resources:
        mem_mb=scaled(900, 10),
        runtime=scaled(5, 0.1),
    params:
        function=documents.param("function"),
        settings=documents.param("settings"),
        seed=documents.param("seed"),
        context=documents.param("context"),
        language=documents.param("language"),
        fingerprint=documents.fingerprint,
    run:
        session.call(Step.document, input, output, params, log, threads)


rule workbook:
    """Gather a study's tables into one Excel workbook."""
    input:
        records=workbooks.input("records", table=f"{RESULTS}/{{stem}}.json"),
        outdated=workbooks.outdated,
    output:
        file=f"{RESULTS}/{{study}}/tables.xlsx",
    log:
        f"{RESULTS}/logs/workbook/{{study}}.log",
    wildcard_constraints:
        study=workbooks.names,
    resources:
        mem_mb=scaled(500),
        runtime=scaled(5),
    params:
        language=workbooks.param("language"),
        fingerprint=workbooks.fingerprint,
    run:
        session.call(Step.workbook, input, output, params, log, threads)


rule diagnostics:
    """Tabulate the health and the data of every fit."""
    input:
        fits=health.input("fits", fit=f"{RESULTS}/{{study}}/fits/{{name}}.nc"),
        identities=health.input("identities", read=f"{RESULTS}/records/surveys/{{reading}}.json"),
        outdated=health.outdated,
    output:
        files=item_files("table", f"{RESULTS}/diagnostics"),
    log:
        f"{RESULTS}/logs/table/diagnostics.log",
    resources:
        mem_mb=scaled(900, 10),
        runtime=scaled(5, 0.1),
    params:
        fit_names=health.param("fit_names"),
        language=health.param("language"),
        fingerprint=health.fingerprint,
    run:
        session.call(Step.diagnostics, input, output, params, log, threads)


rule notebook:
    """Execute an example notebook on the run's results."""
    input:
        notebook=notebooks.input("notebook"),
        results=notebooks.input("results"),
        outdated=notebooks.outdated,
    output:
        page=f"{RESULTS}/notebooks/{{name}}.html",
    log:
        f"{RESULTS}/logs/notebook/{{name}}.log",
    resources:
        mem_mb=scaled(2000),
        runtime=scaled(20),
    params:
        folder=notebooks.param("folder"),
        fingerprint=notebooks.fingerprint,
    run:
        session.call(Step.notebook, input, output, params, log, threads)


rule report:
    """Gather every table and figure into one page."""
    input:
        records=page.input("records", table=f"{RESULTS}/{{stem}}.json", figure=f"{RESULTS}/{{stem}}.json"),
        downloads=page.input("downloads"),
        fits=page.input("fits", fit=f"{RESULTS}/{{study}}/fits/{{name}}.nc"),
        identities=page.input("identities", read=f"{RESULTS}/records/surveys/{{reading}}.json"),
        map_files=page.input("map_files"),
        outdated=page.outdated,
    output:
        page=f"{RESULTS}/report.html",
    log:
        f"{RESULTS}/logs/report.log",
    resources:
        mem_mb=scaled(1000, 0.5),
        runtime=scaled(5),
    params:
        sections=page.param("sections"),
        labels=page.param("labels"),
        fit_names=page.param("fit_names"),
        seeds=page.param("seeds"),
        config=page.param("config"),
        language=page.param("language"),
        fingerprint=page.fingerprint,
    run:
        session.call(Step.report, input, output, params, log, threads)
