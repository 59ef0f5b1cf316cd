"""Trainers: a target in, a portfolio out."""
