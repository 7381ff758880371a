site_name: shakeloss
site_description: Earthquake damage, deaths and loss, building by building, with their uncertainty
site_dir: build/site
use_directory_urls: false
strict: true
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the site loads nothing from elsewhere
  palette:
    primary: black
    accent: pink
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: null
            extensions: [docs/fence_examples.py]
            heading_level: 3
            separate_signature: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Start here:
      - Contents: index.md
      - Install: install.md
      - From a spreadsheet to a report: tutorial.md
      - In the browser: browser.md
      - A job for each question: gallery.md
      - Glossary: glossary.md
  - How do I:
      - Choose an earthquake, a model and a price: choosing.md
      - Read my register: registers.md
      - Run a town with no model of my own: anywhere.md
      - Use a ShakeMap or stations: shaking.md
      - Plan for an emergency: needs.md
      - Judge strengthening and rare losses: decisions.md
      - Know how far to trust a result: trust.md
      - Fit curves to a damage survey: surveys.md
      - Run an OpenQuake job: openquake.md
      - Work in Python: python.md
      - Resume a run, or use a cluster: scale.md
  - The methods:
      - Scenario: scenario.md
      - Ground motion: ground-motion.md
      - Seismicity: seismicity.md
      - Sources: sources.md
      - Hazard: hazard.md
      - Accuracy of the hazard: hazard-accuracy.md
      - Annual loss: annual-loss.md
      - Fragility: fragility.md
      - Vulnerability: vulnerability.md
      - Validation: validation.md
  - Reference:
      - Commands: commands.md
      - Job keys: job-keys.md
      - Results: results.md
      - Output columns: output-columns.md
      - Python API: api.md
      - Performance: performance.md
      - Architecture: architecture.md
