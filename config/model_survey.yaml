# Every study on the DHS Program's model survey, an invented country that needs no registration.
# Save its births and women's recodes from https://dhsprogram.com/data/Model-Datasets.cfm in data/.
version: 1
run: model_survey
title: Child mortality in the DHS model survey

surveys:
  births: {file: data/ZZBR62DT.ZIP, label: DHS model survey}
  women: {file: data/ZZIR62DT.ZIP, label: DHS model survey}

missing_covariates: omit
covariates:
  area: {source: v024, label: Region}
  # The survey has no geography, so these halves and the borders below are arbitrary.
  north_south: {levels: {North: [1, 2], South: [3, 4]}}
  religion_main: {as_labelled: true}

map:
  neighbours:
    Region 1: [Region 2, Region 3]
    Region 2: [Region 3, Region 4]
    Region 3: [Region 4]

studies:
  determinants: {surveys: [births], outcome: neonatal, baseline: logistic, community_covariates: [residence]}
  rates: {surveys: [births]}
  data_quality: {surveys: [births]}
  north_south: {surveys: [women], references: {religion_main: Religion 1}}
  spatial_hazard: {surveys: [births]}
  three_level_poisson: {surveys: [births]}
  family_frailty: {surveys: [births]}
  community_frailty: {surveys: [births]}
  small_area: {surveys: [births]}
