# The covariate catalogue. docs/covariates.md explains the keys, and how to add or change an entry from your
# own config. Reference levels are chosen by each study's recipe.
#
# Covariates of each study, in its paper's order:
#
# spatial_hazard (Table 3, then the two smooth effects)
#   sex, education, wealth, water_strict, toilet_strict, residence, media, antenatal_visits, postnatal_check,
#   breastfed, delivery_place, worked_last_year, marital_status, religion_denomination, multiple_birth,
#   birth_order_to_5, caesarean, tetanus, net_owned, net_use, health_decision_any, access_problem;
#   mother_age, birth_weight; area
# three_level_poisson (Table 1; * marks those in the models of Tables 3 and 4)
#   child: mother_age_5_groups*, education*, media*, sex*, multiple_birth*, caesarean, wealth_thirds*, water*,
#     toilet*, housing, ethnicity*, religion_4_groups, size_small*, birth_order_to_5, interval_36*,
#     postnatal_check, tetanus, health_decision*, access_problem*, working*, region (marital_status is screened)
#   cluster: residence*, cluster_poverty*, cluster_illiteracy*, cluster_unemployment*, cluster_status
#   state: state_rurality*; area
# family_frailty (Table 3; Table 2 has breastfed_5_months)
#   sex, previous_death, age_at_birth, age_at_birth_squared, birth_order, succeeding_interval, interval_18_24,
#   breastfed_1_month, facility_birth
# community_frailty (Tables 1 and 2; Table 1 also has the means of mother_age and first_birth_age)
#   mother_age_group, first_birth_age_group, residence, education, wealth, in_union, working, religion,
#   multiple_birth, sex, size_3_groups, birth_order_to_7, interval_24_36, skilled_delivery, caesarean
# north_south (Tables 1 to 5; the outcome is lost_child)
#   north_south, mother_age_group, residence, education, wealth, religion_main
# DHS report tables 8.2 and 8.3
#   residence, region, education_3, wealth, sex, age_at_birth_group, birth_order_dhs, interval_dhs, size_dhs

# Place

residence:
  label: Residence
  source: v025
  levels: {Urban: 1, Rural: 2}

region:
  label: Region
  source: v024
  as_labelled: true

area:
  label: State
  source: sstate
  as_labelled: true

north_south:
  label: Region
  source: v024
  labels: {North: north, South: south}

area_percent_rural:
  label: Rural share of the state's population (%)
  source: v025
  count: 2
  mean_by: area
  multiply: 100
  decimals: 1
  published:
    # Fagbamigbe et al. (2021), Scientific Reports, Table 2: percent rural, forecast for 2017.
    NG: {
      Abia: 79.5, Adamawa: 73.9, Akwa Ibom: 95.8, Anambra: 16.3, Bauchi: 85.6, Bayelsa: 71.4, Benue: 89.1,
      Borno: 65.3, Cross River: 85.7, Delta: 48.6, Ebonyi: 13.1, Edo: 41.2, Ekiti: 19.8, Enugu: 27.4,
      FCT Abuja|FCT|Abuja|Abuja FCT|Federal Capital Territory: 29.0, Gombe: 76.5, Imo: 47.3, Jigawa: 88.9,
      Kaduna: 52.7, Kano: 54.6, Katsina: 79.8, Kebbi: 83.2, Kogi: 63.2, Kwara: 30.2, Lagos: 0.0,
      Nasarawa|Nassarawa: 77.2, Niger: 74.2, Ogun: 49.4, Ondo: 52.2, Osun: 23.3, Oyo: 28.3, Plateau: 71.4,
      Rivers: 48.4, Sokoto: 78.5, Taraba: 83.8, Yobe: 78.1, Zamfara|Zamfora: 81.5
    }

state_rurality:
  label: Rural share of the state
  source: area_percent_rural
  levels: {Low: 0-33.3, Middle: 33.4-66.7, High: 66.8-100}

