title: Inequality in child mortality
about: >-
  Mortality by group, with gaps and indices of inequality. manuscript.docx, in the study's folder, has all of it with the
  methods.
surveys: [nigeria_2018]

outcome: under_five
rank: wealth
groups: [education_3, residence, region]
