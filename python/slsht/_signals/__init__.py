"""From coefficients: windows, plans, the distribution, local spectra, the admittance and directions."""
