paper: Adebowale, Yusuf and Fagbamigbe (2012), BMC Public Health.
surveys: {NG5: 2008}
notes:
  - For the South the paper leaves the multiplier out of q(x), and averages three levels instead of four. The values
    in square brackets follow from its own counts by its stated method, and ours are compared with those.
results:  # `within` is the most that half a unit in each of the paper's weighted cells can change a result
  mothers: {value: "23404", within: 2, source: Table 2}
  chi_square: {value: "644.802", within: 0.4, source: Table 2}
  Unadjusted/north_south[North]: {value: "2.011", interval: [1.905, 2.124], source: Table 4}
  Adjusted/north_south[North]: {value: "1.426", interval: [1.317, 1.544], source: Table 4}
  Adjusted/mother_age_group[15-19]: {value: "0.072", interval: [0.060, 0.087], source: Table 4}
  Adjusted/residence[Urban]: {value: "0.874", interval: [0.809, 0.944], source: Table 4}
  Adjusted/education[No education]: {value: "3.000", interval: [2.545, 3.535], source: Table 4}
  Adjusted/wealth[Poorest]: {value: "1.876", interval: [1.645, 2.139], source: Table 4}
  Adjusted/religion_main[Islam]: {value: "1.157", interval: [1.071, 1.251], source: Table 4}
  North/q: {value: "0.2057", within: 0.0002, source: Table 6}
  North/mean_level: {value: "12.77", within: 0.03, source: Table 8}
  North/q_smoothed: {value: "0.20115", within: 0.0003, source: Table 8}
  South/q: {value: "0.1107", corrected: "0.1138", within: 0.0002, source: Table 7}
  South/mean_level: {value: "16.21", corrected: "16.23", within: 0.1, source: Table 9}
  South/q_smoothed: {value: "0.12374", corrected: "0.1265", within: 0.0004, source: Table 9}
