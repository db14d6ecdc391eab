site_name: baciq-ms
site_description: Protein ratios with honest intervals, for TMT proteomics
use_directory_urls: false  # so that site/index.html can be opened from the disk
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/site_hooks.py]
extra_css: [site.css]
watch: [README.md]

theme:
  name: material
  font: false  # fetches nothing
  features: [content.code.copy, navigation.footer, navigation.tabs]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            members_order: source
            show_root_heading: true
            show_source: false

nav:
  - Start:
      - Why baciq-ms: index.md
      - install.md
      - tutorial.md
      - intervals.md
      - gallery.md
      - faq.md
      - glossary.md
  - How to:
      - howto/two-groups.md
      - howto/plexes.md
      - howto/pulldown.md
      - howto/phosphosites.md
      - howto/time-course.md
      - howto/raw-files.md
  - Inputs:
      - inputs.md
      - designs.md
      - contrasts.md
      - sites.md
      - spectra.md
      - tmtc.md
      - pyopenms.md
      - cluster.md
  - Outputs:
      - report.md
      - archive.md
      - export.md
  - Method:
      - model.md
      - Stan: stan.md
      - benchmarks.md
  - Other analyses:
      - localisation.md
      - matrices.md
      - original.md
  - Reference:
      - commands.md
      - python.md
      - api.md
  - Developers:
      - contributing.md
      - architecture.md
      - adapters.md
