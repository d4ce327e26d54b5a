"""Questions about past runs: do they repeat, how do they differ, where did they come from, are they intact."""
