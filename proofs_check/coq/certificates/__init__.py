"""Has Coq prove the certificate of an MDP. See "A proof by Coq" in docs/certificates.md."""
