# From DHS files to a report. Everything of a run goes under results/<run>/:
#
# report.html, diagnostics.csv      the whole run
# <study>/table3.csv, figure2a.png  each table and figure, in several formats
# <study>/fits/<name>.nc            each fit
# records/                          the rows of children and women, which may not be shared
# jobs/, logs/, programs/           each job's order and log, and the compiled Stan programs

from snakemake.utils import min_version

from underfive.pipeline.session import Session

min_version("9.27")

# Reads --configfile (by default config/config.yaml), checks it, and plans every job.
session = Session(workflow)
layout = session.layout


include: "workflow/rules/surveys.smk"
include: "workflow/rules/samples.smk"
include: "workflow/rules/models.smk"
include: "workflow/rules/outputs.smk"
include: "workflow/rules/targets.smk"


onstart:
    session.start()


onsuccess:
    session.succeed()


onerror:
    session.fail()


rule all:
    default_target: True
    input:
        session.target("all"),
