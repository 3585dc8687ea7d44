"""Runs a program on a target: its inputs, the choice of target, and its results."""
