"""Readers for files as people, editors and spreadsheets write them."""
