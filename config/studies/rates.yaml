title: Childhood mortality rates
about: >-
  Neonatal, infant and under-five mortality by the method of the DHS Program, laid out as in chapter 8 of its
  final reports, with sampling errors and survival curves.
surveys: [nigeria_2018]

years: 5
periods: 3
group_years: 10
socioeconomic: [residence, region, education_3, wealth]
demographic: [sex, age_at_birth_group, birth_order_dhs, interval_dhs]
recent: [size_dhs]
perinatal_by: [age_at_birth_group, pregnancy_interval, residence, region, education_3, wealth]
domains: [residence, region]
trend_years: 3
trend_periods: 5
curves_by: sex
