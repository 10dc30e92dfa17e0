# The command writes its own completions, so they always match it.
source <(orrery completions bash)
