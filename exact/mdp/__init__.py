"""Any finite Markov decision process: its table, its questions and their answers."""
