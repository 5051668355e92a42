"""Cloud cover and its effect on light."""