cluster_poverty:
  label: Community poverty
  source: v190
  count: [1, 2]
  mean_by: v001
  quantiles: [Low, High]
  note: Community poverty is the cluster's share of mothers in the two poorest quintiles, split at the median.

cluster_illiteracy:
  label: Community illiteracy
  source: v155
  missing: [3, 4, 9]
  count: 0
  mean_by: v001
  quantiles: [Low, High]
  note: Community illiteracy is the cluster's share of mothers who cannot read at all, split at the median.

cluster_unemployment:
  label: Community unemployment
  source: v714
  missing: 9
  count: 0
  mean_by: v001
  quantiles: [Low, High]
  note: Community unemployment is the cluster's share of mothers not working, split at the median.

cluster_status:
  label: Community socioeconomic status
  source: v191
  mean_by: v001
  quantiles: [Lowest, Second, Middle, Fourth, Highest]
  note: Community socioeconomic status is the cluster's mean wealth score, in fifths.

# The mother

mother_age:
  label: Mother's age (years)
  source: v012

mother_age_group:
  label: Mother's age
  source: v012
  levels: {15-19: 15-19, 20-24: 20-24, 25-29: 25-29, 30-34: 30-34, 35-39: 35-39, 40-44: 40-44, 45-49: 45-49}

mother_age_5_groups:
  label: Mother's age
  source: v012
  levels: {15-19: 15-19, 20-24: 20-24, 25-29: 25-29, 30-39: 30-39, 40-49: 40-49}

age_at_birth_years:
  label: Mother's age at the birth (years)
  source: exact_age_at_birth

age_at_birth:
  label: Mother's age at the birth, less 26 (years)
  source: exact_age_at_birth
  subtract: 26

age_at_birth_squared:
  label: Mother's age at the birth, less 26, squared
  source: age_at_birth
  power: 2

age_at_birth_group:
  label: Mother's age at birth
  source: completed_age_at_birth
  levels: {"<20": "<20", 20-29: 20-29, 30-39: 30-39, 40-49: 40+}

pregnancy_interval:  # only for stillbirths and perinatal deaths
  label: Previous pregnancy interval
  source: months_to_conception
  keeps: [97, 98, 99]
  levels: {First pregnancy: -1, Under 15 months: 0-14, 15-26 months: 15-26, 27-38 months: 27-38, 39 months or more: 39+}

first_birth_age:
  label: Age at first birth (years)
  source: v212

first_birth_age_group:
  label: Age at first birth
  source: v212
  levels: {"<15": "<15", 15-19: 15-19, 20-24: 20-24, 25-29: 25-29, 30-34: 30-34, 35+: 35+}

education:
  label: Mother's education
  source: v106
  missing: [8, 9]
  levels: {No education: 0, Primary: 1, Secondary: 2, Higher: 3}

education_3:
  label: Mother's education
  source: v106
  missing: [8, 9]
  levels: {No education: 0, Primary: 1, Secondary or higher: [2, 3]}

marital_status:
  label: Marital status
  source: v501
  missing: 9
  levels: {Never married: 0, Married or cohabiting: [1, 2], Formerly married: 3-5}

in_union:
  label: Marital status
  source: v501
  missing: 9
  levels: {Not in union: [0, 3-5], In union: [1, 2]}

working:
  label: Mother's employment
  source: v714
  missing: 9
  levels: {Working: 1, Not working: 0}

worked_last_year:
  label: Mother worked in the last 12 months
  source: v731
  missing: 9
  levels: {"No": 0, "Yes": 1-3}

media:
  label: Mother uses newspaper, radio or television
  source: [v157, v158, v159]
  missing: [8, 9]
  count: 1-3
  levels: {"No": 0, "Yes": 1+}

health_decision:
  label: Who decides on the mother's health care
  source: v743a
  asked: in_union
  missing: [3, 5, 6, 8, 9]  # three_level_poisson has no level for other people
  levels: {Respondent alone: 1, Respondent and partner: 2, Partner alone: 4}

