"""Fourier transforms, prediction and error bands: from a Correlation to a Spectrum."""
