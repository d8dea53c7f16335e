"""What must hold in every schedule that ends by a given time: one rule a file, and one loop."""
