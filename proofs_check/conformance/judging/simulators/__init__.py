"""The statistical check of delays that come with a standard error. See docs/check.md."""
