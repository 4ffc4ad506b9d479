# A target for each study of the run, and one for the notebooks.

for target in [*session.plan.config.studies, "notebooks"]:

    rule:
        name:
            target
        input:
            session.target(target),
