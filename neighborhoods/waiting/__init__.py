"""How such a schedule changes: by inserting operations, or by moves on a critical path."""
