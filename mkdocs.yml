# `make docs` builds the manual into site/. It opens from that folder, and loads nothing from the internet.
site_name: underfive
hooks: [workflow/scripts/manual_pages.py]
plugins: [search, offline]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]
extra:
  polyfills: [assets/iframe-worker.js]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # GitHub's anchors, so that one link serves the repository and the manual.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Home: index.md
  - Start:
      - install.md
      - Tutorial: tutorial.md
      - Tutoriel (français): tutoriel.md
      - app.md
      - own_question.md
      - running.md
      - glossary.md
  - Data:
      - data.md
      - other_surveys.md
      - tables.md
      - maps.md
      - covariates.md
      - simulator.md
  - Methods:
      - demography.md
      - models.md
      - likelihood.md
      - validation.md
      - performance.md
      - references.md
  - Studies:
      - determinants: studies/determinants.md
      - inequality: studies/inequality.md
      - small_area: studies/small_area.md
      - The papers' studies: studies/robust.md
      - spatial_hazard: studies/spatial_hazard.md
      - three_level_poisson: studies/three_level_poisson.md
      - family_frailty: studies/family_frailty.md
      - community_frailty: studies/community_frailty.md
      - north_south: studies/north_south.md
  - Reference:
      - configuration.md
      - outputs.md
      - api.md
      - MICS mapping: mappings/mics.md
      - IPUMS mapping: mappings/ipums.md
      - changelog.md
      - Citation: citation.md
      - Licence: licence.md
  - Development:
      - extending.md
      - changing_models.md
      - architecture.md
      - contributing.md
