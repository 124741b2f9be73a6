"""The theorems that several claims share, each proved once in a run. See docs/proofs.md."""
