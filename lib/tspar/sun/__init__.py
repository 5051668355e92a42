"""Where the sun is, and the shortwave light that a clear sky lets through."""
