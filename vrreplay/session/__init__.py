"""The manager: it checks a protocol, sequences its steps and supervises the presenter."""
