"""OR-Tools' CP-SAT as a plug-in, to compare with. `auto` never uses it."""
