"""Dosing, timing, the frontier and patient flow: numbers in, results out."""
