"""Synthetic voyages, replay and the demo. Private: use the `hullsim` command."""
