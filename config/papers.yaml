# The five papers on their own surveys. Request the files from the DHS Program and save them in data/.
# Any format or release of each will do, and a study needs only its own:
#   underfive run --config config/papers.yaml --set studies=north_south
version: 1
run: papers
title: Five studies of child mortality in West Africa

surveys:
  nigeria_2018: {file: data/NGKR7BDT.ZIP, label: Nigeria 2018, year: 2018}
  nigeria_2008: {file: data/NGIR53DT.ZIP, label: Nigeria 2008, year: 2008}
  cote_divoire_1998: {file: data/CIBR3ADT.ZIP, label: Côte d'Ivoire 1998-99, year: 1998}
  burkina_faso_2010: {file: data/BFKR62DT.ZIP, label: Burkina Faso 2010, year: 2010}
  benin_2011: {file: data/BJKR61DT.ZIP, label: Benin 2011-12, year: 2012}
  cote_divoire_2011: {file: data/CIKR62DT.ZIP, label: Côte d'Ivoire 2011-12, year: 2012}
  ghana_2014: {file: data/GHKR72DT.ZIP, label: Ghana 2014, year: 2014}
  gambia_2013: {file: data/GMKR61DT.ZIP, label: Gambia 2013, year: 2013}
  guinea_2012: {file: data/GNKR62DT.ZIP, label: Guinea 2012, year: 2012}
  liberia_2013: {file: data/LBKR6ADT.ZIP, label: Liberia 2013, year: 2013}
  mali_2012: {file: data/MLKR6ADT.ZIP, label: Mali 2012-13, year: 2012}
  nigeria_2013: {file: data/NGKR6ADT.ZIP, label: Nigeria 2013, year: 2013}
  niger_2012: {file: data/NIKR61DT.ZIP, label: Niger 2012, year: 2012}
  sierra_leone_2013: {file: data/SLKR61DT.ZIP, label: Sierra Leone 2013, year: 2013}
  togo_2013: {file: data/TGKR61DT.ZIP, label: Togo 2013-14, year: 2013}

map:
  boundaries: nigeria

studies:
  # These three need whole birth histories, which a children's recode (KR) lacks.
  rates: {surveys: [nigeria_2008]}
  data_quality: {surveys: [nigeria_2008]}
  small_area: {surveys: [nigeria_2008]}
  spatial_hazard:
  three_level_poisson:
  family_frailty:
  community_frailty:
  north_south:
