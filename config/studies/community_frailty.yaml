title: Community frailty
about: >-
  After Alotaibi, Rezk and Guure (2020). Exponential, Weibull and Gompertz hazards are compared without and with
  a frailty shared by the urban or rural part of each region, and the Gompertz model is fitted in each survey.
surveys: [
  burkina_faso_2010, benin_2011, cote_divoire_2011, ghana_2014, gambia_2013, guinea_2012, liberia_2013,
  mali_2012, nigeria_2013, niger_2012, sierra_leone_2013, togo_2013
]
reference_survey: ghana_2014

covariates: [
  mother_age_group, first_birth_age_group, education, working, in_union, residence, wealth, religion,
  multiple_birth, sex, size_3_groups, birth_order_to_7, interval_24_36, skilled_delivery, caesarean
]
means: [mother_age, first_birth_age]
curves_by: [sex, caesarean, skilled_delivery, multiple_birth]
time_scale: days
other_time_scales: [days, months, months_without_zero]
robust_cuts: [0.1, 0.3, 1, 6, 12, 24]
references:  # where it is not the first level
  mother_age_group: 45-49
  wealth: Richest
  sex: Female
  interval_24_36: 36 months or more

priors:
  coefficient_sd: 10
  frailty_precision: {shape: 0.001, rate: 0.001}
