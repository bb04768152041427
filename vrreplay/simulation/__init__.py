"""Making traces: scenarios, a social force model, and what is measured on its runs."""
