paper: Egbon et al., on Bayesian hazard models of under-five mortality in Nigeria.
surveys: {NG7: 2018}
notes:
  - The paper does not say where it places deaths at age zero. That choice sets the scale of every log-normal
    coefficient, so compare their signs and relative sizes.
results:
  lognormal_spatial/children: {value: "33924", source: Methods}
  lognormal_spatial/area_groups: {value: "37", source: Methods}
  lognormal_spatial/sex[Female]: {value: "0.226", source: Table 3}
  lognormal_spatial/education[Primary]: {value: "0.153", source: Table 3}
  lognormal_spatial/education[Secondary]: {value: "0.209", source: Table 3}
  lognormal_spatial/education[Higher]: {value: "0.253", source: Table 3}
  lognormal_spatial/wealth[Richest]: {value: "0.409", source: Table 3}
  lognormal_spatial/residence[Rural]: {value: "0.169", source: Table 3}
  lognormal_spatial/postnatal_check[Yes]: {value: "0.246", source: Table 3}
  lognormal_spatial/breastfed[No]: {value: "-3.207", source: Table 3}
  lognormal_spatial/multiple_birth[Multiple]: {value: "-0.875", source: Table 3}
  lognormal_spatial/tetanus[Yes]: {value: "0.531", source: Table 3}
  lognormal_spatial/net_use[Yes]: {value: "0.529", source: Table 3}
