version: 1
name: Simulated cohort
file: births.csv
variables:
  caseid: {source: [Village, Woman]}
  v021: Village
  v005: {constant: 1}
  v008: Visit
  b3: {year: Year, month: Month, missing: 98}
  b5: {source: Status, codes: {Alive: 1, Died: 0}}
  b7: {source: Days, divide: 30}
