"""How blocks make a system: one exact engine for expressions, paths, networks and fault trees."""
