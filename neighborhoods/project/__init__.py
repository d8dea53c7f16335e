"""Moves on activity lists."""
