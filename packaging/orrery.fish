orrery completions fish | source
