# `mkdocs build` writes the manual to site/. The home page and the navigation come from README.md.
site_name: ecgtester
hooks: [docs/generate/site_hooks.py]
exclude_docs: /generate/
use_directory_urls: false  # so that the pages open from a folder, with no server

strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # nothing is fetched from the web
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - pymdownx.betterem
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # as on GitHub