health_decision_any:
  label: Who decides on the mother's health care
  source: v743a
  asked: in_union
  missing: [8, 9]
  levels: {Respondent alone: 1, Respondent and partner: 2, Partner alone: 4, Someone else: [3, 5, 6]}

access_problem:
  label: Problem in getting health care
  source: [v467b, v467c, v467d, v467f]
  missing: 9
  count: 1
  levels: {No big problem: 0, Big problem: 1+}

lost_child:
  label: Has lost a child
  source: [v206, v207]
  levels: {"No": 0, "Yes": 1+}

# Religion and ethnicity: each survey has its own codes, so they are matched by label.

religion:
  label: Religion
  source: v130
  missing: [98, 99]
  labels:
    Christian: &christian [
      christ*, chretien*, catholi*, protestant*, anglican*, methodist*, presbyterian*, pentecost*, charismatic*,
      evangel*, baptist*, adventist*, jehovah*, orthodox, celest*, assembly of god, assemblies of god, lutheran*
    ]
    Muslim: &muslim [islam*, muslim*, moslem*, musulman*]
    Traditional: &traditional [tradition*, animis*, vodoun, voodoo]
    No religion: [no religion, none, sans religion, aucune]
    Other: [other, others, autre*]
  otherwise: Other

religion_main:
  label: Religion
  source: v130
  missing: [98, 99]
  labels:
    Christian: *christian
    Islam: *muslim
    Traditional: *traditional
    Other: &other_religion [other, others, autre*, no religion, none, sans religion, aucune]
  otherwise: Other

religion_denomination:
  label: Religion
  source: v130
  missing: [98, 99]
  labels:
    Catholic: catholi*
    Other Christian: &other_christian [
      christ*, chretien*, protestant*, anglican*, methodist*, presbyterian*, pentecost*, charismatic*, evangel*,
      baptist*, adventist*, jehovah*, orthodox, celest*, assembly of god, assemblies of god, lutheran*
    ]
    Islam: *muslim
    Traditional: *traditional
    Other: *other_religion
  otherwise: Other

religion_4_groups:
  label: Religion
  source: v130
  missing: [98, 99]
  labels:
    Islam: *muslim
    Other Christian: *other_christian
    Catholic: catholi*
    Other: [other, others, autre*, no religion, none, sans religion, aucune, tradition*, animis*, vodoun, voodoo]
  otherwise: Other

ethnicity:
  label: Ethnicity
  source: v131
  missing: [998, 999]
  labels:
    Hausa/Fulani: [hausa, fulani]
    Yoruba: yoruba
    Igbo/Ibibio: [igbo, ibo, ibibio]
    Other: [other, others]
  otherwise: Other

# The household

wealth:
  label: Wealth quintile
  source: v190
  levels: {Poorest: 1, Poorer: 2, Middle: 3, Richer: 4, Richest: 5}

wealth_thirds:
  label: Wealth third
  source: v191
  quantiles: [Poorest, Middle, Richest]

water:  # as DHS classifies it today
  label: Drinking water
  source: v113
  asked: usual_residents
  not_asked: 97
  missing: [98, 99]
  levels: {Unimproved: [30, 32, 40, 42, 43, 96], Improved: [11-15, 21, 31, 41, 51, 61, 62, 65, 71-73]}
  labels:
    Unimproved: [unprotected, non protected, open well, open public well, river, lake, pond, dam, other]
    Improved: [piped, tap, borehole, tube well, protected, rain*, tanker, cart, bottled, sachet*, bag water]
  codes_since_phase: 5
  standard_codes: true

