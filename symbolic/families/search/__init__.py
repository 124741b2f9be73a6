"""Finds certificates and instances. A mistake here is caught by `trusted`."""
