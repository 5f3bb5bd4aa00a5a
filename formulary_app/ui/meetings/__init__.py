"""Meetings, presenting, votes and follow-up."""