water_strict:  # spatial_hazard's list: delivered and packaged water is unimproved
  label: Drinking water
  source: v113
  asked: usual_residents
  not_asked: 97
  missing: [98, 99]
  levels: {Unimproved: [30, 32, 40, 42, 43, 61, 62, 65, 71-73, 96], Improved: [11-15, 21, 31, 41, 51]}
  labels:
    Unimproved: [
      unprotected, non protected, open well, open public well, river, lake, pond, dam, other, tanker, cart,
      bottled, sachet*, bag water
    ]
    Improved: [piped, tap, borehole, tube well, protected, rain*]
  codes_since_phase: 5
  standard_codes: true

toilet:  # as DHS classifies it today
  label: Toilet
  source: v116
  asked: usual_residents
  not_asked: 97
  missing: [98, 99]
  levels: {Unimproved: [14, 23, 31, 42, 43, 96], Improved: [11-13, 15, 21, 22, 41, 51]}
  labels:
    Unimproved: [somewhere else, without slab, open pit, traditional pit, no facility, bucket, hanging, other]
    Improved: [flush toilet, sewer, septic, flush to pit, ventilated, with slab, composting, know where]
  codes_since_phase: 5
  standard_codes: true

toilet_strict:  # spatial_hazard's list: a flush to an unknown place is unimproved
  label: Toilet
  source: v116
  asked: usual_residents
  not_asked: 97
  missing: [98, 99]
  levels: {Unimproved: [14, 15, 23, 31, 42, 43, 96], Improved: [11-13, 21, 22, 41, 51]}
  labels:
    Unimproved: [
      somewhere else, know where, without slab, open pit, traditional pit, no facility, bucket, hanging, other
    ]
    Improved: [flush toilet, sewer, septic, flush to pit, ventilated, with slab, composting]
  codes_since_phase: 5
  standard_codes: true

housing:
  label: Housing materials
  source: [v127, v128, v129]
  asked: usual_residents
  not_asked: 97
  missing: 99
  count: 30-39
  levels: {Poor: 0-2, Good: 3}
  note: Housing is good when floor, walls and roof are all of finished materials.

net_owned:
  label: Household has a bed net
  source: v459
  missing: 9
  levels: {"No": 0, "Yes": 1}

net_use:
  label: Children slept under a bed net
  source: v460
  missing: 9
  levels: {"No": [0, 3], "Yes": [1, 2]}
  blank: "No"
  caused_by_death: true
  note: Net use is not asked where no child under five lives; such households count as not using one.

# The child

sex:
  label: Sex of child
  source: b4
  levels: {Male: 1, Female: 2}

multiple_birth:
  label: Type of birth
  source: b0
  levels: {Single: 0, Multiple: 1-5}

birth_order:
  label: Birth order
  source: bord

birth_order_to_5:
  label: Birth order
  source: bord
  levels: {"1": 1, 2-4: 2-4, 5+: 5+}

birth_order_to_7:
  label: Birth order
  source: bord
  levels: {1-3: 1-3, 4-6: 4-6, 7+: 7+}

birth_order_dhs:
  label: Birth order
  source: delivery_order
  levels: {"1": 1, 2-3: 2-3, 4-6: 4-6, 7+: 7+}

interval_36:
  label: Preceding birth interval
  source: months_since_delivery
  levels: {First birth: 0, Under 36 months: 1-35, 36 months or more: 36+}

interval_18_24:
  label: Preceding birth interval
  source: months_since_delivery
  levels: {First birth: 0, Under 18 months: 1-17, 18-24 months: 18-24, Over 24 months: 25+}

interval_24_36:
  label: Preceding birth interval
  source: months_since_delivery
  levels: {First birth: 0, Under 24 months: 1-23, 24-35 months: 24-35, 36 months or more: 36+}

interval_dhs:
  label: Previous birth interval
  source: months_since_delivery
  not_asked: 0
  levels: {"<2 years": 1-23, 2 years: 24-35, 3 years: 36-47, 4+ years: 48+}
  note: The previous birth interval excludes first births.

