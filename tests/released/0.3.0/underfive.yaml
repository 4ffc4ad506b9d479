# Written by `underfive init`. Run it with `underfive run`; docs/configuration.md lists every setting.
# A survey's label is its name in captions. The title heads the report.
version: 1
run: main
title: 'Child mortality: CI 1998-1999'
surveys:
  ci_1998_br: {file: simulated.zip, label: CI 1998-1999}
missing_covariates: omit
covariates:
  area: {source: v024, label: Region}
studies:
  # Your own question. To ask a second one, copy these lines under a name such as determinants_infant.
  determinants:
    surveys: [ci_1998_br]
    outcome: under_five  # or neonatal, postneonatal, infant, child
    # Names from docs/covariates.md, or variables of your file such as v106. a*b adds an interaction.
    covariates: [sex, multiple_birth, interval_24_36, age_at_birth_group, education_3]
    community_covariates: [residence, region]
    baseline: cox  # or logistic, weibull, gompertz, piecewise, exponential
    levels: [cluster]  # or replace this line with `frailty: mother`
    # area: area  # a spatial effect and its map; it needs the setting `map`
    decimals: 2
  rates:
    surveys: [ci_1998_br]
  data_quality:
    surveys: [ci_1998_br]
  three_level_poisson:
    surveys: [ci_1998_br]
  family_frailty:
    surveys: [ci_1998_br]
  community_frailty:
    surveys: [ci_1998_br]
  small_area:
    surveys: [ci_1998_br]
