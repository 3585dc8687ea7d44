"""An open mathematical-morphology processor for FPGAs."""
