# `rlnn book` runs the notebooks, stages them with the pages, and builds that with this configuration.
title: Semi-static replication of Bermudan swaptions
author: The rlnn-core authors
copyright: "2026"

execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath, substitution]

html:
  use_multitoc_numbering: false

latex:
  use_jupyterbook_latex: false

sphinx:
  config:
    # Jupyter Book's own list, less Thebe, toggles and intersphinx, plus the last five.
    extensions:
      - myst_nb
      - jupyter_book
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx.ext.viewcode
      - rlnn_core.companion.site.references
      - rlnn_core.companion.site.search
    language: en
    html_copy_source: false
    html_show_copyright: false
    html_show_search_summary: false  # A browser lets no page on disk read another, which an excerpt needs.
    html_theme_options:
      home_page_in_toc: true
      navbar_persistent: []
      search_bar_text: Search the book
      show_toc_level: 1
      use_download_button: false
      use_fullscreen_button: false
      extra_footer: >-
        A companion to Hoencamp, Jain and Kandhai (2022), arXiv:2202.01027. The method is theirs; the text and
        code here are independent of them, under the MIT licence.
    myst_heading_anchors: 3
    myst_dmath_double_inline: true
    math_numfig: false  # An equation keeps the number that its \tag gives it.
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    nb_merge_streams: true
    add_module_names: false
    autodoc_default_options: {members: true, special-members: __call__}
    autodoc_member_order: bysource
    autodoc_preserve_defaults: true
    autodoc_typehints: none  # Spelt out, NumPy's types bury the signatures.
    python_maximum_signature_line_length: 88
    napoleon_use_ivar: true
    toc_object_entries: false  # Every page would copy them to make its sidebar. The reference has its own list.
    default_role: code
    # Types from other packages have no page here, and the build fetches no inventory of them.
    nitpick_ignore_regex:
      - ["py:(class|data)", ".*"]
      - ["py:obj", "(numpy|typing|collections)\\..*"]
    # The builder copies MathJax into the site, so that mathematics needs no network.
    mathjax_path: mathjax/tex-chtml.js
    mathjax3_config:
      options:
        enableMenu: false
