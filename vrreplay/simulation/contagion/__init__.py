"""Fear, beliefs, emotions and intentions that spread through a crowd (Bosse et al. 2011)."""
