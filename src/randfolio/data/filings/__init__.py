"""Holdings from the SEC's forms 13F and N-PORT."""
