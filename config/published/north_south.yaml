paper: Adebowale, Yusuf and Fagbamigbe (2012), BMC Public Health.
surveys: {NG5: 2008}
notes:
  - For the South the paper leaves the multiplier out of q(x) and averages three levels instead of four, so those
    results should differ.
results:
  mothers: {value: "23404", source: Table 2}
  chi_square: {value: "644.802", source: Table 2}
  Unadjusted/north_south[North]: {value: "2.011", source: Table 4}
  Adjusted/north_south[North]: {value: "1.426", source: Table 4}
  Adjusted/residence[Urban]: {value: "0.874", source: Table 4}
  Adjusted/education[No education]: {value: "3.000", source: Table 4}
  Adjusted/wealth[Poorest]: {value: "1.876", source: Table 4}
  North/q: {value: "0.2057", source: Table 6}
  North/mean_level: {value: "12.77", source: Table 8}
  North/q_smoothed: {value: "0.2012", source: Table 8}
  South/q: {value: "0.1107", source: Table 7}
  South/mean_level: {value: "16.21", source: Table 9}
  South/q_smoothed: {value: "0.1237", source: Table 9}
