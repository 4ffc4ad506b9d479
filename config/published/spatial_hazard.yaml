paper: Egbon et al., on Bayesian hazard models of under-five mortality in Nigeria.
surveys: {NG7: 2018}
notes:
  - The paper does not say where it places deaths at age zero. That choice sets the scale of every log-normal
    coefficient, so compare their signs and relative sizes. Its criteria of Cox's model are a numerical failure, so that
    model could not win there.
results:
  lognormal_spatial/children: {value: "33924", source: Methods}
  lognormal_spatial/area_groups: {value: "37", source: Methods}
  best/By DIC: {value: Log-normal (spatial), source: Table 2}
  best/By WAIC: {value: Log-normal (spatial), source: Table 2}
  lognormal_spatial/sex[Female]: {value: "0.226", sd: 0.035, source: Table 3}
  lognormal_spatial/education[Primary]: {value: "0.153", sd: 0.056, source: Table 3}
  lognormal_spatial/education[Secondary]: {value: "0.209", sd: 0.054, source: Table 3}
  lognormal_spatial/education[Higher]: {value: "0.253", sd: 0.091, source: Table 3}
  lognormal_spatial/wealth[Richest]: {value: "0.409", sd: 0.082, source: Table 3}
  lognormal_spatial/residence[Rural]: {value: "0.169", sd: 0.041, source: Table 3}
  lognormal_spatial/postnatal_check[Yes]: {value: "0.246", sd: 0.065, source: Table 3}
  lognormal_spatial/breastfed[No]: {value: "-3.207", sd: 0.064, source: Table 3}
  lognormal_spatial/multiple_birth[Multiple]: {value: "-0.875", sd: 0.077, source: Table 3}
  lognormal_spatial/tetanus[Yes]: {value: "0.531", sd: 0.043, source: Table 3}
  lognormal_spatial/net_use[Yes]: {value: "0.529", sd: 0.042, source: Table 3}
