paper: Fagbamigbe, Salawu, Abatan and Ajumobi (2021), Scientific Reports.
surveys: {NG7: 2018}
results:
  rates/infant: {value: "70", source: Table 1}
  rates/under_five: {value: "131", source: Table 1}
  infant_1/children: {value: "33924", source: Table 3}
  infant_1/cluster_groups: {value: "1389", source: Table 3}
  infant_1/area_groups: {value: "37", source: Table 3}
  infant_1/area_variance: {value: "0.19", source: Table 3}
  infant_1/cluster_variance: {value: "0.19", source: Table 3}
  infant_5/children: {value: "32308", source: Table 3}
  infant_5/area_variance: {value: "0.06", source: Table 3}
  infant_5/cluster_variance: {value: "0.18", source: Table 3}
  infant_5/education[No education]: {value: "1.89", source: Table 3}
  infant_5/multiple_birth[Multiple]: {value: "2.73", source: Table 3}
  infant_5/sex[Male]: {value: "1.08", source: Table 3}
  infant_5/size_small[Very small]: {value: "1.49", source: Table 3}
  infant_5/interval_36[Under 36 months]: {value: "1.57", source: Table 3}
  infant_5/cluster_illiteracy[High]: {value: "1.20", source: Table 3}
  infant_5/state_rurality[High]: {value: "1.31", source: Table 3}
  under_five_1/area_variance: {value: "0.34", source: Results}
  under_five_1/cluster_variance: {value: "0.21", source: Results}
  under_five_5/education[No education]: {value: "2.14", source: Results}
  under_five_5/multiple_birth[Multiple]: {value: "2.30", source: Results}
  under_five_5/wealth_thirds[Poorest]: {value: "1.60", source: Results}
  under_five_5/state_rurality[High]: {value: "1.32", source: Results}
