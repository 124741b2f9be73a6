"""Reads any file as a table or as named values, without interpreting them."""
