title: Quality of the birth histories
about: >-
  Rounded ages at death, births moved back in time and deaths left out all bias the rates and the models.
  These checks show how much of each a survey has.
surveys: [nigeria_2018]

years: 20
health_years: 5
