paper: Fagbamigbe, Salawu, Abatan and Ajumobi (2021), Scientific Reports.
surveys: {NG7: 2018}
notes:
  - The median rate ratio that table 3 prints for the states in model V repeats that of table 4, and does not follow
    from its variance. It is not compared.
results:
  rates/infant: {value: "70", source: Table 1}
  rates/under_five: {value: "131", source: Table 1}
  "best/Infant mortality, by DIC": {value: Model V, source: Table 3}
  "best/Under-five mortality, by DIC": {value: Model V, source: Table 4}
  infant_1/children: {value: "33924", source: Table 3}
  infant_1/cluster_groups: {value: "1389", source: Table 3}
  infant_1/area_groups: {value: "37", source: Table 3}
  infant_1/area_variance: {value: "0.19", interval: [0.09, 0.34], source: Table 3}
  infant_1/cluster_variance: {value: "0.19", interval: [0.10, 0.29], source: Table 3}
  infant_1/area_vpc_logistic: {value: "5.20", interval: [2.63, 8.73], source: Table 3}
  infant_1/cluster_vpc_logistic: {value: "10.5", interval: [5.52, 16.2], source: Table 3}
  infant_1/area_median_rate_ratio: {value: "1.52", interval: [1.34, 1.75], source: Table 3}
  infant_1/cluster_median_rate_ratio: {value: "1.51", interval: [1.35, 1.68], source: Table 3}
  infant_5/children: {value: "32308", source: Table 3}
  infant_5/area_variance: {value: "0.06", interval: [0.01, 0.14], source: Table 3}
  infant_5/cluster_variance: {value: "0.18", interval: [0.06, 0.31], source: Table 3}
  infant_5/area_vpc_logistic: {value: "1.82", interval: [0.149, 4.18], source: Table 3}
  infant_5/cluster_vpc_logistic: {value: "7.00", interval: [2.04, 12.5], source: Table 3}
  infant_5/cluster_median_rate_ratio: {value: "1.51", interval: [1.27, 1.70], source: Table 3}
  infant_5/education[No education]: {value: "1.89", interval: [1.22, 2.78], source: Table 3}
  infant_5/multiple_birth[Multiple]: {value: "2.73", interval: [2.07, 3.52], source: Table 3}
  infant_5/sex[Male]: {value: "1.08", interval: [0.96, 1.23], source: Table 3}
  infant_5/wealth_thirds[Poorest]: {value: "1.25", interval: [0.93, 1.65], source: Table 3}
  infant_5/size_small[Very small]: {value: "1.49", interval: [1.06, 2.01], source: Table 3}
  infant_5/interval_36[Under 36 months]: {value: "1.57", interval: [1.32, 1.85], source: Table 3}
  infant_5/cluster_illiteracy[High]: {value: "1.20", interval: [1.01, 1.40], source: Table 3}
  infant_5/state_rurality[High]: {value: "1.31", interval: [1.01, 1.89], source: Table 3}
  under_five_1/area_variance: {value: "0.34", interval: [0.20, 0.58], source: Table 4}
  under_five_1/cluster_variance: {value: "0.21", interval: [0.15, 0.28], source: Table 4}
  under_five_1/area_vpc_logistic: {value: "8.94", interval: [5.36, 14.0], source: Table 4}
  under_five_1/cluster_vpc_logistic: {value: "14.5", interval: [9.42, 20.8], source: Table 4}
  under_five_1/area_median_rate_ratio: {value: "1.75", interval: [1.52, 2.07], source: Table 4}
  under_five_1/cluster_median_rate_ratio: {value: "1.55", interval: [1.44, 1.66], source: Table 4}
  under_five_5/area_variance: {value: "0.14", interval: [0.05, 0.27], source: Table 4}
  under_five_5/cluster_variance: {value: "0.14", interval: [0.08, 0.21], source: Table 4}
  under_five_5/area_vpc_logistic: {value: "3.90", interval: [1.58, 7.11], source: Table 4}
  under_five_5/cluster_vpc_logistic: {value: "7.74", interval: [3.83, 12.6], source: Table 4}
  under_five_5/area_median_rate_ratio: {value: "1.43", interval: [1.25, 1.64], source: Table 4}
  under_five_5/cluster_median_rate_ratio: {value: "1.42", interval: [1.30, 1.55], source: Table 4}
  under_five_5/education[No education]: {value: "2.14", interval: [1.51, 3.03], source: Table 4}
  under_five_5/multiple_birth[Multiple]: {value: "2.30", interval: [1.82, 2.78], source: Table 4}
  under_five_5/wealth_thirds[Poorest]: {value: "1.60", interval: [1.29, 1.97], source: Table 4}
  under_five_5/state_rurality[High]: {value: "1.32", interval: [1.01, 1.89], source: Table 4}
