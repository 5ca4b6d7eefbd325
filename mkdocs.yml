# `make site` builds the manual into site/.
site_name: lgdflow
site_description: A bank's month-end run for credit provisions
use_directory_urls: false  # So that the pages also open from a folder, with no web server.

theme:
  name: material
  font: false  # The theme would fetch web fonts.
  features: [navigation.tabs, navigation.sections, navigation.footer, search.highlight, content.code.copy]

extra:
  generator: false

plugins:
  - search:
      separator: '[\s\-.,:=\[\]()"`/]+'  # So that `pd_ratio` finds `staging.pd_ratio`.

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # These are the anchors that GitHub gives.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

exclude_docs: |
  *.py
  __pycache__/

# Under --strict, each of these fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Guides:
      - Starting:
          - guides/tutorial.md
          - guides/inputs.md
          - guides/currencies.md
          - guides/report.md
          - guides/windows-and-macos.md
      - Each month:
          - guides/month-end.md
          - guides/warnings.md
          - guides/overlays.md
          - guides/calibration.md
          - guides/journal.md
          - guides/periods.md
          - guides/restate.md
          - guides/audit.md
      - Asking about the results:
          - guides/explain-a-loan.md
          - guides/queries.md
          - guides/what-if.md
          - guides/warehouse.md
      - Running lgdflow:
          - guides/operations.md
          - guides/backup.md
          - guides/scripting.md
          - guides/own-flows.md
          - guides/dask.md
          - performance.md
          - upgrading.md
      - Changing lgdflow:
          - guides/own-model.md
          - guides/extending.md
          - guides/development.md
  - Method:
      - The run:
          - method/run.md
          - method/checks.md
      - The rules:
          - method/lgd.md
          - method/provisions.md
          - method/contracts.md
          - method/months.md
          - method/accounts.md
          - method/capital.md
          - method/laws.md
          - method/validation.md
          - method/outcomes.md
      - Worked examples:
          - method/worked-staging.md
          - method/worked-capital.md
          - method/worked-movement.md
      - The papers:
          - method/models/frontczak-rostek.md
          - method/models/jacobs.md
          - method/models/hui.md
          - method/models/frye.md
          - method/models/schomburg.md
  - Reference:
      - reference/commands.md
      - reference/configuration.md
      - reference/fields.md
      - reference/data-dictionary.md
      - reference/warnings.md
      - reference/python.md
      - glossary.md
