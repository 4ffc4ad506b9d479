# Three simulated rounds of one country, in the layouts of three programmes: trends, 774 districts and 2030.
# With files of your own, each survey has a `file` and its `clusters`: see docs/studies/small_area.md.
version: 1
run: rounds
title: Child mortality in three rounds of a simulated country

surveys:
  first: {simulate: round_2008, layout: ipums}
  second: {simulate: round_2013, layout: mics}
  third: {simulate: round_2018}

missing_covariates: omit

studies:
  rates: {surveys: [first, second, third]}
  small_area:
    surveys: [first, second, third]
    area: {first: region, second: region}  # IPUMS and MICS give the states as their regions.
    districts: simulated
    project_to: 2030
