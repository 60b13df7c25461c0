"""Sends an agency's events to its subscribers, by the Standard Webhooks convention."""
