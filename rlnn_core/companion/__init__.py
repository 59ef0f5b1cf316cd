"""The book around the library: the paper's numbers, verdicts, figures, the notebook runner and the command line."""
