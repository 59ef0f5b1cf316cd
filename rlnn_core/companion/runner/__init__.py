"""What a notebook uses inside its kernel: its parameters, its results, and its reports to the runner."""
