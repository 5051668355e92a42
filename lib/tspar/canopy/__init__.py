"""Light under trees: LiDAR returns, the light penetration index, and the SSR equations."""
