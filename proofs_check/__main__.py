"""`python -m proofs_check` is the `delaypower` command."""

from proofs_check.cli.main import main

if __name__ == "__main__":
    main()
