title: Determinants of child mortality
about: >-
  Your own question: the children described, crude and adjusted ratios, a sequence of models, adjusted risks and checks.
  manuscript.docx, in the study's folder, has all of it with the methods.
surveys: [nigeria_2018]

outcome: under_five
covariates: [sex, multiple_birth, interval_24_36, age_at_birth_group, education_3, wealth]
