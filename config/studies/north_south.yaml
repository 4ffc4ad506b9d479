title: Regional differences in childhood mortality
about: >-
  After Adebowale, Yusuf and Fagbamigbe (2012), BMC Public Health 12:430. Cross-tabulations and logistic
  regressions describe which mothers have lost a child. Brass's method then turns the children ever born and
  surviving of all women into probabilities of dying in each region.
surveys: [nigeria_2008]

group: north_south
outcome: lost_child
covariates: [mother_age_group, residence, education, wealth, religion_main]
age: mother_age
references:
  north_south: South
  mother_age_group: 45-49
  residence: Rural
  education: Higher
  wealth: Richest
  religion_main: Christian
references_within_groups:
  mother_age_group: 15-19
  residence: Urban

family: north
level_ages: [1, 2, 3, 5]
alpha_ages: [2, 3, 5]
