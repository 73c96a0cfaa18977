# `make docs` builds this site. A page of docs/ that is missing from `nav`, or a broken link, fails the build.
site_name: ramsopt
site_description: Optimise maintenance, redundancy and protection layers
site_dir: build/site
strict: true
hooks: [tools/manual/site.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: |
  /source/

theme:
  name: material
  font: false
  palette: {primary: blue grey, accent: blue}
  features: [content.code.copy, navigation.footer, navigation.indexes, search.highlight]
extra_css: [site.css]
extra:
  generator: false
  # Written by the hooks, so that the theme fetches nothing from the internet.
  polyfills: [assets/javascripts/in-place-of-iframe-worker.js]

plugins: [search, offline]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      # Anchors as GitHub makes them, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Start:
      - index.md
      - Install and overview: overview.md
      - Glossary: glossary.md
      - Upgrading: upgrading.md
  - Tutorials:
      - A LOPA worksheet: tutorials/lopa.md
      - A work-order export: tutorials/work-orders.md
      - An algorithm of your own: tutorials/algorithm.md
  - Decisions:
      - Protection layers:
          - Choosing layers (LOPA): layer-selection.md
          - Ordering layers: layer-order.md
      - Maintenance and spares:
          - Renewal intervals: pm-interval.md
          - A shutdown calendar: pm-plan.md
          - Imperfect overhauls: pm-imperfect.md
          - A task for each failure mode: maintenance-strategy.md
          - Spare parts: spare-parts.md
      - System design:
          - Availability: availability.md
          - Redundancy: redundancy.md
          - Better units or more: reliability-redundancy.md
          - Capacity: capacity-redundancy.md
          - Choosing between designs: design-choice.md
      - Trading objectives: fronts.md
  - Evidence:
      - Failure records: records.md
      - Fitting lives: fitting.md
      - Repairable units: repairable.md
      - Few failures: few-failures.md
      - Ranges: ranges.md
      - LOPA worksheets: lopa-worksheet.md
      - Fault trees: fault-trees.md
  - Reports and the page:
      - Reports: reports.md
      - The workbook: workbook.md
      - How figures are shown: figures.md
      - The page: page.md
      - Dropping files: dropping-files.md
      - The service: service.md
  - Reference:
      - Commands: commands.md
      - Studies, tables and results: formats.md
      - Lives: lives.md
      - Structures: structures.md
      - Solvers: solvers.md
      - Heuristics: heuristics.md
      - Comparing solvers: comparing.md
      - Statistics: statistics.md
      - Python: python.md
      - API reference: api.md
      - Validation: validation.md
      - Bibliography: bibliography.md
  # The hooks list the pages of results/ here.
  - Benchmarks: []
  - Contributing:
      - How to contribute: contributing.md
      - Architecture: architecture.md
      - Your own solver or problem: extending.md
