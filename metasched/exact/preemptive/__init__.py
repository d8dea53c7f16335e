"""The search of Le Pape and Baptiste for the preemptive job shop."""
