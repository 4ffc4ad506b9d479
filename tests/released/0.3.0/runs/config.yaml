# The demo: every study on small simulated surveys. docs/configuration.md lists the settings.
version: 1
run: demo
title: Child mortality in simulated surveys

simulation:
  scale: 0.2

surveys:
  nigeria_2018: {simulate: nigeria_2018}
  nigeria_2008: {simulate: nigeria_2008}
  cote_divoire_1998: {simulate: cote_divoire_1998, scale: 1}  # small already, and few children are weaned early
  burkina_faso_2010: {simulate: burkina_faso_2010}
  benin_2011: {simulate: benin_2011}
  cote_divoire_2011: {simulate: cote_divoire_2011}
  ghana_2014: {simulate: ghana_2014}
  gambia_2013: {simulate: gambia_2013}
  guinea_2012: {simulate: guinea_2012}
  liberia_2013: {simulate: liberia_2013}
  mali_2012: {simulate: mali_2012}
  nigeria_2013: {simulate: nigeria_2013}
  niger_2012: {simulate: niger_2012}
  sierra_leone_2013: {simulate: sierra_leone_2013}
  togo_2013: {simulate: togo_2013}

map:
  boundaries: nigeria

notebooks: true
