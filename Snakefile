# From DHS files to a report. Everything of a run goes under results/<run>/:
#
# report.html, diagnostics.csv      the whole run
# <study>/table3.csv, figure2a.png  each table and figure, in several formats
# <study>/tables.xlsx               each study's tables in one workbook
# <study>/fits/<name>.nc            each fit
# records/                          the rows of children and women, which may not be shared
# jobs/, logs/, programs/           each job's order and log, and the compiled Stan programs
#
# Rules of your own go at the end, and a `configfile:` goes here. See docs/extending.md.

from underfive.pipeline.planning.layout import item_files
from underfive.pipeline.running.resources import scaled
from underfive.pipeline.session import open_session
from underfive.pipeline.steps import Step

# Checks the configuration (without one, the demo's) and plans every job.
session = open_session(workflow, config)
RESULTS = session.results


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


# Rules of your own go below this line.