succeeding_interval:
  label: Succeeding birth interval
  source: b12
  levels: {Under 12 months: "<12", Longer or last birth: 12+}
  blank: Longer or last birth
  caused_by_death: true

succeeding_interval_3:
  label: Succeeding birth interval
  source: b12
  levels: {Under 12 months: "<12", 12 months or more: 12+}
  blank: Last birth
  caused_by_death: true

previous_death:
  label: Previous child
  source: previous_delivery_dead
  levels: {Alive or none: 0, Dead: 1}
  note: The previous child counts as dead if it died before this child was born.

size_small:
  label: Size at birth
  source: m18
  asked: recent_births
  missing: [8, 9]
  levels: {Average or larger: 1-3, Small: 4, Very small: 5}

size_3_groups:
  label: Size at birth
  source: m18
  asked: recent_births
  missing: [8, 9]
  levels: {Large: [1, 2], Average: 3, Small: [4, 5]}

size_dhs:
  label: Birth size
  source: m18
  asked: recent_births
  missing: [8, 9]
  levels: {Small/very small: [4, 5], Average or larger: 1-3}

birth_weight:
  label: Birth weight (kg)
  source: m19
  asked: recent_births
  missing: ">9000"
  multiply: 0.001
  decimals: 3

# Care around the birth

delivery_place:
  label: Place of delivery
  source: m15
  asked: recent_births
  missing: [98, 99]
  levels: {Health facility: 20-49, Home or elsewhere: [10-19, 96]}

facility_birth:
  label: Born in a health facility
  source: m15
  asked: recent_births
  levels: {"No": [10-19, 96, 98, 99], "Yes": 20-49}
  blank: Not asked
  note: Place of delivery is asked only about recent births; older births have a level of their own.

skilled_delivery:  # community_frailty's name for the place of delivery
  label: Type of delivery
  source: m15
  asked: recent_births
  missing: [98, 99]
  levels: {Skilled: 20-49, Unskilled: [10-19, 96]}
  note: A skilled delivery is one in a health facility.

skilled_attendant:
  label: Doctor, nurse or midwife at the delivery
  source: skilled_provider
  asked: recent_births
  missing: 9
  levels: {"No": 0, "Yes": 1}

caesarean:
  label: Mode of delivery
  source: m17
  asked: recent_births
  missing: [8, 9]
  levels: {Vaginal: 0, Caesarean: 1}

antenatal_visits:
  label: Antenatal visits
  source: m14
  asked: last_birth
  missing: [98, 99]
  levels: {None: 0, 1-4: 1-4, 5+: 5-97}
  caused_by_death: true

tetanus:
  label: Tetanus injection in pregnancy
  source: m1
  asked: last_birth
  missing: [8, 9]
  levels: {"No": 0, "Yes": 1-7}
  caused_by_death: true

postnatal_check:
  label: Postnatal check
  source: newborn_check
  asked: last_birth
  missing: [8, 9]
  levels: {"No": 0, "Yes": 1}
  caused_by_death: true

breastfed:
  label: Ever breastfed
  source: m4
  asked: recent_births
  missing: [99]
  levels: {"Yes": [0-93, 95-98], "No": 94}
  caused_by_death: true

breastfed_1_month:
  label: Duration of breastfeeding, at ages 1 to 5 months
  source: breastfeeding_past_first_month
  asked: recent_births
  missing: [93, 97-99]
  levels: {1 month or more: [1-92, 95, 96], Under 1 month: [0, 94]}
  blank: 1 month or more
  caused_by_death: true
  ages: [1, 6]
  note: >-
    Short breastfeeding counts only for children who lived one month. Older births, about which it is not asked,
    count as one month or more.

breastfed_5_months:
  label: Duration of breastfeeding, among children who lived five months
  source: breastfeeding_of_survivors
  asked: recent_births
  missing: [93, 95-99]
  levels: {5 months or more: 5-92, Under 5 months: [0-4, 94]}
  caused_by_death: true
