"""Each brood on its own: its life, its answer to a rule, and how well it was predicted."""
