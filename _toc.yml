format: jb-book
root: book/index
parts:
  - caption: The method
    chapters:
      - file: notebooks/setting
      - file: notebooks/algorithm
      - file: notebooks/from_scratch
      - file: notebooks/networks
      - file: notebooks/bounds
  - caption: The experiments
    chapters:
      - file: notebooks/european
      - file: notebooks/one_factor
      - file: notebooks/two_factor
      - file: notebooks/hedging
      - file: notebooks/bermudan_hedge
      - file: notebooks/any_contract
  - caption: The appendices
    chapters:
      - file: notebooks/closed_forms
      - file: notebooks/hyperparameters
      - file: notebooks/error_margins
  - caption: The verdicts
    chapters:
      - file: notebooks/differences
      - file: book/scorecard
  - caption: Beyond the paper
    chapters:
      - file: notebooks/sharper_and_faster
      - file: notebooks/where_it_gets_hard
      - file: notebooks/static_hedge
      - file: notebooks/greeks
  - caption: Your own trade
    chapters:
      - file: notebooks/price_a_bermudan
      - file: notebooks/quotes_to_hedge
      - file: notebooks/callable_bond
      - file: notebooks/price_trades
      - file: notebooks/netting_and_margin
      - file: notebooks/parameter_sweep
  - caption: Reference
    chapters:
      - file: book/running
      - file: book/quote_files
      - file: book/market_data
      - file: book/trades
      - file: book/trade_files
      - file: book/extending
      - file: book/limits
      - file: book/notation
      - file: book/paper_index
      - file: book/api
      - file: book/contributing
      - file: book/bibliography
      - file: book/provenance
