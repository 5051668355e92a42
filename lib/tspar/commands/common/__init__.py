"""What several modules share between their options and their outputs."""
