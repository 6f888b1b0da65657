site_name: deap_srh
theme:
  name: readthedocs
  highlightjs: false
extra_css: [style.css]
use_directory_urls: false
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            show_signature_annotations: false
            separate_signature: true
            line_length: 90
            members_order: source
            docstring_section_style: list
nav:
  - index.md
  - toolbox.md
  - try.md
  - from-deap.md
  - hand-written-loops.md
  - spaces.md
  - from-scipy.md
  - ask-and-tell.md
  - fronts.md
  - choosing.md
  - adaptive.md
  - operators.md
  - hooks.md
  - distributed.md
  - checkpoints.md
  - studies.md
  - command-line.md
  - figures.md
  - limits.md
  - architecture.md
  - api.md
  - The papers: [papers/srh.md, papers/sbm.md, papers/icmga.md]
