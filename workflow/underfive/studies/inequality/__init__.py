"""Who dies, and what changed: inequality between groups, its trend, and the decomposition of a gap."""
