paper: Alotaibi, Rezk and Guure (2020), "Bayesian frailty modeling of correlated survival data with application to under-five mortality".
surveys: {
  BF6: 2010, BJ6: 2012, CI6: 2012, GH6: 2014, GM6: 2013, GN6: 2012, LB6: 2013, ML6: 2012, NG6: 2013, NI6: 2012,
  SL6: 2013, TG6: 2014
}
notes:
  - The paper does not name its surveys, and its counts appear to be weighted complete cases, whereas ours are rows.
results:
  rates/under_five: {value: "101", source: Results}
  rates/burkina_faso_2010/under_five: {value: "124.4", source: Results}
  rates/benin_2011/under_five: {value: "70.4", source: Results}
  rates/cote_divoire_2011/under_five: {value: "110.1", source: Results}
  rates/ghana_2014/under_five: {value: "60.1", source: Results}
  rates/gambia_2013/under_five: {value: "48.1", source: Results}
  rates/guinea_2012/under_five: {value: "116.4", source: Results}
  rates/nigeria_2013/under_five: {value: "120.6", source: Results}
  rates/niger_2012/under_five: {value: "118.3", source: Results}
  m6/children: {value: "129693", source: Table 1}
  m6/deaths: {value: "9465", source: Table 1}
  m6/frailty_groups: {value: "186", source: "Methods, summed"}
  m6/gamma: {value: "-0.04", source: Table 2}
  m6/log_frailty_variance: {value: "-1.17", source: Table 2}
  m6/mother_age_group[15-19]: {value: "1.59", source: Results}
  m6/in_union[In union]: {value: "0.79", source: Results}
  m6/residence[Rural]: {value: "1.45", source: Results}
  m6/multiple_birth[Multiple]: {value: "2.81", source: Results}
  m6/sex[Male]: {value: "1.14", source: Results}
  m6/skilled_delivery[Unskilled]: {value: "1.15", source: Results}
