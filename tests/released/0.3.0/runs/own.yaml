version: 1
run: own
surveys:
  nigeria: {simulate: nigeria_2018}
map: {boundaries: nigeria}
studies:
  determinants: {surveys: [nigeria], area: area}
