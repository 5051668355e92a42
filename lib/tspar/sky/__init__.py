"""The light that the sky sends down."""
