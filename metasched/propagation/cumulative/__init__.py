"""Rules for shared resources and interruptible work, after Baptiste, Le Pape and Nuijten."""
