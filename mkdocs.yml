# `make docs` builds site/, which opens from disk and needs no network.
site_name: rng-battery
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# The navigation comes from the sections of docs/index.md.
hooks:
  - tools/site/hooks.py

theme:
  name: readthedocs
  custom_dir: tools/site/theme
  highlightjs: false  # it would be fetched from the network
  navigation_depth: 3
extra_css:
  - site.css

markdown_extensions:
  - toc:
      permalink: true
  - codehilite:
      guess_lang: false
      noclasses: true
