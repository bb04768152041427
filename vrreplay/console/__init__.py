"""The experimenter's web page, over the same manager and records as the commands."""
