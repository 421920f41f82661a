"""What both products stand on: coefficients, the transforms of maps, samples and masks."""
