"""The ledger as text for a terminal, a web page, LaTeX and Markdown."""
