"""The claims of the paper, by section, each with its statement and its proof."""
