"""Campaigns, their statistics, and tuning."""
