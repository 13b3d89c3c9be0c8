site_name: odisc-bench
use_directory_urls: false
exclude_docs: "*.py"
hooks: [docs/readme_as_index.py]
validation:
  omitted_files: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
markdown_extensions: [pymdownx.highlight, pymdownx.superfences, {toc: {toc_depth: 3}}]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., strategies, reports]
          options:
            docstring_style: numpy
            filters: ["!^_"]
            show_bases: false
            show_root_heading: true
            show_labels: false
            show_signature_annotations: true
            show_source: false
            separate_signature: true
            members_order: source
nav:
  - index.md
  - usage.md
  - Your own rule: [plugins.md, programs.md, packages.md, reference.md, tuning.md]
  - Your own data: [own-data.md, trials.md, gradients.md]
  - The field: [paper.md, strategies.md, offline.md, datasets.md, metrics.md, findings.md]
  - Results: [reports.md, statistics.md, results.md, cluster.md]
  - Reference: [api.md, performance.md, maintainers.md]
