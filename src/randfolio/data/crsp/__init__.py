"""CRSP exports, in the legacy format and in CIZ."""
