"""One best estimate of survival, from several models and the plots' own past."""
