"""The place for campaigns and parameter studies. It holds none yet."""
